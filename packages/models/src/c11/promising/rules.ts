/**
 * Kang et al., "A Promising Semantics for Relaxed-Memory Concurrency" (POPL 2017), Figure 3. Capitals name its rules.
 */
import type { MemoryOrder } from '@afterimage/core';
import { acquires, type EventLabel, releases, type ThreadStep } from '../event.js';
import {
  atMost,
  gain,
  join,
  type PromisingState,
  makeRoom,
  type PromisingMessage,
  pln,
  rel,
  relaxedPart,
  rlx,
  type PromisingThread,
  type TimestampView,
} from './state.js';

/** One step of one thread, and the machine after it. */
export interface PromisingStep {
  machine: PromisingState;
  thread: number;
  /** Absent for a promise. */
  step?: ThreadStep;
  /** The timestamp of the message that it read. */
  read?: number;
  slot?: MessageSlot;
}

/** Where a write or a promise puts its message. */
export interface MessageSlot {
  cell: number;
  time: number;
  how: 'add' | 'split' | 'fulfil';
}

/** In the worst future memories, other threads have taken every place but the end. */
export type FreeTimestamps = 'anywhere' | 'at the end';

/** The steps of a thread other than PROMISE: SILENT, FENCE, WRITE, READ and UPDATE, in this order. */
export function* threadSteps(machine: PromisingState, thread: number, room: FreeTimestamps): Generator<PromisingStep> {
  const { point, cur } = machine.threads[thread];
  const { move } = point;
  const taking = (step: ThreadStep): PromisingState => withThread(machine, thread, { point: step.next });
  switch (move?.kind) {
    case 'choose':
      for (const value of move.values) yield { machine: taking(point.step(value)), thread, step: point.step(value) };
      return;
    case 'fence':
      yield { machine: fence(taking(point.step()), thread, move.order), thread, step: point.step() };
      return;
    case 'store': {
      const step = point.step();
      for (const written of write(taking(step), thread, step.labels[0], room)) yield { ...written, thread, step };
      return;
    }
    case 'load':
    case 'update': {
      const messages = machine.memory[move.cell];
      for (let time = (move.order === 'na' ? pln : rlx)(cur, move.cell); time < messages.length; time++) {
        const step = point.step(messages[time].value);
        const [reading, writing] = step.labels;
        const after = read(taking(step), thread, reading, time);
        if (writing === undefined) yield { machine: after, thread, step, read: time };
        else
          for (const written of write(after, thread, writing, room, time))
            yield { ...written, thread, step, read: time };
      }
    }
  }
}

/** READ-HELPER: what a read of the message at `time` does to the views. */
function read(machine: PromisingState, thread: number, { cell, order }: EventLabel, time: number): PromisingState {
  const { cur, acq } = machine.threads[thread];
  if (order === 'na')
    return withThread(machine, thread, { cur: gain(cur, cell, time, 'rlx'), acq: gain(acq, cell, time, 'rlx') });
  const { view } = machine.memory[cell][time];
  return withThread(machine, thread, {
    cur: join(gain(cur, cell, time), acquires(order) ? view : undefined),
    acq: join(gain(acq, cell, time), view),
  });
}

/**
 * WRITE-HELPER, with MEMORY: NEW or MEMORY: FULFILL. `updated` is the timestamp of the message that an UPDATE has read,
 * and that its write must be glued to.
 */
function* write(
  before: PromisingState,
  thread: number,
  { cell, value, order }: EventLabel,
  room: FreeTimestamps,
  updated?: number,
): Generator<{ machine: PromisingState; slot: MessageSlot }> {
  const start = releases(order) ? lowerPromises(before, thread, cell) : before;
  for (const slot of slots(start, thread, cell, room)) {
    const { time, how } = slot;
    const there: PromisingMessage | undefined = start.memory[cell][time];
    if (releases(order) && how !== 'add') continue;
    if (updated !== undefined && (time !== updated + 1 || (how !== 'add' && !there.glued))) continue;
    if (how === 'fulfil' && there.value !== value) continue;
    const machine = how === 'fulfil' ? start : makeRoom(start, cell, time);
    const old = machine.threads[thread];
    const [cur, acq] = [gain(old.cur, cell, time), gain(old.acq, cell, time)];
    const released = releases(order) ? { ...old.released, [cell]: cur } : old.released;
    const after = withThread(machine, thread, { cur, acq, released });
    const view = viewOfWrite(after, thread, slot, order, updated !== undefined);
    if (how === 'fulfil' && !atMost(view, there.view)) continue;
    yield { machine: put(after, slot, { value, view, glued: updated !== undefined }), slot };
  }
}

/** FENCE: acquire, then SC-FENCE-HELPER, then release. */
function fence(before: PromisingState, thread: number, order: MemoryOrder): PromisingState {
  const machine = releases(order) ? lowerPromises(before, thread) : before;
  let { cur, acq } = machine.threads[thread];
  let { S } = machine;
  if (acquires(order)) cur = acq;
  if (order === 'sc') {
    cur = S = join(S, relaxedPart(cur));
    acq = join(acq, S);
  }
  return withThread(
    { ...machine, S },
    thread,
    releases(order) ? { cur, acq, released: {}, fenced: cur } : { cur, acq },
  );
}

/** PROMISE: a write that the thread may make later, with the view that it would have now. */
export function* promiseSteps(
  before: PromisingState,
  thread: number,
  { cell, value, order, rmw }: EventLabel,
): Generator<PromisingStep> {
  // A release write adds its message, so it fulfils nothing.
  if (releases(order)) return;
  for (const slot of slots(before, thread, cell, 'anywhere')) {
    if (slot.how === 'fulfil') continue;
    const machine = makeRoom(before, cell, slot.time);
    const gluings = slot.how === 'split' ? [before.memory[cell][slot.time].glued] : rmw ? [true, false] : [false];
    for (const glued of gluings) {
      const view = viewOfWrite(machine, thread, slot, order, rmw && glued);
      yield { machine: put(machine, slot, { value, view, glued, promiser: thread }), thread, slot };
    }
  }
}

/**
 * The MEMORY rules: a message is added at the end or before one that is not glued; or it splits or fulfils an own
 * promise.
 */
function slots({ memory, threads }: PromisingState, thread: number, cell: number, room: FreeTimestamps): MessageSlot[] {
  const messages = memory[cell];
  const result: MessageSlot[] = [];
  for (let time = rlx(threads[thread].cur, cell) + 1; time < messages.length; time++) {
    if (messages[time].promiser === thread) result.push({ cell, time, how: 'fulfil' }, { cell, time, how: 'split' });
    if (room === 'anywhere' && !messages[time].glued) result.push({ cell, time, how: 'add' });
  }
  return [...result, { cell, time: messages.length, how: 'add' }];
}

/** The message's view in WRITE-HELPER: `rel(x) ⊔ x@t`, and for an update also the view of the message that it reads. */
function viewOfWrite(
  machine: PromisingState,
  thread: number,
  { cell, time }: MessageSlot,
  order: MemoryOrder,
  updates: boolean,
): TimestampView | undefined {
  if (order === 'na') return undefined;
  const own = gain(rel(machine.threads[thread], cell), cell, time);
  return updates ? join(own, machine.memory[cell][time - 1].view) : own;
}

/**
 * A message that splits or fulfils a promise takes over its glue; a promise that was split is glued to the new message.
 */
function put(machine: PromisingState, { cell, time, how }: MessageSlot, message: PromisingMessage): PromisingState {
  const messages = machine.memory[cell];
  const promise = messages[time];
  const placed =
    how === 'add'
      ? messages.toSpliced(time, 0, message)
      : messages.toSpliced(
          time,
          1,
          { ...message, glued: promise.glued },
          ...(how === 'split' ? [{ ...promise, glued: true }] : []),
        );
  return { ...machine, memory: machine.memory.with(cell, placed) };
}

/** A release needs promises without views (on `only`, for a write). Lowering a view has no other use. */
function lowerPromises(machine: PromisingState, thread: number, only?: number): PromisingState {
  const lower = (message: PromisingMessage): PromisingMessage =>
    message.promiser === thread ? { ...message, view: undefined } : message;
  const memory = machine.memory.map((messages, cell) => ((only ?? cell) === cell ? messages.map(lower) : messages));
  return { ...machine, memory };
}

function withThread(
  { memory, threads, S }: PromisingState,
  thread: number,
  change: Partial<PromisingThread>,
): PromisingState {
  return { memory, threads: threads.with(thread, { ...threads[thread], ...change }), S };
}
