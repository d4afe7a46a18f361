/** Repair of designs without their flushes and fences, against a check of the result. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { check } from '@afterimage/checker';
import { Budget, type RepairResult } from '@afterimage/core';
import { fix, stripFlushesAndFences } from '@afterimage/repair';
import { sourceOf, sourceOfText } from './product.js';
import { against, atMost, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath, medians, run, warmMedians } from './timing.js';

export function* repair(setting: Setting): Iterable<Result> {
  const { folder } = setting;
  const small = folder
    ? ['undo-log', 'append-log', 'treiber-stack'].map((name) => join(folder, 'programs', `${name}.pmem`))
    : ['undo-log', 'checksum-log', 'treiber-stack'].map((name) => join('examples', `${name}.pmem`));
  for (const file of small) {
    const { text, cost } = stripFlushesAndFences(sourceOf(file));
    yield wholeProcess(setting, file, text, cost, 50);
    const repairOnce = (): RepairResult =>
      fix(sourceOfText(text), 'properties', { budget: new Budget({ seconds: 60 }) });
    const { source } = repairOnce();
    const [warm, warmCheck] = warmMedians(repairOnce, () =>
      check(sourceOfText(source), { budget: new Budget(), verdictsOnly: true }),
    );
    yield atMost(
      `repair of ${basename(file)} against a check of the result, warm`,
      against(warm, warmCheck),
      warm / warmCheck,
      50,
    );
  }

  const large = folder ? join(folder, 'structures', 'cceh-split.pmem') : join('examples', 'michael-scott-queue.pmem');
  const { text, cost } = stripFlushesAndFences(sourceOf(large));
  yield wholeProcess(setting, large, text, cost, 20);
  yield* ofC(setting);
}

const BARRIER_IN_C = /\bpmem_(?:persist|flush|drain)\([^;]*\);/g;

function* ofC(setting: Setting): Iterable<Result> {
  if (!isOnPath('clang')) return yield skipped('repair of C', 'clang');
  const examples = join('examples', 'c');
  const read = (name: string): string => readFileSync(join(examples, name), 'utf8');
  const names = readdirSync(examples);
  for (const name of names.filter((each) => each.endsWith('.pmem')))
    writeFileSync(join(setting.scratch, name), read(name));
  // log.c is wrong on purpose, so it has no cost to compare with.
  for (const name of names.filter(
    (each) => each.endsWith('.c') && each !== 'log.c' && read(each).includes('pmem_persist('),
  )) {
    const file = join(examples, name);
    const { costBefore } = fixed(setting, file, '--goal', 'optimize');
    yield wholeProcess(setting, file, read(name).replace(BARRIER_IN_C, '{}'), costBefore!, 20);
  }
}

const fixed = ({ product }: Setting, file: string, ...flags: string[]): RepairResult =>
  JSON.parse(
    run(product.command('fix', file, '--format', 'json', ...flags), { statuses: [0, 1, 3] })[0],
  ) as RepairResult;

function wholeProcess(setting: Setting, file: string, text: string, originalCost: number, bound: number): Result {
  const { product, scratch } = setting;
  const [stripped, repaired] = ['stripped', 'repaired'].map((stage) => join(scratch, `${stage}-${basename(file)}`));
  writeFileSync(stripped, text);
  const result = fixed(setting, stripped);
  writeFileSync(repaired, result.source);
  const [whole, wholeCheck] = medians(
    () => fixed(setting, stripped),
    () => run(product.checkCommand(repaired), { statuses: [0, 1, 3] }),
  );
  const work = `repair of ${basename(file)} against a check of the result, whole process`;
  const measured = `${against(whole, wholeCheck)}; cost ${result.cost} against ${originalCost}`;
  const isLeast = result.status === 'fixed' && result.minimal === true && result.cost! <= originalCost;
  return provided(atMost(work, measured, whole / wholeCheck, bound), 'least, and no dearer', isLeast);
}
