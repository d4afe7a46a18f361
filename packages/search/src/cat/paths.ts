import {
  allThreads,
  elementsLeft,
  firstCellsOfLines,
  type Instruction,
  type MemoryOrder,
  UNROLL_CUT,
  withElement,
} from '@afterimage/core';
import { joinReads, known, type SymbolicValue } from './path.js';
import { PathRecorder, type PathSetting, type ThreadPaths } from './path-recorder.js';
import { PathEnded, SymbolicState } from './symbolic-state.js';

/** The values of a `choose` whose bounds come from memory. */
const MOST_BOUND = 64;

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
  private readonly path: PathRecorder;
  private readonly forksAt = new Map<number, number>();
  private made = 0;

  constructor(
    private readonly thread: number,
    private readonly setting: PathSetting,
    choices: { taken: number; count: number }[],
    paths: ThreadPaths,
  ) {
    const repeated = choices.length;
    this.state = new SymbolicState(allThreads(setting.program)[thread].code.registerCount, (count) => {
      if (count === 1) return 0;
      this.path.lately.clear();
      return (choices[this.made++] ??= { taken: 0, count }).taken;
    });
    this.path = new PathRecorder(thread, setting, this.state, paths, () => this.made < repeated);
  }

  run(): void {
    const { program, restarts, crashes, budget } = this.setting;
    const { state } = this;
    const { instructions } = allThreads(program)[this.thread].code;
    const isRecovery = this.thread === program.threads.length;
    try {
      this.path.mayCrash();
      if (restarts && !isRecovery) this.path.awaitRestart();
      for (let pc = 0; pc < instructions.length;) {
        budget.tick();
        state.origin = instructions[pc].origin;
        const next = this.execute(instructions[pc], pc) ?? pc + 1;
        if (next <= pc) this.noteLoop(next);
        pc = next;
      }
      state.origin = -1;
      if (restarts && isRecovery) this.path.signalRestart();
      if (crashes && !isRecovery) this.path.mark();
      this.path.keep('whole', { kind: 'end', registers: state.registers });
    } catch (thrown) {
      if (!(thrown instanceof PathEnded)) throw thrown;
      if (thrown.end) this.path.keep('whole', thrown.end);
      if (thrown.end?.kind === 'cut' && crashes) this.path.keep('prefixes', thrown.end);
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
        const taken = registers[instruction.taken].value!;
        const free = [...elementsLeft(instruction, taken, count)];
        if (free.length === 0) throw new PathEnded({ kind: 'stop', reason: 'assume', origin });
        const index = free[state.choose(free.length)];
        registers[instruction.target] = known(index);
        registers[instruction.taken] = known(withElement(instruction, taken, index));
        return;
      }
      case 'load':
        registers[instruction.target] = this.path.read(state.cellAt(instruction.address), {
          order: this.path.inC(instruction.order),
        });
        return this.path.finish();
      case 'store': {
        const { order, nonTemporal, completesUpdate } = instruction;
        const cell = state.cellAt(instruction.address);
        const value = state.compute(instruction.value);
        if (completesUpdate) this.path.step--;
        this.path.write(cell, value, { order: this.path.inC(order), nonTemporal });
        return this.path.finish();
      }
      case 'update':
        return this.update(instruction);
      case 'flush':
        return this.flush(instruction);
      case 'sfence':
      case 'mfence':
      case 'lfence':
        this.path.add({ kind: instruction.op });
        return this.path.finish();
      case 'fence':
        this.path.add({ kind: 'fence', order: instruction.order });
        return this.path.finish();
      case 'gap':
      case 'durable':
        if (instruction.op === 'gap') this.path.gaps.push(instruction.gap);
        if (this.setting.crashes?.isPoint(instruction)) this.path.mark(instruction);
    }
  }

  private branch(test: SymbolicValue, pc: number): boolean {
    const made = this.made;
    const holds = this.state.isTrue(test);
    this.path.ctrl = joinReads(this.path.ctrl, test.reads);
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
    if (this.path.lately.size === this.path.lately.add(key).size)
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
    const { state } = this;
    const { events } = this.path;
    const cell = state.cellAt(address);
    const isC = this.setting.events === 'c';
    state.registers[target] = this.path.read(
      cell,
      isC ? { order: READ_ORDERS[failureOrder] ?? failureOrder } : { locked: true },
    );
    if (state.isTrue(state.compute(test))) {
      const writes = state.compute(value);
      if (isC) events.push({ ...events.pop()!, kind: 'update', order, writes, data: writes.reads });
      else this.path.write(cell, writes, { locked: true });
    } else if (form === 'lock') throw new PathEnded({ kind: 'lock', origin: state.origin });
    this.path.finish();
  }

  private flush({ address, count, strong }: Instruction & { op: 'flush' }): void {
    const { program, locationOf } = this.setting;
    const length = this.state.settle(this.state.compute(count), 1, program.cells.length);
    if (length === undefined) return;
    const { value: first, reads: addr } = this.state.cellAt(address);
    // The code has checked the bounds of its slice, so no candidate has this path.
    if (first + length > program.cells.length) throw new PathEnded();
    for (const cell of firstCellsOfLines(program, first, length)) {
      this.path.add({ kind: strong ? 'flush' : 'flushopt', location: locationOf(cell), addr });
      this.path.finish();
    }
  }
}

const READ_ORDERS: Partial<Record<MemoryOrder, MemoryOrder>> = { rel: 'rlx', acq_rel: 'acq' };
