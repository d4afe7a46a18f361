/** Whole designs, reruns, many cells, and one search in parts. */
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Budget } from '@afterimage/core';
import { judge } from '@afterimage/checker';
import { type Constants, defines, ownProgram, sourceOf, sourceOfText } from './product.js';
import {
  against,
  atLeast,
  atMost,
  duration,
  NEEDS_FOLDER,
  provided,
  type Result,
  type Setting,
  skipped,
} from './result.js';
import { medians, run } from './timing.js';
import { titleOf } from './workloads.js';

type Design = [name: string, constants: Constants];

const FASTER: [...Design, times: number][] = [
  ['romulus', { THREADS: 3, OPS: 2 }, 50],
  ['cceh-split', { THREADS: 2, OPS: 3 }, 25],
  ['flit-list', { THREADS: 3, OPS: 1 }, 10],
  ['pmwcas', { THREADS: 2, OPS: 2 }, 4],
  ['ring-buffer', { PRODUCERS: 5, OPS: 2, SLOTS: 4 }, 10],
];

const LARGEST: Design[] = [
  ['romulus', { THREADS: 6, OPS: 3 }],
  ['cceh-split', { THREADS: 4, OPS: 2 }],
  ['flit-list', { THREADS: 4, OPS: 1 }],
  ['pmwcas', { THREADS: 3, OPS: 1 }],
  ['ring-buffer', { PRODUCERS: 6, OPS: 2, SLOTS: 4 }],
];

const PARTS = 8;

const fileOf = (folder: string, name: string): string => join(folder, 'structures', `${name}.pmem`);

const designTitle = (name: string, constants: Constants): string => titleOf({ name, constants, file: '' });

interface OneRun {
  milliseconds: number;
  states: number;
  status: string;
}

/** For work that is too long to repeat. */
function once(command: string[]): OneRun {
  const started = performance.now();
  const [output] = run(command, { stdio: ['ignore', 'pipe', 'pipe'], statuses: [0, 1, 3] });
  const [{ status, stats }] = (JSON.parse(output) as { results: { status: string; stats: { states: number } }[] })
    .results;
  return { milliseconds: performance.now() - started, states: stats.states, status };
}

export function* designs({ product, baseline, folder }: Setting): Iterable<Result> {
  if (!folder || !baseline) return yield skipped('whole designs', `${NEEDS_FOLDER} and --baseline`);
  for (const [name, constants, times] of FASTER) {
    const now = product.check(fileOf(folder, name), constants);
    const before = once(baseline.checkCommand(fileOf(folder, name), ...defines(constants))).milliseconds;
    const title = `${designTitle(name, constants)}: the baseline against this build`;
    yield provided(
      atLeast(title, against(before, now.milliseconds), before / now.milliseconds, times),
      'complete',
      now.isComplete,
    );
  }
}

export function* largestDesigns({ product, folder }: Setting): Iterable<Result> {
  if (!folder) return yield skipped('the largest designs', NEEDS_FOLDER);
  for (const [name, constants] of LARGEST) {
    const { milliseconds, states, status } = once(product.checkCommand(fileOf(folder, name), ...defines(constants)));
    const measured = `${duration(milliseconds)}, ${states} states`;
    yield provided({ work: designTitle(name, constants), measured }, 'complete', status === 'complete');
  }
}

/** Deletes each flush and fence in turn. One that no error shows within the bound counts as missed if two threads need it. */
export function* shallowBugs({ product, folder }: Setting): Iterable<Result> {
  if (!folder) return yield skipped('deleted flushes', NEEDS_FOLDER);
  const [trivial] = medians(product.checkTrivial);
  for (const [name, constants] of FASTER) {
    const text = readFileSync(fileOf(folder, name), 'utf8');
    const sized = (threads: number): Constants => ({ ...constants, [Object.keys(constants)[0]]: threads, OPS: 2 });
    const errorAfter = (edited: string, threads: number, bound: number): number | undefined => {
      const started = performance.now();
      const budget = new Budget({ seconds: (bound * trivial) / 1000 });
      const { cuts, limit } = judge(sourceOfText(edited, { defines: sized(threads) }).program, {
        budget,
        stopAtFirstError: true,
      });
      return cuts.length > 0 && !limit ? performance.now() - started + trivial : undefined;
    };
    const times = [...text.matchAll(/\b(?:(?:clwb|persist)\(.*\)|sfence);/g)].flatMap(({ index, 0: statement }) => {
      const edited = text.slice(0, index) + text.slice(index + statement.length);
      return errorAfter(edited, 2, 20) === undefined ? [] : [errorAfter(edited, 3, 40) ?? 40 * trivial];
    });
    const slowest = Math.max(...times);
    yield atMost(
      `${name} 3, 2: the slowest error of ${times.length} deletions, in trivial checks`,
      against(slowest, trivial),
      slowest / trivial,
      20,
    );
  }
}

export function* reruns({ product, baseline }: Setting): Iterable<Result> {
  if (!baseline) return yield skipped('reruns', '--baseline');
  for (const name of ['recoverable-lock', 'resumable-counter']) {
    const [before, now] = [baseline, product].map((each) => once(each.checkCommand(ownProgram(name))).states);
    yield atLeast(`${name}: the baseline's states against this build's`, `${before} against ${now}`, before / now, 10);
  }
}

export function* cells(setting: Setting): Iterable<Result> {
  yield* untouchedCells(setting);
  yield* longCopies(setting);
}

/** Four times the cells may take five times as much, for the sake of caches and the garbage collector. */
function* longCopies({ product }: Setting): Iterable<Result> {
  const [many, few] = [100_000, 25_000].map((N) => product.check(ownProgram('long-copy'), { N }));
  const time = against(many.milliseconds, few.milliseconds);
  yield provided(
    atMost('a copy and a flush of 100,000 cells against 25,000: time', time, many.milliseconds / few.milliseconds, 5),
    'complete',
    many.clean && few.clean,
  );
  const memory = [many, few].map(({ megabytes }) => `${megabytes.toFixed(0)} MB`).join(' against ');
  yield atMost('the same: memory', memory, many.megabytes / few.megabytes, 5);
}

function* untouchedCells({ product }: Setting): Iterable<Result> {
  const megabytes: number[] = [];
  const [many, few] = medians(
    ...[50_000, 100].map((N, index) => {
      const [node, ...args] = product.command('check', ownProgram('sparse-pool'), ...defines({ N }));
      const command = [node, '--require', resolve('bench', 'peak-memory.cjs'), ...args];
      return () =>
        (megabytes[index] = Number(run(command, { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] })[2]) / 2 ** 20);
    }),
  );
  yield atMost('a whole check with 50,000 cells against 100: time', against(many, few), many / few, 1.5);
  yield atMost(
    'the same: memory',
    megabytes.map((each) => `${each.toFixed(0)} MB`).join(' against '),
    megabytes[0] / megabytes[1],
    1.5,
  );
}

/** Work is counted in states. */
export function* parts({ folder }: Setting): Iterable<Result> {
  if (!folder) return yield skipped('a search in parts', NEEDS_FOLDER);
  const { program } = sourceOf(fileOf(folder, 'pmwcas'), { THREADS: 3 });
  const whole = judge(program, { budget: new Budget() }).states;
  const states = Array.from(
    { length: PARTS },
    (_, index) => judge(program, { budget: new Budget(), share: { index, count: PARTS } }).states,
  );
  const [total, largest] = [states.reduce((sum, each) => sum + each), Math.max(...states)];
  yield atMost(
    `pmwcas 3, 1: the states of ${PARTS} parts against one search`,
    `${total} against ${whole}`,
    total / whole,
    2,
  );
  yield atMost('the same: the largest part', `${largest} against ${whole}`, largest / whole, 0.33);
}
