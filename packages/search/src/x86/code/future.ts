import { type Budget, Footprint, type Instruction, type Interpreter, type Local, type Program } from '@afterimage/core';
import { integerOf, type AbstractRegisters, UNKNOWN, valueOf } from './abstract-values.js';
import type { Accesses } from './accesses.js';

/** Code from one instruction up to a loop's next round or a branch on something unknown. */
interface Stretch {
  pc: number;
  /** There are only as many stretches without registers as instructions. */
  registers: AbstractRegisters;
  footprint: Footprint;
  next: Stretch[];
}

const STRETCHES_PER_QUESTION = 1500;

/** Going through so many cells of a large array costs as much as a stretch. */
const CELLS_PER_STRETCH = 512;

/** What a thread may do later: runs its code with every load unknown. Always errs towards more. */
export class Futures {
  private readonly stretches = new Map<string, Stretch>();
  private readonly nothing: Footprint;
  private fresh: Stretch[] = [];
  /** How many more stretches may know values: in this question, and in all. */
  private allowance = 0;
  private totalAllowance: number;

  constructor(
    private readonly program: Program,
    private readonly interpreter: Interpreter,
    private readonly accesses: Accesses,
    private readonly isNotable: (instruction: Instruction) => boolean,
    private readonly budget: Budget,
    /** Scales how long it goes on knowing values. */
    effort: number,
  ) {
    this.nothing = new Footprint(program.cells.length);
    this.totalAllowance = (4e6 * effort) / (100 + program.cells.length / 8 + interpreter.code.registerCount);
  }

  of({ pc, registers, action }: Local): Footprint {
    if (action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') return this.nothing;
    this.allowance = Math.min(STRETCHES_PER_QUESTION, this.totalAllowance);
    const root = this.stretchAt(pc, registers.slice());
    for (const stretch of this.fresh) {
      const before = this.accesses.work;
      this.run(stretch);
      const extra = Math.floor((this.accesses.work - before) / CELLS_PER_STRETCH);
      this.allowance -= extra;
      this.totalAllowance -= extra;
    }
    for (let grew = this.fresh.reverse().length > 0; grew;) {
      grew = false;
      for (const { footprint, next } of this.fresh)
        for (const each of next) grew = footprint.include(each.footprint) || grew;
    }
    this.fresh = [];
    return root.footprint;
  }

  private stretchAt(pc: number, known: AbstractRegisters): Stretch {
    if (known) for (const index of this.interpreter.deadAt(pc)) known[index] = 0;
    const key = known ? `${pc}:${known.join()}` : `${pc}`;
    let stretch = this.stretches.get(key);
    if (stretch) return stretch;
    if (known && this.allowance-- <= 0) return this.stretchAt(pc, undefined);
    this.budget.tick();
    this.totalAllowance--;
    stretch = { pc, registers: known, footprint: new Footprint(this.program.cells.length), next: [] };
    this.stretches.set(key, stretch);
    this.fresh.push(stretch);
    return stretch;
  }

  private run(stretch: Stretch): void {
    const { instructions } = this.interpreter.code;
    const { registers } = stretch;
    stretch.registers = undefined;
    const continueAt = (...targets: number[]): void => {
      stretch.next = targets.map((pc) => this.stretchAt(pc, registers?.slice()));
    };
    for (let pc = stretch.pc; pc < instructions.length;) {
      const instruction = instructions[pc];
      let next = pc + 1;
      if (instruction.op === 'end') return;
      if (instruction.op === 'require' && integerOf(instruction.test, registers) === 0) return;
      if (instruction.op === 'jump') next = instruction.to;
      else if (instruction.op === 'unless') {
        const test = integerOf(instruction.test, registers);
        if (test === undefined) return continueAt(next, instruction.to);
        if (test === 0) next = instruction.to;
      }
      stretch.footprint.notable ||= this.isNotable(instruction);
      const loaded =
        'address' in instruction ? this.accesses.record(instruction, registers, stretch.footprint) : UNKNOWN;
      if (loaded === undefined) return;
      if (registers) assign(instruction, registers, loaded);
      if (next <= pc) return continueAt(next);
      pc = next;
    }
  }
}

function assign(instruction: Instruction, registers: number[], loaded: number): void {
  if (instruction.op === 'set') registers[instruction.target] = valueOf(instruction.value, registers);
  else if ('target' in instruction) registers[instruction.target] = loaded;
  if (instruction.op === 'pick') registers[instruction.taken] = UNKNOWN;
  if (instruction.op !== 'setElement') return;
  const { base, length } = instruction;
  const index = integerOf(instruction.index, registers) ?? -1;
  if (index >= 0 && index < length) registers[base + index] = valueOf(instruction.value, registers);
  else registers.fill(UNKNOWN, base, base + length);
}
