import type { Block } from '../memory/block.js';
import { arenaOf, Segment, segmentOf } from '../memory/segments.js';

/** Whether other threads run beside this one. */
export const enum Company {
  /** `main`, before it starts a thread. Each thread begins with a copy of its parent's memory. */
  NotYet,
  Others,
  /** `main`, having joined all that it started. */
  NoLonger,
}

/** What a local state holds besides frames and memory. */
export class ThreadState {
  static readonly WIDTH = 13;
  /** How many crashes have struck. */
  run = 0;
  number = 0;
  allocations = 0;
  /** How many of its frames have memory. */
  depth = 0;
  started = 0;
  joined = 0;
  /** It may have stored or flushed since its last locked event. Only kept while it is alone. */
  isUnfenced = false;
  /** The origin of the last `throw`. */
  thrown = 0;
  /** How many calls of the spec's operations it is in. */
  operations = 0;
  /** The low half of the function that `__ai_watch` was given, or 0. */
  hook = 0;
  /** How often it has read the time-stamp counter. */
  clockReadings = 0;
  /** The low half of its last persistent allocation, until it stores elsewhere; else 0. Nobody else can know that block. */
  newest = 0;
  /** The offset from which that block is still all 0. */
  untouched = 0;
  company = Company.NotYet;

  /** At the start of a thread. */
  reset(run: number, number: number): void {
    this.load(new Int32Array(ThreadState.WIDTH), 0);
    this.run = run;
    this.number = number;
  }

  load(data: Int32Array, at: number): void {
    this.run = data[at];
    this.number = data[at + 1];
    this.allocations = data[at + 2];
    this.depth = data[at + 3];
    this.started = data[at + 4];
    this.joined = data[at + 5];
    this.isUnfenced = data[at + 6] === 1;
    this.thrown = data[at + 7];
    this.operations = data[at + 8];
    this.hook = data[at + 9];
    this.clockReadings = data[at + 10];
    this.newest = data[at + 11];
    this.untouched = data[at + 12];
  }

  save(data: Int32Array, at: number): void {
    data[at] = this.run;
    data[at + 1] = this.number;
    data[at + 2] = this.allocations;
    data[at + 3] = this.depth;
    data[at + 4] = this.started;
    data[at + 5] = this.joined;
    data[at + 6] = +(this.isUnfenced && this.company !== Company.Others);
    data[at + 7] = this.thrown;
    data[at + 8] = this.operations;
    data[at + 9] = this.hook;
    data[at + 10] = this.clockReadings;
    data[at + 11] = this.newest;
    data[at + 12] = this.untouched;
  }

  /** Whether a block is still all 0 from an address on, as far as any thread or crash can tell. */
  isUntouched(block: Block, address: number): boolean {
    return this.isNewest(block) && address >= block.base + this.untouched;
  }

  /** It has stored to a cell, up to the address `end`. Without a block, the cell is one of ours. */
  noteStore(block?: Block, end = 0): void {
    if (block && this.isNewest(block)) this.untouched = Math.max(this.untouched, end - block.base);
    else this.newest = this.untouched = 0;
  }

  private isNewest({ base }: Block): boolean {
    return (base | 0) === this.newest && segmentOf(base) === Segment.PersistentHeap + arenaOf(this.run, this.number);
  }

  findCompany(hasGrandchildren: boolean): void {
    if (this.number === 0 && this.started === 0) this.company = Company.NotYet;
    else if (this.number === 0 && this.joined === this.started && !hasGrandchildren) this.company = Company.NoLonger;
    else this.company = Company.Others;
  }
}
