import {
  acquires,
  type C11Execution,
  type EventLabel,
  INITIAL,
  type ProgramPoint,
  releases,
  ROOT,
} from '@afterimage/models/rules';
import type { C11Context } from '@afterimage/reference';

/** For each thread, how many of its events happen before something. */
type VectorClock = readonly number[];

export const NO_THREAD = -1;

/** A place in a cell's modification order. */
export interface OrderedWrite {
  cell: number;
  value: number;
  /** `NO_THREAD` for the initial write. */
  thread: number;
  /** Grows with the time of creation. */
  stamp: number;
  /** Absent for the initial write, and for a guess that has not come true yet. */
  made?: EventStamp & { rmw: boolean; releases: boolean; released?: VectorClock };
  readers: EventStamp[];
}

/** An event, by its place in the execution and in its thread. */
interface EventStamp {
  event: number;
  thread: number;
  count: number;
  nonAtomic: boolean;
}

export interface GrownEvent {
  label: EventLabel;
  thread: number;
  parent: number;
  /** For a read. */
  from?: OrderedWrite;
}

export interface GrowingThread {
  point: ProgramPoint;
  last: number;
  clock: VectorClock;
  /** What an acquire fence would add to `clock`. */
  acquirable: VectorClock;
  /** What a write would release: the clock at the last release fence, or at the last release write to its cell. */
  fenced?: VectorClock;
  released: Readonly<Partial<Record<number, VectorClock>>>;
  /** The next read takes a write of at least this stamp. */
  notBefore: number;
  /** The next read takes no write that it could have guessed. */
  passedOver: boolean;
}

/** An execution that grows by one event at a time, and keeps `hb` as vector clocks. `undoTo` takes changes back. */
export class GrowingExecution {
  readonly threads: GrowingThread[];
  readonly mo: OrderedWrite[][];
  /** Writes that have been read before their threads have made them. */
  readonly guesses: OrderedWrite[] = [];
  nextStamp = 1;
  private readonly events: GrownEvent[] = [];
  private readonly trail: (() => void)[] = [];

  constructor({ program, starts }: C11Context) {
    const zero = starts.map(() => 0);
    this.threads = starts.map((point) => ({
      point,
      last: ROOT,
      clock: zero,
      acquirable: zero,
      released: {},
      notBefore: 0,
      passedOver: false,
    }));
    this.mo = program.cells.map(({ initial }, cell) => [
      { cell, value: initial, thread: NO_THREAD, stamp: 0, readers: [] },
    ]);
  }

  get mark(): number {
    return this.trail.length;
  }

  undoTo(mark: number): void {
    while (this.trail.length > mark) this.trail.pop()!();
  }

  /**
   * Coherence: the place of the last write of the cell that happens before the thread, or is read before it.
   * A plain read of `promising` need not respect other plain reads.
   */
  floor(thread: number, cell: number, isPlain = false): number {
    const { clock } = this.threads[thread];
    const isBefore = (each: EventStamp): boolean => each.count <= clock[each.thread];
    const place = this.mo[cell].findLastIndex(
      ({ made, readers }) =>
        (made && isBefore(made)) || readers.some((read) => isBefore(read) && !(isPlain && read.nonAtomic)),
    );
    return Math.max(place, 0);
  }

  /** Atomicity: nothing comes between an update and the write that it reads. */
  hasRoomAt(cell: number, place: number): boolean {
    return !this.mo[cell][place]?.made?.rmw;
  }

  /** An update that puts back the value that it read does not count. */
  isOverwritten(write: OrderedWrite): boolean {
    return (
      this.mo[write.cell].findLast((each) => each === write || !each.made?.rmw || each.value !== write.value) !== write
    );
  }

  lastEvent(thread: number): GrownEvent | undefined {
    return this.events[this.threads[thread].last];
  }

  /** The thread's events back to and including so many reads, last first. */
  lastEvents(thread: number, reads: number): GrownEvent[] {
    const events: GrownEvent[] = [];
    for (let event = this.threads[thread].last; reads > 0; event = this.events[event].parent) {
      events.push(this.events[event]);
      if (this.events[event].from) reads--;
    }
    return events;
  }

  /** From now on, the thread's next read takes none of the writes that are there already. */
  postpone(thread: number): void {
    this.change(thread, { ...this.threads[thread], notBefore: this.nextStamp });
  }

  passOver(thread: number): void {
    this.change(thread, { ...this.threads[thread], passedOver: true });
  }

  /** Gives a write a place. Until `write` makes it, it is a guess. */
  reserve(thread: number, cell: number, value: number, place: number): OrderedWrite {
    const write: OrderedWrite = { cell, value, thread, stamp: this.nextStamp++, readers: [] };
    this.insert(this.mo[cell], place, write);
    this.insert(this.guesses, this.guesses.length, write);
    return write;
  }

  read(thread: number, label: EventLabel, from: OrderedWrite): void {
    const state = this.append(thread, label, from);
    const released = label.order === 'na' ? undefined : from.made?.released;
    this.insert(from.readers, from.readers.length, {
      event: state.last,
      thread,
      count: state.clock[thread],
      nonAtomic: label.order === 'na',
    });
    if (acquires(label.order)) state.clock = join(state.clock, released);
    else state.acquirable = join(state.acquirable, released);
  }

  /** `updated` is the write that an update has read. */
  write(thread: number, label: EventLabel, write: OrderedWrite, updated?: OrderedWrite): void {
    const state = this.append(thread, label);
    if (releases(label.order)) state.released = { ...state.released, [label.cell]: state.clock };
    const own = label.order === 'na' ? undefined : (state.released[label.cell] ?? state.fenced);
    const released = own ? join(own, updated?.made?.released) : updated?.made?.released;
    write.made = {
      event: state.last,
      thread,
      count: state.clock[thread],
      rmw: label.rmw,
      releases: releases(label.order),
      nonAtomic: label.order === 'na',
      released,
    };
    const index = this.guesses.indexOf(write);
    this.guesses.splice(index, 1);
    this.trail.push(() => {
      write.made = undefined;
      this.guesses.splice(index, 0, write);
    });
  }

  /** A fence or a `choose`. */
  pass(thread: number, label: EventLabel): void {
    const state = this.append(thread, label);
    if (acquires(label.order)) state.clock = join(state.clock, state.acquirable);
    if (!releases(label.order)) return;
    state.fenced = state.clock;
    state.released = {};
  }

  /** Only when no guess is open. */
  snapshot(): C11Execution {
    return {
      events: this.events.map(({ label, thread, parent, from }) => ({
        label,
        thread,
        parent,
        source: from?.made?.event ?? INITIAL,
      })),
      mo: this.mo.filter(({ length }) => length > 1).map((writes) => writes.slice(1).map(({ made }) => made!.event)),
      ends: this.threads.map(({ point }) => point),
    };
  }

  /** Gives the thread's new state, for the caller to complete. */
  private append(thread: number, label: EventLabel, from?: OrderedWrite): GrowingThread {
    const { last: parent, clock, acquirable, fenced, released } = this.threads[thread];
    const last = this.events.length;
    this.insert(this.events, last, { label, thread, parent, from });
    const ticked = clock.slice();
    ticked[thread]++;
    const state = {
      point: label.next,
      last,
      clock: ticked,
      acquirable,
      fenced,
      released,
      notBefore: 0,
      passedOver: false,
    };
    this.change(thread, state);
    return state;
  }

  private change(thread: number, state: GrowingThread): void {
    const old = this.threads[thread];
    this.threads[thread] = state;
    this.trail.push(() => (this.threads[thread] = old));
  }

  private insert<T>(list: T[], index: number, item: T): void {
    if (index === list.length) {
      list.push(item);
      this.trail.push(() => list.pop());
    } else {
      list.splice(index, 0, item);
      this.trail.push(() => list.splice(index, 1));
    }
  }
}

const join = (a: VectorClock, b?: VectorClock): VectorClock =>
  b ? a.map((count, thread) => Math.max(count, b[thread])) : a;
