import type { Program } from '@afterimage/core';
import type { ProgramPoint } from '../event.js';

/** A timestamp is a place in a cell's list of messages. A view has two for each cell: `pln`, then `rlx`. */
export type TimestampView = readonly number[];

export interface PromisingMessage {
  value: number;
  view?: TimestampView;
  /** Nothing can come between it and the message before. */
  glued: boolean;
  /** The thread that has yet to write it. */
  promiser?: number;
}

export interface PromisingThread {
  point: ProgramPoint;
  cur: TimestampView;
  acq: TimestampView;
  /** `rel(x)` for each cell that has had a release write since the last release fence. */
  released: Readonly<Record<number, TimestampView>>;
  /** `rel(x)` for every other cell. */
  fenced: TimestampView;
}

export interface PromisingState {
  memory: readonly (readonly PromisingMessage[])[];
  threads: readonly PromisingThread[];
  /** The global map of the `sc` fences, as a view whose two maps are equal. */
  S: TimestampView;
}

export function initialMachine(program: Program, starts: readonly ProgramPoint[]): PromisingState {
  const bottom = program.cells.flatMap(() => [0, 0]);
  return {
    memory: program.cells.map(({ initial }) => [{ value: initial, glued: false }]),
    threads: starts.map((point) => ({ point, cur: bottom, acq: bottom, released: {}, fenced: bottom })),
    S: bottom,
  };
}

const plnIndex = (cell: number): number => 2 * cell;
const rlxIndex = (cell: number): number => 2 * cell + 1;
const cellAt = (index: number): number => index >> 1;

export const pln = (view: TimestampView, cell: number): number => view[plnIndex(cell)];

export const rlx = (view: TimestampView, cell: number): number => view[rlxIndex(cell)];

export const rel = ({ released, fenced }: PromisingThread, cell: number): TimestampView => released[cell] ?? fenced;

/** `a ⊔ b`. */
export const join = (a: TimestampView, b?: TimestampView): TimestampView =>
  b ? a.map((time, index) => Math.max(time, b[index])) : a;

export const atMost = (a?: TimestampView, b?: TimestampView): boolean =>
  a === undefined || (b !== undefined && a.every((time, index) => time <= b[index]));

/** `view ⊔ x@t`, or the same in `rlx` alone. */
export function gain(view: TimestampView, cell: number, time: number, maps: 'both' | 'rlx' = 'both'): TimestampView {
  const result = view.slice();
  if (maps === 'both') result[plnIndex(cell)] = Math.max(pln(view, cell), time);
  result[rlxIndex(cell)] = Math.max(rlx(view, cell), time);
  return result;
}

/** The view both of whose maps are this one's `rlx`. */
export const relaxedPart = (view: TimestampView): TimestampView => view.map((_, index) => rlx(view, cellAt(index)));

/** The view of the last messages. */
export const greatestView = (memory: PromisingState['memory']): TimestampView =>
  memory.flatMap(({ length }) => [length - 1, length - 1]);

export const hasPromises = ({ memory }: PromisingState, thread: number): boolean =>
  memory.some((messages) => messages.some(({ promiser }) => promiser === thread));

/** Moves every view's timestamps for a cell up from `time` on, so that a message can be inserted there. */
export function makeRoom(machine: PromisingState, cell: number, time: number): PromisingState {
  if (time === machine.memory[cell].length) return machine;
  const shift = (view: TimestampView): TimestampView =>
    rlx(view, cell) < time
      ? view
      : view.map((each, index) => (cellAt(index) === cell && each >= time ? each + 1 : each));
  return {
    memory: machine.memory.map((messages) =>
      messages.map((message) => (message.view ? { ...message, view: shift(message.view) } : message)),
    ),
    threads: machine.threads.map(({ point, cur, acq, released, fenced }) => ({
      point,
      cur: shift(cur),
      acq: shift(acq),
      released: Object.fromEntries(Object.entries(released).map(([each, view]) => [each, shift(view)])),
      fenced: shift(fenced),
    })),
    S: shift(machine.S),
  };
}
