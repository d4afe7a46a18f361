/** A picture is derived from a trace without the model's rules, so it must be held against what the engines say. */
import { searchFor } from '@afterimage/checker';
import { type EngineName, type ModelName, persistentCells, type Lowered, type Trace } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { textOf, witnessDiagram, witnessFrames } from '@afterimage/render';
import { factsOf, isRead } from '@afterimage/render/trace/facts';
import { writeOf } from '@afterimage/render/trace/machine';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import {
  CONSISTENCY_FEATURES,
  CRASH_FEATURES,
  type Feature,
  FEATURES,
  randomX86,
} from '../../../test-support/random-x86.js';

const MODELS: [ModelName, readonly Feature[]][] = [
  ['px86', CRASH_FEATURES],
  ['px86man', CRASH_FEATURES],
  ['psc', CRASH_FEATURES],
  ['pscfin', CRASH_FEATURES],
  ['pex86', FEATURES],
  ['spso', CONSISTENCY_FEATURES],
];

const cases = (['fast', 'operational'] as EngineName[]).flatMap((engine) =>
  MODELS.map((model) => [engine, ...model] as const),
);

test.each(cases)('pictures of %s witnesses under %s are true to their traces', (engine, model, features) => {
  let checked = 0;
  const property = fc.property(randomX86({ features, threads: 2, statements: 5 }), (text) => {
    const lowered = loweredOf(text, { model });
    outcomesOf(searchFor(modelNamed(model), engine), lowered.program, {
      aspects: ['crash', 'final', 'recovered', 'durable', 'faults'],
      onWitness: (_aspect, _line, witness) => {
        checkReads(lowered, witness as Trace);
        checkCrashes(lowered, witness as Trace);
        checked++;
      },
    });
  });
  fc.assert(property, { seed: 11, numRuns: 20, endOnFailure: true });
  expect(checked).toBeGreaterThan(10);
});

/** Each read has one `rf` edge, from a store of the value that it read. */
function checkReads(lowered: Lowered, trace: Trace): void {
  const events = factsOf(lowered, trace).order.map((index) => trace.events[index]);
  const { edges } = witnessDiagram(lowered, trace);
  events.forEach((event, node) => {
    if (!isRead(event)) return;
    const sources = edges
      .filter(({ relation, to }) => relation === 'rf' && to === node)
      .map(({ from }) =>
        from in events ? writeOf(events[from]) : { cell: event.cell, value: lowered.program.cells[event.cell].initial },
      );
    expect(sources).toMatchObject([{ cell: event.cell, value: event.value }]);
  });
}

/** The NVM that the stepper has built up, store by store, is what the crash leaves. */
function checkCrashes(lowered: Lowered, trace: Trace): void {
  const frames = witnessFrames(lowered, trace);
  const nvm = (at: number): string[] | undefined =>
    frames[at].panels.find(({ title }) => title[0] === 'NVM')?.entries.map((entry) => textOf(lowered, entry));
  const crashes = [...frames.keys()].filter((at) => textOf(lowered, frames[at].caption).startsWith('Crash.'));
  const left = trace.steps
    .filter((step) => step.kind === 'crash')
    .map(({ memory }) =>
      persistentCells(lowered.program).map((cell) => `${lowered.info.cells[cell].name} = ${memory[cell]}`),
    );
  expect(crashes.map((at) => nvm(at - 1) ?? [])).toEqual(left);
}
