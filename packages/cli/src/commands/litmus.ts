import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, parse } from 'node:path';
import { inputError, type TaskQuestion } from '@afterimage/driver';
import { listEntries } from '@afterimage/litmus';
import { runBatch } from '../batch.js';
import { findFiles, type Entry, type FolderRules } from '../files/find.js';
import { readSource, type InputFile } from '../files/read.js';
import type { SearchFlags } from '../options.js';
import { reportFailure, reportIncomplete } from '../output/failure.js';
import { stdout } from '../output/terminal.js';
import { Status, worse } from '../status.js';
import { selectFiles } from '../subject.js';

export async function run(paths: string[], flags: SearchFlags): Promise<Status> {
  const selection = await selectFiles(paths, flags, (given, rules) => given.flatMap((path) => expand(path, rules, [])));
  const questionFor = ({ path }: Entry): Extract<TaskQuestion, { kind: 'herd-log' }> => ({
    kind: 'herd-log',
    name: parse(path).name.replace(/\s/g, '_'),
  });
  let status: Status = Status.ok;
  for await (const result of runBatch(selection, questionFor)) {
    const { path, outcome } = result;
    if (outcome.status !== 'done') {
      status = worse(status, reportFailure(result, outcome));
      continue;
    }
    stdout.text(outcome.value.log);
    if (outcome.value.status === 'incomplete') status = worse(status, reportIncomplete(path, outcome.value.reason));
    if (stdout.closed) break;
  }
  return status;
}

/** herd7 takes a file whose name starts with @ as a list of tests. If there is none, `@list` means the file `list`. */
function expand(path: string, rules: FolderRules, enclosing: string[]): Entry[] {
  if (!path.startsWith('@') && !basename(path).startsWith('@')) return findFiles([path], rules);
  const [list] = [path, path.replace(/^@/, '')].map(readSource).filter((file): file is InputFile => 'text' in file);
  if (list === undefined) return findFiles([path], rules);
  const real = realpathSync(list.path);
  if (enclosing.includes(real)) return [{ path, problem: inputError('The list includes itself.') }];
  const names = listEntries(list.text);
  if (names.length === 0) return [{ path, problem: inputError('The list names no test.') }];
  return names.flatMap((name) =>
    expand(isAbsolute(name) ? name : join(dirname(list.path), name), rules, [...enclosing, real]),
  );
}
