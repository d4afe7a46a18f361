import type { Action, Local } from './action.js';
import type { Budget } from './budget.js';
import { callResult } from './call-result.js';
import { checkIndex, type Environment, evaluate, resolveAddress, RuntimeFault } from './evaluate.js';
import type { Code, Instruction } from './instruction.js';
import { liveRegisters } from './liveness.js';
import { elementsLeft, withElement } from './picks.js';
import { allThreads, type Program } from './program.js';
import { ValueLists } from './value-lists.js';

export interface InterpreterOptions {
  budget: Budget;
  /** Which `gap`, `loop`, `durable`, `call` and `return` instructions are actions. The others are passed over. */
  pausesAt?: (instruction: Instruction) => boolean;
  /** Set to 1 at each gap that is passed. */
  coverage?: Uint8Array;
  /** Keeps dead registers, for those who look at locals that the code itself has no more use for. */
  keepsDead?: boolean;
}

/** One interpreter for each thread, then one for recovery. */
export function interpretersFor(program: Program, options: InterpreterOptions): Interpreter[] {
  return allThreads(program).map(({ code }, thread) => {
    const observed = program.observed.filter((local) => local.thread === thread).map((local) => local.register);
    return new Interpreter(program, code, observed, options);
  });
}

/** The thread-local half of every model: runs code from one action to the next, and knows nothing of memory. */
export class Interpreter {
  private readonly live: bigint[];
  private readonly dead: (number[] | undefined)[] = [];
  private readonly lists = new ValueLists();
  private lastFlush = { first: 0, count: 0, cells: [] as number[] };

  constructor(
    private readonly program: Program,
    readonly code: Code,
    liveAtEnd: readonly number[],
    private readonly options: InterpreterOptions,
  ) {
    this.live = options.keepsDead ? [] : liveRegisters(code, liveAtEnd, options.budget);
  }

  start(): Local {
    return this.runFrom(0, new Array<number>(this.code.registerCount).fill(0));
  }

  /** Completes the action. `value` is what a load or an update read, or what was chosen. Not for `fork` and `join`. */
  resume(local: Local, value = 0): Local {
    const instruction = this.code.instructions[local.pc];
    const { action } = local;
    if (action.kind === 'update' && action.form === 'lock' && action.written(value) === undefined) return local;
    const registers = local.registers.slice();
    if ('target' in instruction) registers[instruction.target] = value;
    if (instruction.op === 'pick')
      registers[instruction.taken] = withElement(instruction, registers[instruction.taken], value);
    if (instruction.op !== 'flush') return this.runFrom(local.pc + 1, registers);
    registers[instruction.cursor]++;
    return this.runFrom(local.pc, registers);
  }

  /** Runs local instructions up to the next action. Takes over `registers`. */
  runFrom(start: number, registers: number[]): Local {
    const { instructions } = this.code;
    const env: Environment = { registers };
    let pc = start;
    // Brent's cycle detection, over backward jumps.
    let jumps = 0;
    let saved: Local | undefined;
    try {
      while (pc < instructions.length) {
        const instruction = instructions[pc];
        const outcome = this.execute(instruction, pc, registers, env);
        if (typeof outcome !== 'number') return this.pause(pc, registers, outcome);
        if (outcome <= pc && ++jumps >= 64) {
          this.options.budget.tick();
          const here = this.pause(outcome, registers.slice(), { kind: 'spin', origin: instruction.origin });
          if (saved?.pc === outcome && saved.registers.every((value, index) => value === here.registers[index]))
            return here;
          if ((jumps & (jumps - 1)) === 0) saved = here;
        }
        pc = outcome;
      }
    } catch (fault) {
      if (!(fault instanceof RuntimeFault)) throw fault;
      const { origin } = instructions[pc];
      return this.pause(pc, registers, { kind: 'stop', reason: 'error', message: fault.message, origin });
    }
    return this.pause(pc, registers, { kind: 'end', origin: -1 });
  }

  private pause(pc: number, registers: number[], action: Action): Local {
    if (action.kind === 'stop') registers.fill(0);
    else if (!this.options.keepsDead) for (const index of this.deadAt(pc)) registers[index] = 0;
    return { pc, registers, action };
  }

  /** The registers that no longer matter at an instruction. */
  deadAt(pc: number): readonly number[] {
    let dead = this.dead[pc];
    if (dead === undefined) {
      const bits = this.live[pc].toString(2);
      dead = this.dead[pc] = [];
      for (let index = 0; index < this.code.registerCount; index++)
        if (bits[bits.length - 1 - index] !== '1') dead.push(index);
    }
    return dead;
  }

  /** A flush asks again for each of its lines. */
  private flushedCells(first: number, count: number): number[] {
    if (this.lastFlush.first !== first || this.lastFlush.count !== count)
      this.lastFlush = { first, count, cells: firstCellsOfLines(this.program, first, count) };
    return this.lastFlush.cells;
  }

  /** The next instruction, or the action that this one is. */
  private execute(instruction: Instruction, pc: number, registers: number[], env: Environment): number | Action {
    const { origin } = instruction;
    switch (instruction.op) {
      case 'set':
        registers[instruction.target] = evaluate(instruction.value, env);
        return pc + 1;
      case 'setElement': {
        const index = checkIndex(evaluate(instruction.index, env), instruction.length);
        registers[instruction.base + index] = evaluate(instruction.value, env);
        return pc + 1;
      }
      case 'append':
        registers[instruction.target] = this.lists.append(
          evaluate(instruction.list, env),
          evaluate(instruction.value, env),
        );
        return pc + 1;
      case 'element':
        registers[instruction.target] = this.lists.valuesOf(evaluate(instruction.list, env))[
          evaluate(instruction.index, env)
        ];
        return pc + 1;
      case 'jump':
        return instruction.to;
      case 'unless':
        return evaluate(instruction.test, env) ? pc + 1 : instruction.to;
      case 'end':
        return this.code.instructions.length;
      case 'require':
        if (evaluate(instruction.test, env)) return pc + 1;
        return { kind: 'stop', reason: instruction.otherwise, message: instruction.message, origin };
      case 'choose': {
        const [from, to] = [evaluate(instruction.from, env), evaluate(instruction.to, env)];
        return from < to
          ? { kind: 'choose', values: range(from, to), origin }
          : { kind: 'stop', reason: 'assume', origin };
      }
      case 'pick': {
        const values = elementsLeft(instruction, registers[instruction.taken], evaluate(instruction.count, env));
        return { kind: 'choose', values, pick: instruction, origin };
      }
      case 'load':
        return { kind: 'load', cell: resolveAddress(instruction.address, env), order: instruction.order, origin };
      case 'store': {
        const { order, nonTemporal } = instruction;
        const cell = resolveAddress(instruction.address, env);
        return { kind: 'store', cell, value: evaluate(instruction.value, env), order, nonTemporal, origin };
      }
      case 'update': {
        const { form, order, failureOrder, target, test, value } = instruction;
        const cell = resolveAddress(instruction.address, env);
        const scratch = { registers: registers.slice() };
        const written = (old: number): number | undefined => {
          scratch.registers[target] = old;
          return evaluate(test, scratch) ? evaluate(value, scratch) : undefined;
        };
        return { kind: 'update', form, cell, order, failureOrder, written, origin };
      }
      case 'flush': {
        const count = evaluate(instruction.count, env);
        const cells = count > 0 ? this.flushedCells(resolveAddress(instruction.address, env), count) : [];
        const cell = cells[registers[instruction.cursor]];
        if (cell !== undefined)
          return { kind: 'flush', strong: instruction.strong, line: this.program.cells[cell].line, cell, origin };
        registers[instruction.cursor] = 0;
        return pc + 1;
      }
      case 'fence':
        return { kind: 'fence', order: instruction.order, origin };
      case 'lfence':
        return pc + 1;
      case 'fork':
        return { kind: 'fork', fork: instruction, origin };
      case 'sfence':
      case 'mfence':
      case 'begin':
      case 'commit':
      case 'join':
        return { kind: instruction.op, origin };
      default:
        if (instruction.op === 'gap' && this.options.coverage) this.options.coverage[instruction.gap] = 1;
        return this.options.pausesAt?.(instruction) ? annotation(instruction, env) : pc + 1;
    }
  }
}

function annotation(
  instruction: Instruction & { op: 'gap' | 'loop' | 'durable' | 'call' | 'return' },
  env: Environment,
): Action {
  const { origin } = instruction;
  switch (instruction.op) {
    case 'gap':
      return { kind: 'gap', gap: instruction.gap, origin };
    case 'loop':
      return { kind: 'loop', exit: instruction.exit, origin };
    case 'durable':
      return { kind: 'durable', formula: instruction.formula, origin };
    case 'call': {
      const { spec, operation } = instruction;
      return { kind: 'call', spec, operation, args: instruction.args.map((arg) => evaluate(arg, env)), origin };
    }
    case 'return':
      return {
        kind: 'return',
        spec: instruction.spec,
        value: callResult(instruction.values.map((each) => evaluate(each, env))),
        origin,
      };
  }
}

/** Of `count` cells from `first`, the first on each line. */
export function firstCellsOfLines({ cells }: Program, first: number, count: number): number[] {
  if (count === 1) return [first];
  const byLine = new Map<number, number>();
  for (let cell = first; cell < first + count; cell++)
    if (!byLine.has(cells[cell].line)) byLine.set(cells[cell].line, cell);
  return [...byLine.values()];
}

/** Lazy, since a range may hold four billion values. */
function range(from: number, to: number): Iterable<number> {
  return {
    *[Symbol.iterator]() {
      for (let value = from; value < to; value++) yield value;
    },
  };
}
