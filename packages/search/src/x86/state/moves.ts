import type { Choices } from '@afterimage/core';
import type { LocalNode } from './locals.js';

/** A move is two numbers: its type and subject (see `moveOf`), and an argument. The subject is a thread unless noted. */
export const enum Move {
  /** The thread's next action. The argument is the value that it chooses. */
  Step,
  /** The buffer entry at the argument's position takes effect. */
  Drain,
  /** The fence that is the first half of a locked event. */
  Fence,
  /** Some stores of a bulk go ahead of the others. The argument is the new buffer. */
  Split,
  /** One store of a bulk goes ahead of the others. The argument is what `pickOf` gives. */
  Pick,
  /** The subject is an undecided group, and the argument its new state. */
  Decide,
  /** The thread's load is to have another outcome than it would now (see `PostponedLoads`). */
  Postpone,
  /** All read-only threads but this one are taken to have ended (see `FutureEstimate.isReadOnly`). */
  KeepReader,
  /** The thread goes no further. If the argument is 1, nor does its buffer. */
  Halt,
  /** The buffer entry at the argument's position never takes effect; of a bulk, a crash may still leave any subset. */
  Freeze,
  Mask = 15,
  /** A flag: the move forces, and halting instead would only show the crash states as they are now. */
  AfterReadingBox = 16,
  Shift = 5,
}

/** How many numbers a move takes in a list. */
export const MOVE_WIDTH = 2;

export const moveOf = (type: Move, subject: number): number => type | (subject << Move.Shift);

const POSITION_BITS = 12;

export const pickOf = (position: number, part: number): number => position | (part << POSITION_BITS);

export const pickedBy = (argument: number): { position: number; part: number } => ({
  position: argument & ((1 << POSITION_BITS) - 1),
  part: argument >>> POSITION_BITS,
});

export const typeOfMove = (move: number): Move => move & Move.Mask;

export const subjectOf = (move: number): number => move >> Move.Shift;

/** The move is no step of the program: it gives up some of what could still happen. */
export const givesUp = (move: number): boolean => typeOfMove(move) >= Move.Halt;

/** What a replay writes down. Threads are positions in the row, which `swap` exchanges. */
export type LogEntry =
  | { kind: 'execute'; thread: number; node: LocalNode; value: number }
  | { kind: 'drain' | 'withhold'; thread: number; position: number }
  | { kind: 'split'; thread: number; position: number; first: readonly LocalNode[] }
  | { kind: 'decide'; group: number; choices: Choices }
  | { kind: 'swap'; thread: number; other: number };
