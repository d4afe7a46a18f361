/** The targets for whole checks of realistic programs. */
import { join } from 'node:path';
import { type Checked, type Constants, defines, ownProgram } from './product.js';
import { against, atLeast, atMost, NEEDS_FOLDER, provided, type Result, type Setting, skipped } from './result.js';
import { medians, run } from './timing.js';

const QUEUE = { ENQUEUERS: 2, DEQUEUERS: 1, OPS: 2 };
const STACK = { PUSHERS: 2, POPPERS: 1, OPS: 2 };

export const USUAL: Record<string, Constants> = {
  'append-log': { WRITERS: 3, APPENDS: 2 },
  'undo-log': { N: 8, TRANSACTIONS: 2 },
  'treiber-stack': STACK,
  'hash-bucket': { WRITERS: 3, PUTS: 2, SLOTS: 3 },
  'shifting-insert': { N: 12, PER_LINE: 4 },
  'independent-stores': { N: 20 },
  'ms-queue': QUEUE,
};

const TEN_TIMES: Record<string, Constants> = {
  'undo-log': { N: 80, TRANSACTIONS: 2 },
  'shifting-insert': { N: 120, PER_LINE: 4 },
  'independent-stores': { N: 200 },
};

const THREE_OPERATIONS: Record<string, Constants> = {
  'treiber-stack': { ...STACK, OPS: 3 },
  'ms-queue': { ...QUEUE, OPS: 3 },
};

export const programIn = (folder: string, name: string): string => join(folder, 'programs', `${name}.pmem`);

export function* startup({ product }: Setting): Iterable<Result> {
  const [trivial, node] = medians(product.checkTrivial, () => run([process.execPath, '-e', '0']));
  yield atMost('a trivial check against `node -e 0`', against(trivial, node), trivial / node, 6);
}

export function* usual({ product, folder }: Setting): Iterable<Result> {
  if (!folder) return yield skipped('the usual sizes', NEEDS_FOLDER);
  for (const [name, constants] of Object.entries(USUAL))
    yield bounded(resultOf(name, constants, product.check(programIn(folder, name), constants)), 4, 256);
  yield resultOf('linearizable-queue', QUEUE, product.check(programIn(folder, 'linearizable-queue'), QUEUE));
}

export function* large({ product, folder }: Setting): Iterable<Result> {
  if (!folder) return yield skipped('the large sizes', NEEDS_FOLDER);
  for (const [name, constants] of Object.entries(TEN_TIMES))
    yield bounded(resultOf(name, constants, product.check(programIn(folder, name), constants)), 40, 1024);
  for (const [name, constants] of Object.entries(THREE_OPERATIONS))
    yield resultOf(name, constants, product.check(programIn(folder, name), constants));
}

export function* jobs({ product, folder }: Setting): Iterable<Result> {
  const searches: [string, string, Constants][] = [['tickets', ownProgram('tickets'), { CLERKS: 2, TICKETS: 10 }]];
  if (folder) searches.push(['append-log', programIn(folder, 'append-log'), { WRITERS: 3, APPENDS: 4 }]);
  for (const [name, file, constants] of searches) {
    const [one, two] = medians(
      ...['1', '2'].map((count) => () => run(product.checkCommand(file, ...defines(constants), '--jobs', count))),
    );
    const work = `${titleOf(name, constants)}: \`--jobs 1\` against \`--jobs 2\``;
    // The target is for searches of ten seconds or more.
    yield one >= 10_000
      ? atLeast(work, against(one, two), one / two, 1.5)
      : { work, measured: against(one, two), ratio: one / two };
  }
}

const titleOf = (name: string, constants: Constants): string => `${name} ${Object.values(constants).join(', ')}`;

function resultOf(
  name: string,
  constants: Constants,
  { milliseconds, trivial, megabytes, states, clean }: Checked,
): Result & { megabytes: number } {
  const measured = `${against(milliseconds, trivial)}; ${states.toLocaleString('en-US')} states, ${megabytes.toFixed(0)} MB`;
  return {
    work: `${titleOf(name, constants)} against a trivial check`,
    measured,
    ratio: milliseconds / trivial,
    target: 'complete',
    met: clean,
    megabytes,
  };
}

function bounded(
  { work, measured, ratio, met, megabytes }: ReturnType<typeof resultOf>,
  times: number,
  memory: number,
): Result {
  return provided(
    atMost(work, measured, ratio!, times),
    `complete in ${memory} MB`,
    met === true && megabytes < memory,
  );
}
