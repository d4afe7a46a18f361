import type { CatEvent } from '@afterimage/cat';
import {
  allThreads,
  type Budget,
  type EventStyle,
  firstCellsOfLines,
  type Instruction,
  type MemoryOrder,
  type Program,
  UNROLL_CUT,
} from '@afterimage/core';
import {
  joinReads,
  known,
  NO_READS,
  type Path,
  type PathEnd,
  type PathEvent,
  pathEvent,
  type SymbolicValue,
} from './path.js';
import type { Possible } from './possible-values.js';
import { PathEnded, SymbolicState } from './symbolic-state.js';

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
/** The values of a `choose` whose bounds come from memory. */
const MOST_BOUND = 64;

/** Cells beyond the program's: one by which recovery starts the threads, and then a marker for each thread. */
export const restartCell = ({ cells }: Program): number => cells.length;

/** Every path of a thread. Each is a fresh run of its code, with the next sequence of choices. */
export function pathsOf(thread: number, setting: PathSetting): ThreadPaths {
  const paths: ThreadPaths = { whole: [], prefixes: [], marked: [] };
  const choices: { taken: number; count: number }[] = [];
  do {
    new PathRun(thread, setting, choices, paths).run();
    while (choices.length > 0 && ++choices.at(-1)!.taken === choices.at(-1)!.count) choices.pop();
  } while (choices.length > 0);
  return paths;
}

class PathRun {
  private readonly state: SymbolicState;
  private readonly events: PathEvent[] = [];
  private readonly gaps: number[] = [];
  private readonly forksAt = new Map<number, number>();
  private readonly repeated: number;
  private made = 0;
  private step = 0;
  private ctrl = NO_READS;
  /** The registers at backward jumps since the last event or choice. */
  private readonly lately = new Set<string>();

  constructor(
    private readonly thread: number,
    private readonly setting: PathSetting,
    choices: { taken: number; count: number }[],
    private readonly paths: ThreadPaths,
  ) {
    this.repeated = choices.length;
    this.state = new SymbolicState(allThreads(setting.program)[thread].code.registerCount, (count) => {
      if (count === 1) return 0;
      this.lately.clear();
      return (choices[this.made++] ??= { taken: 0, count }).taken;
    });
  }

  run(): void {
    const { program, restarts, crashes, budget } = this.setting;
    const { state } = this;
    const { instructions } = allThreads(program)[this.thread].code;
    const isRecovery = this.thread === program.threads.length;
    try {
      this.mayCrash();
      if (restarts && !isRecovery) this.awaitRestart();
      for (let pc = 0; pc < instructions.length;) {
        budget.tick();
        state.origin = instructions[pc].origin;
        const next = this.execute(instructions[pc], pc) ?? pc + 1;
        if (next <= pc) this.noteLoop(next);
        pc = next;
      }
      state.origin = -1;
      if (restarts && isRecovery) this.signalRestart();
      if (crashes && !isRecovery) this.mark();
      this.keep('whole', { kind: 'end', registers: state.registers });
    } catch (thrown) {
      if (!(thrown instanceof PathEnded)) throw thrown;
      if (thrown.end.kind !== 'prefix') this.keep('whole', thrown.end);
      if (thrown.end.kind === 'cut' && crashes) this.keep('prefixes', thrown.end);
    }
  }

  /** Returns where to go on, unless that is the next instruction. */
  private execute(instruction: Instruction, pc: number): number | void {
    const { state } = this;
    const { registers, origin } = state;
    switch (instruction.op) {
      case 'set':
        return void (registers[instruction.target] = state.compute(instruction.value));
      case 'setElement': {
        const { value: index } = state.index(instruction.index, instruction.length);
        return void (registers[instruction.base + index] = state.compute(instruction.value));
      }
      case 'jump':
        return instruction.to;
      case 'unless':
        return this.branch(state.compute(instruction.test), pc) ? pc + 1 : instruction.to;
      case 'end':
        return Infinity;
      case 'require': {
        const { otherwise: reason, message } = instruction;
        const test = state.compute(instruction.test);
        if (reason === 'error' ? state.isTrue(test) : this.branch(test, pc)) return;
        throw new PathEnded(
          reason === 'unroll' ? { kind: 'cut', reason: UNROLL_CUT } : { kind: 'stop', reason, origin, message },
        );
      }
      case 'choose': {
        const [from, to] = [instruction.from, instruction.to].map((bound) => this.bound(state.compute(bound)));
        if (from >= to) throw new PathEnded({ kind: 'stop', reason: 'assume', origin });
        return void (registers[instruction.target] = known(from + state.choose(to - from)));
      }
      case 'pick': {
        const count = state.settle(state.compute(instruction.count), 0, instruction.capacity) ?? 0;
        const free = [...Array(count).keys()].filter((index) => registers[instruction.taken + index].value === 0);
        if (free.length === 0) throw new PathEnded({ kind: 'stop', reason: 'assume', origin });
        const index = free[state.choose(free.length)];
        [registers[instruction.target], registers[instruction.taken + index]] = [known(index), known(1)];
        return;
      }
      case 'load':
        registers[instruction.target] = this.read(state.cellAt(instruction.address), {
          order: this.inC(instruction.order),
        });
        return this.finish();
      case 'store': {
        const { order, nonTemporal, completesUpdate } = instruction;
        const cell = state.cellAt(instruction.address);
        const value = state.compute(instruction.value);
        if (completesUpdate) this.step--;
        this.write(cell, value, { order: this.inC(order), nonTemporal });
        return this.finish();
      }
      case 'update':
        return this.update(instruction);
      case 'flush':
        return this.flush(instruction);
      case 'sfence':
      case 'mfence':
      case 'lfence':
        this.add({ kind: instruction.op });
        return this.finish();
      case 'fence':
        this.add({ kind: 'fence', order: instruction.order });
        return this.finish();
      case 'gap':
      case 'durable':
        if (instruction.op === 'gap') this.gaps.push(instruction.gap);
        if (this.setting.crashes?.isPoint(instruction)) this.mark(instruction);
    }
  }

  private branch(test: SymbolicValue, pc: number): boolean {
    const made = this.made;
    const holds = this.state.isTrue(test);
    this.ctrl = joinReads(this.ctrl, test.reads);
    if (this.made === made) return holds;
    const forks = (this.forksAt.get(pc) ?? 0) + 1;
    this.forksAt.set(pc, forks);
    if (forks <= this.setting.mostForks) return holds;
    throw new PathEnded({
      kind: 'cut',
      reason: `a loop took more than ${forks - 1} rounds that depend on memory`,
      deepens: true,
    });
  }

  private bound(value: SymbolicValue): number {
    const bound = value.unknown === undefined ? value.value : this.state.settle(value, -MOST_BOUND, MOST_BOUND);
    if (bound !== undefined) return bound;
    throw new PathEnded({
      kind: 'cut',
      reason: `a bound of 'choose' comes from memory, and lies beyond ${MOST_BOUND}`,
    });
  }

  private noteLoop(pc: number): void {
    const key = `${pc} ${this.state.registers.map(({ unknown, value }) => (unknown === undefined ? value : `?${unknown}`))}`;
    if (this.lately.size === this.lately.add(key).size)
      throw new PathEnded({ kind: 'spin', origin: this.state.origin });
  }

  /** On x86 it is a read and a write; in C, one event. If it fails, it only reads. */
  private update({
    form,
    target,
    address,
    test,
    value,
    order,
    failureOrder = order,
  }: Instruction & { op: 'update' }): void {
    const { state, events } = this;
    const cell = state.cellAt(address);
    const isC = this.setting.events === 'c';
    state.registers[target] = this.read(
      cell,
      isC ? { order: READ_ORDERS[failureOrder] ?? failureOrder } : { locked: true },
    );
    if (state.isTrue(state.compute(test))) {
      const writes = state.compute(value);
      if (isC) events.push({ ...events.pop()!, kind: 'update', order, writes, data: writes.reads });
      else this.write(cell, writes, { locked: true });
    } else if (form === 'lock') throw new PathEnded({ kind: 'lock', origin: state.origin });
    this.finish();
  }

  private flush({ address, count, strong }: Instruction & { op: 'flush' }): void {
    const { program, locationOf } = this.setting;
    const length = this.state.settle(this.state.compute(count), 1, program.cells.length);
    if (length === undefined) return;
    const { value: first, reads: addr } = this.state.cellAt(address);
    for (const cell of firstCellsOfLines(program, first, length)) {
      this.add({ kind: strong ? 'flush' : 'flushopt', location: locationOf(cell), addr });
      this.finish();
    }
  }

  private signalRestart(): void {
    this.write(known(restartCell(this.setting.program)), known(1), { role: 'restart', order: this.inC('rel') });
    this.finish();
  }

  private awaitRestart(): void {
    const started = this.read(known(restartCell(this.setting.program)), { role: 'restart', order: this.inC('acq') });
    if (!this.state.isTrue(started)) throw new PathEnded({ kind: 'prefix' });
    this.ctrl = started.reads;
    this.finish();
  }

  private inC(order: MemoryOrder): MemoryOrder | undefined {
    return this.setting.events === 'c' ? order : undefined;
  }

  private read({ value: cell, reads: addr }: SymbolicValue, traits: Partial<PathEvent>): SymbolicValue {
    const unknown = this.state.add({ read: this.events.length }, this.setting.contents[cell]);
    this.add({ ...traits, kind: 'read', location: this.setting.locationOf(cell), addr, reads: unknown });
    return { value: 0, unknown, reads: [this.step] };
  }

  private write({ value: cell, reads: addr }: SymbolicValue, writes: SymbolicValue, traits: Partial<PathEvent>): void {
    this.add({ ...traits, kind: 'write', location: this.setting.locationOf(cell), addr, data: writes.reads, writes });
  }

  private add(event: Partial<PathEvent> & Pick<PathEvent, 'kind'>): void {
    this.events.push(
      pathEvent({ ...event, thread: this.thread, step: this.step, ctrl: this.ctrl, origin: this.state.origin }),
    );
  }

  /** Ends the step whose events have been added. */
  private finish(): void {
    this.step++;
    this.lately.clear();
    if (this.events.length > MOST_EVENTS)
      throw new PathEnded({ kind: 'cut', reason: `a thread has more than ${MOST_EVENTS} events` });
    this.mayCrash();
  }

  private mayCrash(): void {
    if (this.setting.crashes) this.keep('prefixes', { kind: 'prefix' });
  }

  private mark(point?: Instruction & { op: 'gap' | 'durable' }): void {
    this.write(known(restartCell(this.setting.program) + 1 + this.thread), known(1), {
      role: 'marker',
      order: this.inC('rlx'),
    });
    this.keep('marked', { kind: 'marker', point, registers: [...this.state.registers] });
    this.events.pop();
  }

  /** An earlier run has kept what comes before the last of the repeated choices. */
  private keep(list: keyof ThreadPaths, end: PathEnd): void {
    if (this.made < this.repeated) return;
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

const READ_ORDERS: Partial<Record<MemoryOrder, MemoryOrder>> = { rel: 'rlx', acq_rel: 'acq' };
