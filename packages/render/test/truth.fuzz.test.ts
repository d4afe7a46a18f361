/** A picture is a claim. It is derived without the model's rules, so it is held against the replay and the engines. */
import { check, judge, listStates, noteBlame, searchFor, witnessForState } from '@afterimage/checker';
import {
  Budget,
  type EngineName,
  evaluate,
  type Frame,
  hasFeature,
  type Lowered,
  type ModelName,
  singleSource,
  type Trace,
  type Witness,
} from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { replayTrace } from '@afterimage/reference';
import { keyEvents, textOf, witnessDiagram, witnessFrames } from '@afterimage/render';
import { isRead } from '../src/trace/facts.js';
import { writeOf } from '../src/trace/machine.js';
import { withPromptPersists } from '../src/trace/prompt-persists.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { c11Text, randomThreads } from '../../../test-support/random-c11.js';
import { afterCrashes, withProperties } from '../../../test-support/random-recoveries.js';
import { randomHistories } from '../../../test-support/random-transactions.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import {
  CONSISTENCY_FEATURES,
  CRASH_FEATURES,
  type Feature,
  FEATURES,
  randomX86,
} from '../../../test-support/random-x86.js';

const MODELS: [EngineName, ModelName, readonly Feature[]][] = [
  ['fast', 'px86', CRASH_FEATURES],
  ['fast', 'px86man', CRASH_FEATURES],
  ['fast', 'psc', CRASH_FEATURES],
  ['fast', 'pscfin', CRASH_FEATURES],
  ['fast', 'pex86', FEATURES],
  ['fast', 'spso', CONSISTENCY_FEATURES],
  ['operational', 'px86', CRASH_FEATURES],
  ['operational', 'px86man', CRASH_FEATURES],
  ['operational', 'pex86', FEATURES],
];

const forAll = (programs: fc.Arbitrary<string>, runs: number, holds: (text: string) => void): void =>
  fc.assert(fc.property(programs, holds), { ...fuzzing(runs), endOnFailure: true });

test.each(MODELS)('pictures of %s witnesses under %s are true to their traces', (engine, model, features) =>
  forAll(randomX86({ features, threads: 2, statements: 5 }), 8, (text) => {
    const lowered = loweredOf(text, { model });
    outcomesOf(searchFor(modelNamed(model), engine), lowered.program, {
      aspects: ['crash', 'final', 'recovered', 'durable', 'faults'],
      onWitness: (_aspect, _line, witness) => checkTrace(lowered, witness as Trace),
    });
  }),
);

test.each(['px86', 'ptsosyn', 'pex86'])(
  'pictures of errors under %s end in their state, and blame the right stores',
  (model) =>
    forAll(withProperties(afterCrashes(4), model), 6, (text) => {
      const lowered = loweredOf(text, { model });
      const { properties, failures } = judge(lowered.program, { budget: new Budget() });
      for (const found of [...properties, ...failures]) {
        const trace = found.witness as Trace | undefined;
        if (!trace) continue;
        noteBlame(lowered.program, trace);
        checkTrace(lowered, trace);
        checkBlame(lowered, trace);
        if ('cells' in found) checkLastState(lowered, trace, found.state!, found.cells!);
      }
    }),
);

test('a call is drawn as cut unless the crash left its return', () =>
  forAll(randomSpecs(), 12, (text) => {
    const lowered = loweredOf(text);
    for (const { witness } of check({ ...lowered, sources: singleSource(text) }, { budget: new Budget() }).properties) {
      if (witness?.kind !== 'trace') continue;
      checkTrace(lowered, witness);
      checkBlame(lowered, witness);
      const crashes = witness.steps.filter(({ kind }) => kind === 'crash').length;
      const calls = drawnEvents(lowered, witness).filter(({ event }) => event.kind === 'call' && event.run < crashes);
      const kept = witness.steps.filter(
        (step) => step.kind === 'persist' && witness.events[step.event].kind === 'return',
      );
      expect(calls.filter(({ mark }) => mark !== 'cut')).toHaveLength(kept.length);
    }
  }));

test.each(['si', 'psi', 'causal'])('the stepper of a run under %s ends in its final state', (model) =>
  forAll(randomHistories(), 4, (text) =>
    forFinalStates(loweredOf(text, { model }), (lowered, witness, state) => {
      const shown = entriesOf(lowered, witnessFrames(lowered, witness).at(-1)!, 'Latest committed values');
      expect(state).toEqual(expect.arrayContaining(shown));
    }),
  ),
);

test.each(['rc11', 'promising', 'weakestmo'])('each read of a picture under %s has the value of its source', (model) =>
  forAll(randomThreads({}).map(c11Text), 4, (text) =>
    forFinalStates(loweredOf(text, { model }), (lowered, witness) => {
      const { nodes, edges } = witnessDiagram(lowered, witness);
      const accessesOf = (node: number): string[] =>
        nodes[node].lines.flatMap((line) => textOf(lowered, line).match(/\w+ = -?\d+/g) ?? []);
      for (const { from, to } of edges.filter(({ relation }) => relation === 'rf'))
        expect(accessesOf(from)).toContain(accessesOf(to)[0]);
    }),
  ),
);

function forFinalStates(lowered: Lowered, check: (lowered: Lowered, witness: Witness, state: string[]) => void): void {
  const [query, job] = [{ kind: 'final' } as const, { budget: new Budget() }];
  const { columns, states } = listStates(lowered, query, { ...job, limit: 4 });
  for (const row of states) {
    const witness = witnessForState(lowered, query, row, job)!;
    expect(keyEvents(lowered, witness).length).toBeLessThanOrEqual(4);
    check(
      lowered,
      witness,
      columns.map((name, column) => `${name} = ${row[column]}`),
    );
  }
}

const entriesOf = (lowered: Lowered, { panels }: Frame, title: string): string[] =>
  panels.find((panel) => panel.title[0] === title)?.entries.map((entry) => textOf(lowered, entry)) ?? [];

function drawnEvents(lowered: Lowered, trace: Trace) {
  const { nodes } = witnessDiagram(lowered, trace);
  const order = trace.steps.flatMap((step) => (step.kind === 'execute' ? [step.event] : []));
  return order.map((index, node) => ({ index, node, event: trace.events[index], mark: nodes[node].mark }));
}

function checkTrace(lowered: Lowered, trace: Trace): void {
  checkReads(lowered, trace);
  checkStepper(lowered, trace);
  if (hasFeature(lowered.program.model, 'crashes')) checkFlushes(lowered, trace);
  const causes = keyEvents(lowered, trace);
  expect(causes.length).toBeGreaterThanOrEqual(Math.min(1, trace.events.length));
  expect(causes.length).toBeLessThanOrEqual(3);
}

/** Each read has one `rf` edge, from a store of the value that it read. */
function checkReads(lowered: Lowered, trace: Trace): void {
  const events = drawnEvents(lowered, trace).map(({ event }) => event);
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

/** The stepper's steps are a run of the model, and the NVM that it builds up is what each crash leaves. */
function checkStepper(lowered: Lowered, trace: Trace): void {
  const { program, info } = lowered;
  const { crash, final, recovered } = replayTrace(program, trace);
  expect(replayTrace(program, withPromptPersists(lowered, trace))).toMatchObject({ crash, final, recovered });
  const frames = witnessFrames(lowered, trace);
  const crashes = [...frames.keys()].filter((at) => textOf(lowered, frames[at].caption).startsWith('Crash.'));
  const left = trace.steps.flatMap((step) => (step.kind === 'crash' ? [step.memory] : []));
  expect(crashes.map((at) => entriesOf(lowered, frames[at - 1], 'NVM'))).toEqual(
    left.map((memory) =>
      program.cells.flatMap(({ persistent }, cell) => (persistent ? `${info.cells[cell].name} = ${memory[cell]}` : [])),
    ),
  );
}

/** What a thread has flushed, by a flush that looks finished, is neither drawn as lost nor left in the stepper's cache. */
function checkFlushes(lowered: Lowered, trace: Trace): void {
  const drawn = drawnEvents(lowered, trace);
  const { steps } = withPromptPersists(lowered, trace);
  const has = (kind: string, index: number): boolean =>
    steps.some((step) => step.kind === kind && 'event' in step && step.event === index);
  const crashes = steps.filter(({ kind }) => kind === 'crash').length;
  for (const { event: flush, index, node, mark } of drawn) {
    if (flush.kind !== 'flush' || mark === 'unfinished') continue;
    const own = drawn.filter(({ event }) => event.thread === flush.thread && event.run === flush.run);
    const isFenced = own.some((each) => each.node > node && each.event.kind === 'sfence' && has('drain', each.index));
    if (flush.run === crashes && !(flush.strong ? has('drain', index) : isFenced)) continue;
    for (const store of own.filter(
      (each) => each.node < node && each.event.kind === 'store' && !each.event.nonTemporal,
    )) {
      const { line, persistent, type } = lowered.program.cells[writeOf(store.event)!.cell];
      if (line !== flush.line || !persistent || type !== 'wb') continue;
      expect([has('persist', store.index), store.mark]).toEqual([true, flush.run < crashes ? 'persisted' : undefined]);
    }
  }
}

/** With the red stores in NVM, a later run reads something else, or the formula comes out otherwise. */
function checkBlame(lowered: Lowered, trace: Trace): void {
  const red = drawnEvents(lowered, trace).filter(({ mark }) => mark === 'lost');
  if (red.length === 0) return;
  /** The cells that would hold another value than they do. */
  const changed = new Map<number, number>();
  let [run, readsOther] = [0, false];
  const before = new Map<number, number>();
  for (const step of trace.steps) {
    const event = step.kind === 'crash' ? undefined : trace.events[step.event];
    const write = event && writeOf(event);
    if (event && isRead(event) && step.kind === 'execute')
      readsOther ||= (changed.get(event.cell) ?? event.value) !== event.value;
    if (write && step.kind === 'execute') changed.delete(write.cell);
    if (write && step.kind === 'persist') before.delete(write.cell);
    if (step.kind !== 'crash') continue;
    for (const { event } of red.filter((each) => each.event.run === run))
      before.set(writeOf(event)!.cell, writeOf(event)!.value);
    for (const [cell, value] of before) changed.set(cell, value);
    run++;
  }
  const { state, formula, registers = [] } = trace.judged ?? {};
  const truth = (other: Map<number, number>): boolean =>
    evaluate(formula!, { registers, cell: (cell) => other.get(cell) ?? state![cell]! }) !== 0;
  expect(readsOther || (formula !== undefined && truth(changed) !== truth(new Map()))).toBe(true);
}

/** The stepper's last frame has each cell that the message names, with its value; so has the caption of a last crash. */
function checkLastState(lowered: Lowered, trace: Trace, state: readonly (number | null)[], cells: number[]): void {
  const last = witnessFrames(lowered, trace).at(-1)!;
  const entries = ['NVM', 'DRAM', 'Caches'].flatMap((title) => entriesOf(lowered, last, title));
  for (const cell of cells.filter((each) => each in lowered.program.cells)) {
    const { name } = lowered.info.cells[cell];
    expect(entries.findLast((entry) => entry.startsWith(`${name} = `))).toBe(`${name} = ${state[cell]}`);
    if (trace.steps.at(-1)?.kind === 'crash')
      expect(textOf(lowered, last.caption)).toContain(`${name} = ${state[cell]}`);
  }
}
