import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAIN_FILE } from '@afterimage/core';
import { answer, type Pool, runOne, secondsLeft } from '@afterimage/driver';
import { followUpRequests, reportPage, reportRequests, type ReportContent } from '@afterimage/viewer';
import { runSingle } from '../batch.js';
import { STANDARD_INPUT } from '../files/read.js';
import { writeOutput } from '../files/write.js';
import type { SearchFlags } from '../options.js';
import { statusOf, toChecked } from '../output/checked.js';
import { reportFailure } from '../output/failure.js';
import { showProgress } from '../output/progress.js';
import { stderr, stdout } from '../output/terminal.js';
import { Status } from '../status.js';
import { openSubject, type Subject } from '../subject.js';

interface ReportFlags extends SearchFlags {
  output?: string;
}

/** The tables and further witnesses are extras. Together they get this long, or as long as the check took. */
const EXTRAS_SECONDS = 10;

export async function run(path: string, flags: ReportFlags): Promise<Status> {
  const subject = await openSubject({ path }, { flags });
  const { base, sources } = subject;
  const outcome = await runSingle(subject, { kind: 'check' });
  if (outcome.status === 'invalid') return reportFailure(subject, outcome);

  const { lowered } = outcome;
  const checked = toChecked(subject, outcome, {});
  const { report } = checked;
  const seconds = Math.min(secondsLeft(base), Math.max(EXTRAS_SECONDS, report.stats.milliseconds / 1000));
  const answers = lowered ? await answerAll(reportRequests(lowered, report), subject, seconds) : [];
  const document = {
    uri: path,
    path,
    flags: commandFlags(flags),
    source: sources[MAIN_FILE].text,
    sources,
    lowered,
    report,
  };
  const [script, style] = ['viewer.js', 'viewer.css'].map((name) => readFileSync(join(__dirname, name), 'utf8'));

  // A page of HTML is of no use on a terminal.
  const beside = path === STANDARD_INPUT ? 'report.html' : `${path.replace(/\.(pmem|litmus|c|cc|cpp|cxx)$/i, '')}.html`;
  const output = flags.output ?? (stdout.isTerminal ? beside : undefined);
  await writeOutput(output, reportPage({ document, answers }, { script, style }), sources);
  if (output !== undefined && output !== '-') stderr.line(`Wrote ${output}`);
  return statusOf({ report }) === Status.incomplete ? Status.incomplete : Status.ok;
}

type Answers = ReportContent['answers'];

/** The page has no checker, so it carries the answers to what its reader is likely to ask. */
async function answerAll(requests: Answers[number]['request'][], subject: Subject, seconds: number): Promise<Answers> {
  const { base } = subject;
  const runner: Pick<Pool, 'run'> = {
    run: (task) => runOne(task, showProgress(subject)),
  };
  const deadline = Date.now() + seconds * 1000;
  const answers: Answers = [];
  for (const request of requests) {
    const left = (deadline - Date.now()) / 1000;
    if (left <= 0) break;
    const limits = {
      ...base.limits,
      seconds: Math.min(left, Math.ceil(left / 3)),
    };
    const reply = await answer(runner, { ...base, limits, spentSeconds: 0 }, request, {});
    if (!('result' in reply)) continue;
    answers.push({ request, result: reply.result });
    requests.push(...followUpRequests(request, reply.result));
  }
  return answers;
}

/** The flags with which the reader of the page can reproduce a witness. */
function commandFlags(flags: SearchFlags): string[] {
  const { model, engine, clang, define = {}, option = {}, include, variant, property } = flags;
  const values: Record<string, (string | undefined)[] | undefined> = {
    '--model': [model],
    '--engine': [engine],
    '--clang': [clang],
    '-D': Object.entries(define).map(([name, value]) => (value === undefined ? name : `${name}=${value}`)),
    '--option': Object.entries(option).map(([name, value]) => `${name}=${value}`),
    '-I': include,
    '--variant': variant,
    '--property': property,
  };
  return Object.entries(values).flatMap(([flag, given = []]) =>
    given.flatMap((value) => (value === undefined ? [] : [flag, value])),
  );
}
