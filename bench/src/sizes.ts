/** Whole checks of realistic programs. */
import { defines, ownProgram } from './product.js';
import { against, atLeast, atMost, provided, type Result, type Setting } from './result.js';
import { medians, run } from './timing.js';
import { appendLog, largeWorkloads, titleOf, usualWorkloads, type Workload } from './workloads.js';

export function* startup({ product }: Setting): Iterable<Result> {
  const [trivial, node] = medians(product.checkTrivial, () => run([process.execPath, '-e', '0']));
  yield atMost('a trivial check against `node -e 0`', against(trivial, node), trivial / node, 6);
}

export function* usual(setting: Setting): Iterable<Result> {
  for (const workload of usualWorkloads(setting)) yield againstTrivial(setting, workload, 256, 2.5);
}

export function* large(setting: Setting): Iterable<Result> {
  for (const workload of largeWorkloads(setting)) yield againstTrivial(setting, workload, 1024);
}

export function* jobs(setting: Setting): Iterable<Result> {
  const tickets = { name: 'tickets', file: ownProgram('tickets'), constants: { CLERKS: 2, TICKETS: 10 } };
  for (const workload of [tickets, appendLog(setting, 4)]) {
    const { file, constants } = workload;
    const [one, two] = medians(
      ...['1', '2'].map(
        (count) => () => run(setting.product.checkCommand(file, ...defines(constants), '--jobs', count)),
      ),
    );
    const work = `${titleOf(workload)}: \`--jobs 1\` against \`--jobs 2\``;
    // The target is for searches of ten seconds or more.
    yield one >= 10_000
      ? atLeast(work, against(one, two), one / two, 1.5)
      : { work, measured: against(one, two), ratio: one / two };
  }
}

function againstTrivial({ product }: Setting, workload: Workload, memory: number, bound?: number): Result {
  const { milliseconds, trivial, megabytes, states, clean } = product.check(workload.file, workload.constants);
  const work = `${titleOf(workload)} against a trivial check`;
  const measured = `${against(milliseconds, trivial)}; ${states.toLocaleString('en-US')} states, ${megabytes.toFixed(0)} MB`;
  const ratio = milliseconds / trivial;
  const result = bound === undefined ? { work, measured, ratio } : atMost(work, measured, ratio, bound);
  return provided(result, `complete in ${memory} MB`, clean && megabytes < memory);
}
