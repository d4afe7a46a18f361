import {
  type Budget,
  type Code,
  evaluate,
  type Expr,
  type Instruction,
  possibleCells,
  RuntimeFault,
  walk,
} from '@afterimage/core';

/** All that a value may be, and perhaps more; undefined if that is too much to list. */
export type Possible = readonly number[] | undefined;

/** Stands for a value whose computation fails, as by a division by zero. */
export const FAULT = NaN;

const MOST_VALUES = 16;
const MOST_COMBINATIONS = 256;

const registerLists = new WeakMap<Expr, number[]>();

export function registersIn(expr: Expr): number[] {
  let registers = registerLists.get(expr);
  if (registers === undefined) {
    const found = new Set<number>();
    walk(expr, (part) => part.kind === 'register' && found.add(part.register));
    registerLists.set(expr, (registers = [...found]));
  }
  return registers;
}

export function valueOrFault(expr: Expr, registers: ArrayLike<number>): number {
  try {
    return evaluate(expr, { registers });
  } catch (fault) {
    if (fault instanceof RuntimeFault) return FAULT;
    throw fault;
  }
}

export function possibleResults(expr: Expr, possible: (register: number) => Possible): Possible {
  const inputs = registersIn(expr);
  if (inputs.reduce((count, input) => count * (possible(input)?.length ?? Infinity), 1) > MOST_COMBINATIONS)
    return undefined;
  const [results, registers] = [new Set<number>(), [] as number[]];
  function assign(index: number): void {
    if (index === inputs.length) return void results.add(valueOrFault(expr, registers));
    for (const value of possible(inputs[index])!) {
      registers[inputs[index]] = value;
      assign(index + 1);
    }
  }
  assign(0);
  return results.size > MOST_VALUES ? undefined : [...results];
}

/**
 * What each cell may hold while this code runs. It ignores branches and the order of instructions, so it holds under
 * every model: since no value depends on itself, each is computed from initial ones.
 */
export function possibleContents(codes: readonly Code[], memory: readonly number[], budget: Budget): Possible[] {
  const cells: Possible[] = memory.map((value) => [value]);
  const locals = codes.map(({ registerCount }) => new Array<Possible>(registerCount).fill([0]));
  let grown = true;
  function widen(table: Possible[], index: number, values: Possible): void {
    const old = table[index];
    if (old === undefined || values?.every((value) => old.includes(value) || Number.isNaN(value))) return;
    const all = values && [...new Set([...old, ...values])].filter((value) => !Number.isNaN(value));
    table[index] = all && all.length <= MOST_VALUES ? all : undefined;
    grown = true;
  }
  function apply(instruction: Instruction, registers: Possible[]): void {
    const results = (expr: Expr): Possible => possibleResults(expr, (register) => registers[register]);
    const accessed = 'address' in instruction && instruction.op !== 'flush' ? possibleCells(instruction.address) : [];
    if (instruction.op === 'load' || instruction.op === 'update')
      for (const cell of accessed) widen(registers, instruction.target, cells[cell]);
    if (instruction.op === 'store' || instruction.op === 'update') {
      const values = results(instruction.value);
      for (const cell of accessed) widen(cells, cell, values);
    } else if (instruction.op === 'set') widen(registers, instruction.target, results(instruction.value));
    else if (instruction.op === 'setElement')
      for (let index = 0; index < instruction.length; index++)
        widen(registers, instruction.base + index, results(instruction.value));
    else if (instruction.op === 'choose' || instruction.op === 'pick') widen(registers, instruction.target, undefined);
  }
  while (grown) {
    grown = false;
    for (const [thread, { instructions }] of codes.entries())
      for (const instruction of instructions) {
        budget.tick();
        apply(instruction, locals[thread]);
      }
  }
  return cells;
}
