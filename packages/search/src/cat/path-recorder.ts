import type { CatEvent } from '@afterimage/cat';
import type { Budget, EventStyle, Instruction, MemoryOrder, Program } from '@afterimage/core';
import { known, NO_READS, type Path, type PathEnd, type PathEvent, pathEvent, type SymbolicValue } from './path.js';
import type { Possible } from './possible-values.js';
import { PathEnded, type SymbolicState } from './symbolic-state.js';

export interface PathSetting {
  program: Program;
  events: EventStyle;
  budget: Budget;
  /** What each cell may hold. */
  contents: readonly Possible[];
  locationOf(cell: number): NonNullable<CatEvent['location']>;
  /** Recovery ends with a store that the threads wait for. */
  restarts: boolean;
  /** Whether paths that a crash cuts short are wanted, and at which points. */
  crashes?: { isPoint(instruction: Instruction): boolean };
  /** How often a path may fork at one branch. */
  mostForks: number;
}

export interface ThreadPaths {
  /** Those that cannot go on. */
  whole: Path[];
  /** Every start of those, and the ones that a bound has cut. */
  prefixes: Path[];
  /** Those that end in the marker of a point, or of the thread's end. */
  marked: Path[];
}

const MOST_EVENTS = 1000;

/** Cells beyond the program's: one by which recovery starts the threads, and then a marker for each thread. */
export const restartCell = ({ cells }: Program): number => cells.length;

/** Collects the events of one run of a thread's code, and adds the paths that they make to `paths`. */
export class PathRecorder {
  readonly events: PathEvent[] = [];
  readonly gaps: number[] = [];
  step = 0;
  ctrl = NO_READS;
  /** The registers at backward jumps since the last event or choice. */
  readonly lately = new Set<string>();

  /** While `isRepeat`, the run has not yet left the way of an earlier one, which has kept those paths. */
  constructor(
    private readonly thread: number,
    private readonly setting: PathSetting,
    private readonly state: SymbolicState,
    private readonly paths: ThreadPaths,
    private readonly isRepeat: () => boolean,
  ) {}

  signalRestart(): void {
    this.write(known(restartCell(this.setting.program)), known(1), { role: 'restart', order: this.inC('rel') });
    this.finish();
  }

  /** The read is locked, so that no model lets anything of the thread pass it. */
  awaitRestart(): void {
    const started = this.read(known(restartCell(this.setting.program)), {
      role: 'restart',
      order: this.inC('acq'),
      locked: this.setting.events === 'x86',
    });
    if (!this.state.isTrue(started)) throw new PathEnded();
    this.ctrl = started.reads;
    this.finish();
  }

  inC(order: MemoryOrder): MemoryOrder | undefined {
    return this.setting.events === 'c' ? order : undefined;
  }

  read({ value: cell, reads: addr }: SymbolicValue, traits: Partial<PathEvent>): SymbolicValue {
    const unknown = this.state.add({ read: this.events.length }, this.setting.contents[cell]);
    this.add({ ...traits, kind: 'read', location: this.setting.locationOf(cell), addr, reads: unknown });
    return { value: 0, unknown, reads: [this.step] };
  }

  write({ value: cell, reads: addr }: SymbolicValue, writes: SymbolicValue, traits: Partial<PathEvent>): void {
    this.add({ ...traits, kind: 'write', location: this.setting.locationOf(cell), addr, data: writes.reads, writes });
  }

  add(event: Partial<PathEvent> & Pick<PathEvent, 'kind'>): void {
    this.events.push(
      pathEvent({ ...event, thread: this.thread, step: this.step, ctrl: this.ctrl, origin: this.state.origin }),
    );
  }

  /** Ends the step whose events have been added. */
  finish(): void {
    this.step++;
    this.lately.clear();
    if (this.events.length > MOST_EVENTS)
      throw new PathEnded({ kind: 'cut', reason: `a thread has more than ${MOST_EVENTS} events` });
    this.mayCrash();
  }

  mayCrash(): void {
    if (this.setting.crashes) this.keep('prefixes', { kind: 'prefix' });
  }

  mark(point?: Instruction & { op: 'gap' | 'durable' }): void {
    this.write(known(restartCell(this.setting.program) + 1 + this.thread), known(1), {
      role: 'marker',
      order: this.inC('rlx'),
    });
    this.keep('marked', { kind: 'marker', point, registers: [...this.state.registers] });
    this.events.pop();
  }

  keep(list: keyof ThreadPaths, end: PathEnd): void {
    if (this.isRepeat()) return;
    const { unknowns, possible, conditions } = this.state;
    this.paths[list].push({
      thread: this.thread,
      events: [...this.events],
      unknowns: [...unknowns],
      possible: [...possible],
      conditions: [...conditions],
      gaps: [...this.gaps],
      end,
    });
  }
}
