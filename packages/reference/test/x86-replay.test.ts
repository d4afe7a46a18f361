import { Budget, type ModelName, type Trace, type TraceStep } from '@afterimage/core';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { operationalSearch, replayTrace } from '@afterimage/reference';

const TEXT = 'persistent a, b; thread t { a := 1; flush(a); b := a; }';

const step = (kind: 'execute' | 'drain' | 'persist', event: number): TraceStep => ({ kind, event });
const crash = (...memory: number[]): TraceStep => ({ kind: 'crash', memory });

/** The store to a, the flush, the load and the store to b. */
function allEvents(): Trace['events'] {
  const traces: Trace[] = [];
  const cut = (reason: string): never => expect.fail(reason);
  operationalSearch(programOf(TEXT), { cut, final: (_, explain) => traces.push(explain() as Trace) }, new Budget());
  return traces[0].events;
}

const events = allEvents();
const inOrder = [0, 1, 2, 3].map((event) => step('execute', event));
const drains = [0, 1, 3].map((event) => step('drain', event));

const replay = (steps: TraceStep[], model: ModelName = 'px86', shown = events): ReturnType<typeof replayTrace> =>
  replayTrace(programOf(TEXT, { model }), { kind: 'trace', events: shown, steps });

test('a trace that the machine allows gives the state that it reaches', () => {
  expect(replay([...inOrder, ...drains]).final).toEqual([1, 1]);
  expect(replay(inOrder).final).toBeUndefined();
  expect(replay([...inOrder, ...drains, step('persist', 0), crash(1, 0)]).crash).toEqual([1, 0]);
});

test.each<[string, TraceStep[], RegExp]>([
  ['events out of program order', [step('execute', 1)], /Step 0 .* its thread does/],
  ['a store that leaves its buffer early', [...inOrder, step('drain', 3)], /Step 4 .* does not allow/],
  ['a store that persists before it is visible', [...inOrder, step('persist', 0)], /Step 4 .* does not allow/],
  ['a store that persists past a flush', [...inOrder, ...drains, step('persist', 3)], /Step 7 .* does not allow/],
  ['a crash that leaves another state', [...inOrder, crash(1, 0)], /the crash leaves \[0,0\]/],
  ['one crash too many', [crash(0, 0), crash(0, 0)], /no further crash/],
  ['a promotion outside px86man', [{ kind: 'promote', event: 1 }], /does not allow/],
])('%s is refused', (_, steps, message) => expect(() => replay(steps)).toThrow(message));

test('a load of a value that is not there is refused', () => {
  const stale = events.map((event) => (event.kind === 'load' ? { ...event, value: 0 } : event));
  expect(() => replay(inOrder, 'px86', stale)).toThrow(/Step 2 .* its thread does/);
});

test('a trace is held against the machine of its own model: a flush of ptsosyn waits', () =>
  expect(() => replay([...inOrder, ...drains], 'ptsosyn')).toThrow(/Step 5 .* does not allow/));
