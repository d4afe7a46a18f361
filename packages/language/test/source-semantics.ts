/** The machine that the closures of random programs run on. */

export interface Machine {
  memory: Map<string, number>;
  log: string[];
  /** Counters and the values of defs by name; for a `ref`, the name of its cell. */
  locals: Map<string, number | string>;
  /** How deep in calls it is. */
  depth: number;
}

export interface Piece<T> {
  text: string;
  run(machine: Machine): T;
}

export type Flow = 'break' | 'continue' | { results: number[] } | undefined;

export class Stop {
  constructor(readonly reason: string) {}
}

/** What the piece being made may use. */
export interface Context {
  values: string[];
  variables: string[];
  /** Those that stand for shared cells for sure, and those that may stand for locals. */
  sharedRefs: string[];
  refs: string[];
  calls: Callable[];
  hasArray: boolean;
  inLoop: boolean;
  /** 0 outside a proc. */
  results: number;
}

export interface Callable {
  name: string;
  takesLocal: boolean;
  results: number;
  call(machine: Machine, cell: string, value: number): number[];
}

export const OPERATORS: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': Math.imul,
  '/': (a, b) => a / nonZero(b),
  '%': (a, b) => a % nonZero(b),
  '<': (a, b) => a < b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '&': (a, b) => a & b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
};

export function check(condition: boolean, reason = 'error'): void {
  if (!condition) throw new Stop(reason);
}

const nonZero = (value: number): number => (check(value !== 0), value);
export const inBounds = (index: number, length: number): number => (check(index >= 0 && index < length), index);

/** A local is a cell whose accesses nobody sees. */
export const localCell = ({ depth }: Machine, name: string): string => `%${depth} ${name}`;

export function load({ memory, log }: Machine, cell: string): number {
  if (cell[0] !== '%') log.push(`load ${cell}`);
  return memory.get(cell) ?? 1;
}

export function store({ memory, log }: Machine, cell: string, value: number): undefined {
  if (cell[0] !== '%') log.push(`store ${cell} ${value}`);
  memory.set(cell, value);
}

/** The pool is the array `a`, so its indices are 1 to 3. */
export function allocate(machine: Machine): number {
  const taken = load(machine, 'allocated(a)');
  const index = [1, 2, 3].find((each) => !((taken >> each) & 1)) ?? 0;
  if (index > 0) store(machine, 'allocated(a)', taken + 2 ** index);
  return index;
}

export function release(machine: Machine, index: number): undefined {
  const taken = load(machine, 'allocated(a)');
  check(Boolean((taken >> index) & 1));
  return store(machine, 'allocated(a)', taken - 2 ** index);
}
