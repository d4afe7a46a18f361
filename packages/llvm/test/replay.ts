import { type Action, type Executable, type Paused, type Trace, type TraceEvent, WHOLE_CELL } from '@afterimage/core';
import { expect } from 'vitest';

type StoreEvent = TraceEvent & { kind: 'store' };

/** Those that a trace may leave out. */
const ANNOTATIONS = new Set(['gap', 'persisted', 'call', 'return']);

/** Fails unless each thread's own code does what the trace says, and each read gives what TSO has there. */
export function expectToReplay({ cells, code }: Executable, { events, steps }: Trace): void {
  let memory = cells.map(({ initial }) => initial);
  let threads: { state: Paused; stored: number; buffer: StoreEvent[] }[] = [];
  const over = (old: number, { value, mask = WHOLE_CELL }: StoreEvent) => code.merge(old, value, mask);
  for (const step of steps) {
    if (step.kind === 'crash') [memory, threads] = [step.memory.slice(), []];
    if (step.kind !== 'execute' && step.kind !== 'drain') continue;
    const event = events[step.event];
    const own = code.threads[event.thread];
    const thread = (threads[event.thread] ??= { state: own.start(event.run), stored: 0, buffer: [] });
    if (step.kind === 'drain' && event.kind === 'store') {
      expect(thread.buffer.splice(thread.buffer.indexOf(event), 1)).toEqual([event]);
      memory[event.cell] = over(memory[event.cell], event);
    }
    if (step.kind === 'drain' || event.kind === 'marker') continue;
    while (ANNOTATIONS.has(thread.state.action.kind) && thread.state.action.kind !== event.kind)
      thread.state = own.resume(thread.state, 0);
    const { action } = thread.state;
    expectSame(action, event);
    if (event.kind === 'store') thread.buffer.push(event);
    if (event.kind === 'load' || event.kind === 'update') {
      const read = thread.buffer.filter(({ cell }) => cell === event.cell).reduce(over, memory[event.cell]);
      expect(code.merge(read, event.value, event.mask ?? WHOLE_CELL)).toBe(read);
    }
    if (event.kind === 'update') {
      expect(thread.buffer).toEqual([]);
      memory[event.cell] = event.written ?? event.value;
    }
    if (event.kind === 'fault' || (action.kind === 'stores' && ++thread.stored < action.stores.length)) continue;
    thread.stored = 0;
    thread.state = own.resume(thread.state, ['load', 'update', 'choose'].includes(event.kind) ? valueOf(event) : 0);
  }
}

const valueOf = (event: TraceEvent) => ('value' in event ? Number(event.value) : 0);

function expectSame(action: Action, event: TraceEvent): void {
  if (action.kind === 'stores' && event.kind === 'store')
    return expect(action.stores).toContainEqual(expect.objectContaining({ cell: event.cell, value: event.value }));
  expect([action.kind, action.origin]).toEqual([event.kind === 'fault' ? 'stop' : event.kind, event.origin]);
  if ('cell' in action) expect(event).toMatchObject({ cell: action.cell });
  if (action.kind === 'store') expect(event).toMatchObject({ value: action.value });
  if (action.kind === 'update' && event.kind === 'update') expect(event.written).toBe(action.written(event.value));
}
