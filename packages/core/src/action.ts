import type { CallResult } from './call-result.js';
import type { Expr } from './expression.js';
import type { MemoryOrder, Operation, StopReason, UpdateForm } from './instruction.js';

/** Bit i of a mask stands for byte i of a cell. An access without a mask has this one. */
export const WHOLE_CELL = 0xff;

/** Some bytes of a cell, and what they hold. */
export interface CellWrite {
  cell: number;
  value: number;
  mask?: number;
  /** For `copy` and `fill`: the value of the `pick` that leads to this store. */
  picked?: number;
}

/**
 * What a thread does next that a model may care about. `origin` is -1 at the end. The bytes that a load gives outside its
 * mask may be anything; an update reads and writes whole cells, but neither uses nor changes the bytes outside its mask.
 */
export type Action = { origin: number } &
  /** One that is `trusted` is part of a built-in lock or the like, and so in no race of the user's. */
  (
    | { kind: 'load'; cell: number; mask?: number; order: MemoryOrder; trusted?: boolean }
    | { kind: 'store'; cell: number; mask?: number; value: number; order: MemoryOrder; nonTemporal: boolean }
    /** Stores that enter the buffer in any order, and have no byte in common. Only the fast x86 search has it. */
    | { kind: 'stores'; stores: readonly CellWrite[]; nonTemporal: boolean }
    /** `written` gives the value stored over `old`, or undefined if the update fails. */
    | {
        kind: 'update';
        form: UpdateForm;
        cell: number;
        mask?: number;
        order: MemoryOrder;
        failureOrder?: MemoryOrder;
        written: (old: number) => number | undefined;
      }
    | { kind: 'flush'; strong: boolean; line: number; cell: number }
    | { kind: 'sfence' }
    | { kind: 'mfence' }
    | { kind: 'fence'; order: MemoryOrder }
    /** With `pick`, it chooses the next element that `copy` or `fill` stores. */
    | { kind: 'choose'; values: Iterable<number>; pick?: Extract<Operation, { op: 'pick' }> }
    | { kind: 'durable'; formula: Expr }
    /** Like `durable`, for the formula that these bytes are in NVM. Only the fast x86 search has it. */
    | { kind: 'persisted'; expected: readonly CellWrite[] }
    | { kind: 'gap'; gap: number }
    | { kind: 'loop'; exit: number }
    | { kind: 'call'; spec: number; operation: number; args: number[] }
    | { kind: 'return'; spec: number; value: CallResult }
    | { kind: 'begin' }
    | { kind: 'commit' }
    | { kind: 'fork'; fork: Extract<Operation, { op: 'fork' }> }
    | { kind: 'join' }
    | { kind: 'end' }
    /** At `unsupported` and `limit` the search is incomplete, and `message` completes "The search is incomplete: ". */
    | { kind: 'stop'; reason: StopReason | 'unsupported' | 'limit'; message?: string }
    /** A loop that touches no memory and never ends. */
    | { kind: 'spin' }
  );

/** A thread paused at its next action. Dead registers are 0, so `pc` and `registers` identify it (see `localKey`). */
export interface Local {
  readonly pc: number;
  readonly registers: readonly number[];
  readonly action: Action;
}

export function localKey({ pc, registers, action }: Local): string {
  return action.kind === 'stop' ? `${pc}!${action.message ?? ''}` : `${pc}:${registers.join()}`;
}
