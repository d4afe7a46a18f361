/** The same commands under this build and under an earlier one. */
import { basename, join } from 'node:path';
import { defines, ownProgram, type Product } from './product.js';
import { against, atMost, type Result, type Setting, skipped } from './result.js';
import { medians, run } from './timing.js';
import { concurrentCFiles, largeWorkloads, litmusFiles, titleOf, twinOf, usualWorkloads } from './workloads.js';

type Work = [title: string, command: (product: Product) => string[]];

export function* regressions(setting: Setting): Iterable<Result> {
  const { product, baseline } = setting;
  if (!baseline) return yield skipped('an earlier build', '--baseline');
  for (const [title, command] of worksOf(setting)) {
    const [now, before] = medians(...[product, baseline].map((each) => () => run(command(each), { statuses: [0, 1] })));
    yield atMost(`${title}: this build against the baseline`, against(now, before), now / before, 1.1);
  }
}

function worksOf(setting: Setting): Work[] {
  const checking = (title: string, file: string, ...flags: string[]): Work => [
    title,
    (product) => product.checkCommand(file, ...flags),
  ];
  const litmus = litmusFiles(setting);
  const publish = join('examples', 'publish.pmem');
  return [
    checking('a trivial check', ownProgram('trivial')),
    ['a check with its repair', (product) => product.command('check', publish)],
    checking('200 unflushed stores', ownProgram('bulk-load'), '-D', 'N=200'),
    checking('undo log, 80 cells', ownProgram('wide-undo-log'), '-D', 'N=80'),
    checking('bank under si', ownProgram('bank')),
    checking('causality test 7', join('examples', 'c11', 'causality', 'test-07.pmem'), '--model', 'promising'),
    ...[...usualWorkloads(setting), ...largeWorkloads(setting)].map((workload) =>
      checking(titleOf(workload), workload.file, ...defines(workload.constants)),
    ),
    ...concurrentCFiles(setting).map((file) => checking(basename(twinOf(file)), twinOf(file))),
    [`${litmus.length} litmus tests`, (product) => product.command('litmus', '--jobs', '1', ...litmus)],
  ];
}
