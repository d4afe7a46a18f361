import type { Action, Budget } from '@afterimage/core';
import { demangled } from '../debug/demangle.js';
import { SequenceTable } from '../memory/sequence-table.js';

/** What only the executor can do, since it needs the thread's frames. */
export type Control =
  /** Nothing: a chance to look at the limits and for a cycle, and to empty our own stack. */
  | { kind: 'yield' }
  | { kind: 'unwind'; resumes: boolean }
  /** A question about the thread's innermost frame. */
  | { kind: 'inspect'; answer(frame: number): number }
  /** The `setjmp` in that frame runs again, with the answers 0 and `value`. */
  | { kind: 'longjmp'; frame: number; value: number }
  | { kind: 'aside'; routine: number; low: number; high: number };

export type Peek = (cell: number, mask: number) => number | undefined;

/**
 * How a step asks for what it cannot do alone. It pauses, and later runs again from its start, with an answer for each
 * request so far. So a step changes nothing before its last request. The answers are part of the local state.
 */
export class StepRequests {
  /** Why the thread has paused. Of several actions, none has an answer of interest. */
  wanted: Action[] | Control = { kind: 'yield' };
  answer = 0;
  /** While set, loads are answered at once, as long as `loadsLeft` allows. */
  private peek: Peek | undefined = undefined;
  loadsLeft = 0;
  /** For each cell: the call of `peekWith` in which it was last peeked at, with which mask, and the value. */
  private readonly peeks: number[] = [];
  private peekings = 0;
  private readonly answers: number[] = [];
  private count = 0;
  private cursor = 0;
  /** Lists of answers, each an earlier list and one more. */
  private readonly lists: SequenceTable;
  private readonly link = new Int32Array(2);

  constructor(budget: () => Budget) {
    this.lists = new SequenceTable(budget);
  }

  /** Tells whether the next request has been made before, and then sets `answer`. */
  isAnswered(): boolean {
    if (this.cursor === this.count) return false;
    this.answer = this.answers[this.cursor++];
    return true;
  }

  load(cell: number, mask: number): boolean {
    if (this.isAnswered()) return false;
    const value = this.loadsLeft > 0 ? this.peeked(cell, mask) : undefined;
    if (value === undefined) return this.pause({ kind: 'load', cell, mask, order: 'rlx', origin: -1 });
    this.loadsLeft--;
    this.answers[this.count++] = this.answer = value;
    this.cursor++;
    return false;
  }

  /** From now on, `peek` answers up to `most` loads. Its answers must not change. */
  peekWith(peek: Peek | undefined, most: number): void {
    this.peek = peek;
    this.loadsLeft = most;
    this.peekings++;
  }

  private peeked(cell: number, mask: number): number | undefined {
    const { peeks } = this;
    while (peeks.length <= 3 * cell) peeks.push(0, 0, 0);
    if (peeks[3 * cell] === this.peekings && (mask & ~peeks[3 * cell + 1]) === 0) return peeks[3 * cell + 2];
    const value = this.peek!(cell, mask);
    if (value === undefined) return undefined;
    peeks[3 * cell] = this.peekings;
    peeks[3 * cell + 1] = mask;
    return (peeks[3 * cell + 2] = value);
  }

  /** Makes a request that has no answer of interest, unless it has been made. */
  perform(action: Action): boolean {
    return !this.isAnswered() && this.pause(action);
  }

  pause(action: Action): true {
    return this.pauseForAll([action]);
  }

  pauseForAll(actions: Action[]): true {
    this.wanted = actions;
    return true;
  }

  control(control: Control): true {
    this.wanted = control;
    return true;
  }

  stop(reason: (Action & { kind: 'stop' })['reason'], message?: string): true {
    return this.pause({ kind: 'stop', reason, message, origin: -1 });
  }

  unsupported(what: string): true {
    return this.stop('unsupported', `${what} is not supported`);
  }

  undefinedSymbol(name: string): true {
    if (name.startsWith('llvm.')) return this.unsupported(`the intrinsic '${name}'`);
    return this.stop('unsupported', `'${demangled(name)}' has no definition`);
  }

  /** Loads a cell until it is not 0, in a way that comes back to the same local state. */
  awaitCell(cell: number, mask: number): boolean {
    while (!this.load(cell, mask)) {
      if (this.answer !== 0) return false;
      this.cursor = --this.count;
    }
    return true;
  }

  /** The answers so far no longer fit the step, since it has more cells. */
  startAgain(): true {
    this.finish();
    return this.control({ kind: 'yield' });
  }

  /** The step is complete. */
  finish(): false {
    this.count = this.cursor = 0;
    return false;
  }

  /** The step is to run again, with one more answer. */
  supply(answer: number): void {
    this.answers[this.count++] = answer;
    this.cursor = 0;
  }

  rewind(): void {
    this.cursor = 0;
  }

  save(): number {
    let list = 0;
    for (let index = 0; index < this.count; index++) {
      this.link[0] = list;
      this.link[1] = this.answers[index];
      list = this.lists.intern(this.link);
    }
    return list;
  }

  restore(list: number): void {
    this.finish();
    for (let rest = list; rest !== 0; rest = this.lists.at(rest, 0)) this.answers[this.count++] = 0;
    for (let rest = list, index = this.count; rest !== 0; rest = this.lists.at(rest, 0))
      this.answers[--index] = this.lists.at(rest, 1);
  }
}
