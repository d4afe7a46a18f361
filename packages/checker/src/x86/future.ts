import {
  type Address,
  applyBinary,
  applyUnary,
  type Budget,
  type Expr,
  type Instruction,
  type Interpreter,
  type Local,
  possibleCells,
  type Program,
  shortCircuit,
} from '@afterimage/core';
import { addCell, Footprint } from './footprint.js';

/** Code from one instruction up to a loop's next round or a branch on something unknown. */
interface Stretch {
  pc: number;
  /** NaN where unknown. Absent in a stretch that knows no value at all; there are only as many of those as instructions. */
  registers: number[] | undefined;
  footprint: Footprint;
  next: Stretch[];
}

const STRETCHES_PER_QUESTION = 1500;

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
    private readonly isNotable: (instruction: Instruction) => boolean,
    private readonly budget: Budget,
  ) {
    this.nothing = new Footprint(program.cells.length);
    this.totalAllowance = 4e6 / (100 + program.cells.length / 8 + interpreter.code.registerCount);
  }

  of({ pc, registers, action }: Local): Footprint {
    if (action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') return this.nothing;
    this.allowance = Math.min(STRETCHES_PER_QUESTION, this.totalAllowance);
    const root = this.stretchAt(pc, registers.slice());
    for (const stretch of this.fresh) this.run(stretch);
    for (let grew = this.fresh.reverse().length > 0; grew;) {
      grew = false;
      for (const { footprint, next } of this.fresh)
        for (const each of next) grew = footprint.include(each.footprint) || grew;
    }
    this.fresh = [];
    return root.footprint;
  }

  private stretchAt(pc: number, known: number[] | undefined): Stretch {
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
      if (instruction.op === 'require' && valueOf(instruction.test, registers) === 0) return;
      if (instruction.op === 'jump') next = instruction.to;
      else if (instruction.op === 'unless') {
        const test = valueOf(instruction.test, registers);
        if (Number.isNaN(test)) return continueAt(next, instruction.to);
        if (test === 0) next = instruction.to;
      } else if (!this.record(instruction, registers, stretch.footprint)) return;
      if (registers) assign(instruction, registers);
      if (next <= pc) return continueAt(next);
      pc = next;
    }
  }

  /** False if the instruction is sure to fail. */
  private record(instruction: Instruction, registers: number[] | undefined, footprint: Footprint): boolean {
    const { cells, lines, options } = this.program;
    footprint.notable ||= this.isNotable(instruction);
    if (!('address' in instruction)) return true;
    const touched = cellsOf(instruction.address, registers);
    const addLine = (cell: number): void => lines[cells[cell].line].forEach((each) => addCell(footprint.orders, each));
    if (instruction.op === 'flush') {
      const count = valueOf(instruction.count, registers);
      let cell = 0;
      for (const first of touched.sort((a, b) => a - b)) {
        if (Number.isNaN(count) && first < cell) continue;
        const end = Math.min(cells.length, Number.isNaN(count) ? this.endOfAggregate(first) : first + count);
        for (cell = Math.max(cell, first); cell < end; cell++) addLine(cell);
      }
      return true;
    }
    for (const cell of touched) {
      if (instruction.op !== 'store') addCell(footprint.reads, cell);
      if (instruction.op === 'load') continue;
      addCell(footprint.writes, cell);
      if (options.orderedLines) addLine(cell);
    }
    return touched.length > 0;
  }

  /** A slice never leaves the declaration that it starts in. */
  private endOfAggregate(cell: number): number {
    const around = this.program.aggregates.filter(({ first, count }) => first <= cell && cell < first + count);
    return around.reduce((end, { first, count }) => Math.max(end, first + count), cell + 1);
  }
}

function cellsOf(address: Address, registers: number[] | undefined): number[] {
  if (address.terms.length === 0) return [address.base];
  return possibleCells(address, (index) => {
    const value = valueOf(index, registers);
    return Number.isNaN(value) ? undefined : value;
  });
}

function assign(instruction: Instruction, registers: number[]): void {
  if (instruction.op === 'set') registers[instruction.target] = valueOf(instruction.value, registers);
  else if ('target' in instruction) registers[instruction.target] = NaN;
  if (instruction.op === 'pick') registers.fill(NaN, instruction.taken, instruction.taken + instruction.capacity);
  if (instruction.op !== 'setElement') return;
  const { base, length } = instruction;
  const index = valueOf(instruction.index, registers);
  if (index >= 0 && index < length) registers[base + index] = valueOf(instruction.value, registers);
  else registers.fill(NaN, base, base + length);
}

/** NaN if unknown, or if it fails. */
function valueOf(expr: Expr, registers: number[] | undefined): number {
  switch (expr.kind) {
    case 'const':
      return expr.value;
    case 'register':
      return registers ? registers[expr.register] : NaN;
    case 'unary': {
      const operand = valueOf(expr.operand, registers);
      return Number.isNaN(operand) ? NaN : applyUnary(expr.operator, operand);
    }
    case 'binary': {
      const left = valueOf(expr.left, registers);
      if (Number.isNaN(left)) return NaN;
      const decided = shortCircuit(expr.operator, left);
      if (decided !== undefined) return decided;
      const right = valueOf(expr.right, registers);
      const fails = right === 0 && (expr.operator === '/' || expr.operator === '%');
      return Number.isNaN(right) || fails ? NaN : applyBinary(expr.operator, left, right);
    }
    case 'conditional': {
      const test = valueOf(expr.test, registers);
      return Number.isNaN(test) ? NaN : valueOf(test ? expr.then : expr.otherwise, registers);
    }
    case 'select': {
      const option = expr.options[valueOf(expr.index, registers)];
      return option ? valueOf(option, registers) : NaN;
    }
    default:
      return NaN;
  }
}
