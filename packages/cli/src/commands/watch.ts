import { createHash } from 'node:crypto';
import { ConfigFinder, FolderWatch, foldersOf, Pool, type TaskQuestion, stampOf } from '@afterimage/driver';
import { findFiles, inShard, type Entry } from '../files/find.js';
import { STANDARD_INPUT } from '../files/read.js';
import { printerFor, toChecked } from '../output/checked.js';
import { showProgress } from '../output/progress.js';
import { stderr, stdout } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';
import { openSubject, selectFiles } from '../subject.js';
import type { CheckFlags } from './check.js';

interface WatchedFile {
  /** Of the file and all that it depends on, by path, from before they were read. */
  stamps: Map<string, string>;
  opening?: boolean;
  /** A hash of what was last checked. */
  content?: string;
  check?: AbortController;
}

/** Checks each file whenever it or a file that it needs changes, until the process is interrupted or nobody reads. */
export async function watch(
  paths: string[],
  flags: CheckFlags,
  question: Extract<TaskQuestion, { kind: 'check' }>,
): Promise<Status> {
  if (paths.includes(STANDARD_INPUT)) throw new UsageError('Standard input cannot be watched.');
  await selectFiles(paths, flags);
  const pool = new Pool({ size: flags.jobs, overflow: 2, sharesMemory: true });
  const known = new Map<string, WatchedFile>();
  const folders = new FolderWatch(scan);
  let searched: string[] = [];
  let running = 0;
  let [finish, fail]: [(status: Status) => void, (error: unknown) => void] = [() => {}, () => {}];

  function scan(): void {
    searched = [];
    const configs = new ConfigFinder();
    const all = findFiles(paths, { exclude: flags.exclude, configs, onFolder: (folder) => searched.push(folder) });
    const entries = inShard(all, flags.shard);
    const present = new Set(entries.map(({ path }) => path));
    for (const [path, { check }] of known) {
      if (present.has(path)) continue;
      check?.abort();
      known.delete(path);
      pool.forget(path);
    }
    Promise.all(entries.map((entry) => checkIfChanged(entry, all.length > 1))).catch(fail);
    follow();
  }

  function follow(): void {
    folders.follow([...searched, ...[...known.values()].flatMap(({ stamps }) => foldersOf([...stamps.keys()]))]);
  }

  async function checkIfChanged(entry: Entry, several: boolean): Promise<void> {
    const { path } = entry;
    const file = known.get(path) ?? { stamps: new Map([[path, 'unread']]) };
    known.set(path, file);
    const now = new Map([...file.stamps.keys()].map((each) => [each, stampOf(each)]));
    if (file.opening || [...now].every(([each, stamp]) => stamp === file.stamps.get(each))) return;

    file.opening = true;
    const subject = await openSubject(entry, { flags, several });
    file.opening = false;
    // A file that is new to us may have changed since it was read, so the next scan looks again.
    file.stamps = new Map([path, ...subject.dependencies].map((each) => [each, now.get(each) ?? 'unread']));
    if (subject.dependencies.some((each) => !now.has(each))) follow();
    const content = createHash('sha256')
      .update(JSON.stringify([subject.base.input, subject.config, subject.problem]))
      .digest('base64');
    if (file.content === content || known.get(path) !== file) return;
    file.content = content;
    file.check?.abort();
    const { signal } = (file.check = new AbortController());

    running++;
    const options = { ...showProgress(subject, flags.format === 'text' ? stdout : stderr), key: path, signal };
    const outcome = subject.problem ?? (await pool.run({ ...subject.base, ...question }, options));
    const printer = await printerFor(flags.format);
    running--;
    if (signal.aborted) return;
    printer.add(toChecked(subject, outcome, flags));
    printer.end();
    if (running === 0) stderr.lines(['', 'Watching for changes. Ctrl-C stops.', '']);
    if (stdout.closed) finish(Status.ok);
  }

  return new Promise<Status>((resolve, reject) => {
    [finish, fail] = [resolve, reject];
    scan();
  }).finally(() => {
    folders.close();
    return pool.close();
  });
}
