/** The targets that compare one way of doing a thing with another. They need no folder. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { judge } from '@afterimage/checker';
import { modelNamed } from '@afterimage/models';
import { Budget, type EngineName, type ModelName, type Program } from '@afterimage/core';
import { ownProgram, sourceOf } from './product.js';
import { against, atLeast, atMost, provided, type Result, type Setting } from './result.js';
import { medians, run, warmMedians } from './timing.js';

const searchOf = (program: Program, engine?: EngineName) => (): unknown =>
  judge(program, { budget: new Budget(), engine });

function fasterThan(work: string, program: Program, engine: EngineName, bound: number): Result {
  const [slow, fast] = warmMedians(searchOf(program, engine), searchOf(program));
  return atLeast(`${work}: the ${engine} search against the fast one`, against(slow, fast), slow / fast, bound);
}

export function* literal({ product }: Setting): Iterable<Result> {
  const file = ownProgram('bulk-load');
  yield fasterThan('5 unflushed stores', sourceOf(file).program, 'operational', 100);
  const { milliseconds, trivial, clean } = product.check(file, { N: 200 });
  yield provided(
    atMost(
      '200 unflushed stores: verdicts against a trivial check',
      against(milliseconds, trivial),
      milliseconds / trivial,
      3,
    ),
    'complete',
    clean,
  );
  let output = '';
  const [counting, base] = medians(
    () => ([output] = run(product.command('states', '--format', 'json', '--limit', '1', '-D', 'N=200', file))),
    product.checkTrivial,
  );
  const isExact = (JSON.parse(output) as { count: string }).count === String(2n ** 200n + 1n);
  yield provided(
    atMost('200 unflushed stores: count against a trivial check', against(counting, base), counting / base, 3),
    '2^200 + 1',
    isExact,
  );
}

export function* scaling({ product }: Setting): Iterable<Result> {
  const file = ownProgram('wide-undo-log');
  const [wide, narrow] = warmMedians(...[80, 8].map((N) => searchOf(sourceOf(file, { N }).program)));
  yield atMost('undo log, 80 cells against 8: search', against(wide, narrow), wide / narrow, 150);
  const [large, small] = [80, 8].map((N) => product.check(file, { N }));
  const memory = `${large.megabytes.toFixed(0)} MB against ${small.megabytes.toFixed(0)} MB`;
  yield provided(
    atMost('undo log, 80 cells against 8: peak memory', memory, large.megabytes / small.megabytes, 15),
    'complete',
    large.clean && small.clean,
  );
}

export function* transactions(): Iterable<Result> {
  yield fasterThan('bank under si', sourceOf(ownProgram('bank')).program, 'axiomatic', 20);
}

export function* c11({ product }: Setting): Iterable<Result> {
  const folder = join('examples', 'c11', 'causality');
  const modelsOf = (name: string): ModelName[] =>
    sourceOf(join(folder, name)).info.fittingModels.filter((model) => modelNamed(model).family === 'c11');
  const checks = readdirSync(folder).flatMap((name) =>
    modelsOf(name).map((model) => {
      const once = (): string =>
        run(product.checkCommand(join(folder, name), '--model', model), { statuses: [0, 1, 3] })[0];
      const start = performance.now();
      const isComplete = (JSON.parse(once()) as { results: { status: string }[] }).results[0].status === 'complete';
      return { title: `${name} under ${model}`, once, isComplete, time: performance.now() - start };
    }),
  );
  const [slowest] = checks.toSorted((a, b) => b.time - a.time);
  const [time, trivial] = medians(slowest.once, product.checkTrivial);
  const work = `slowest of ${checks.length} causality checks (${slowest.title}) against a trivial check`;
  yield provided(
    atMost(work, against(time, trivial), time / trivial, 10),
    'all complete',
    checks.every(({ isComplete }) => isComplete),
  );
}
