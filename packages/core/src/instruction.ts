import { type Address, type Expr, indices } from './expression.js';

export type MemoryOrder = 'na' | 'rlx' | 'acq' | 'rel' | 'acq_rel' | 'sc';

/** Straight-line code with jumps. Calls are expanded in place. Registers start at 0; running off the end is `end`. */
export interface Code {
  instructions: Instruction[];
  registerCount: number;
}

/** `origin` indexes `SourceInfo.origins`. Outside the C11 models every `order` is `rlx`. */
export type Instruction = Operation & { origin: number };

export type Operation =
  | { op: 'set'; target: number; value: Expr }
  /** Sets register `base + index`; a runtime error unless `0 <= index < length`. */
  | { op: 'setElement'; base: number; length: number; index: Expr; value: Expr }
  /** A list with one more value, and one value of a list (see `ValueLists`). Only under the built-in x86 models. */
  | { op: 'append'; target: number; list: Expr; value: Expr }
  | { op: 'element'; target: number; list: Expr; index: Expr }
  | { op: 'jump'; to: number }
  /** Jumps if `test` is 0. */
  | { op: 'unless'; test: Expr; to: number }
  /** Stops the thread if `test` is 0. `message` describes a runtime error. */
  | { op: 'require'; test: Expr; otherwise: StopReason; message?: string }
  /** Any value of `from..to`. An empty range stops the thread like a false `assume`. */
  | { op: 'choose'; target: number; from: Expr; to: Expr }
  /**
   * The next element that `copy` or `fill` stores: any index below `count` that is not in the set in register
   * `taken` (see `withElement`), which it then joins. `capacity` bounds `count`. `cells` are all that the stores may go to.
   */
  | { op: 'pick'; target: number; count: Expr; taken: number; capacity: number; cells: number[] }
  | { op: 'load'; target: number; address: Address; order: MemoryOrder }
  /** With `completesUpdate`, it and the load before it are one x86 instruction without `lock`. */
  | { op: 'store'; address: Address; value: Expr; order: MemoryOrder; nonTemporal: boolean; completesUpdate?: true }
  /**
   * An atomic update. `target` takes the old value; then, if `test` holds, `value` is stored. Both may read `target`,
   * and neither may fail. A `lock` that stores nothing is tried again. One that fails has `failureOrder`, if given.
   */
  | {
      op: 'update';
      form: UpdateForm;
      target: number;
      address: Address;
      test: Expr;
      value: Expr;
      order: MemoryOrder;
      failureOrder?: MemoryOrder;
    }
  /** Flushes each line of `count` cells from `address` once, in order. Register `cursor` is 0 before and after. */
  | { op: 'flush'; strong: boolean; address: Address; count: Expr; cursor: number }
  | { op: 'sfence' }
  | { op: 'mfence' }
  /** An event for `.cat` models. It does nothing in any other. */
  | { op: 'lfence' }
  | { op: 'fence'; order: MemoryOrder }
  | { op: 'durable'; formula: Expr }
  /** Does nothing: control is at `SourceInfo.gaps[gap]`. */
  | { op: 'gap'; gap: number }
  /** Does nothing: the head of a `while`, before its condition. Its code ends before `exit`. `counter` is the register of `option unroll`. */
  | { op: 'loop'; exit: number; counter?: number }
  /** An outermost call of an operation of `Program.specs[spec]` begins, or returns. Only for specs that a property names. */
  | { op: 'call'; spec: number; operation: number; args: Expr[] }
  | { op: 'return'; spec: number; values: Expr[] }
  /** Outermost transactions only. Every way out of one passes a `commit`. */
  | { op: 'begin' }
  | { op: 'commit' }
  /** Each branch runs from `start` to a `join`, and alone assigns the registers `assigns`. Then control is at `to`. */
  | { op: 'fork'; branches: { start: number; assigns: number[] }[]; to: number }
  | { op: 'join' }
  | { op: 'end' };

export type StopReason = 'assume' | 'assert' | 'error' | 'unroll';

export type UpdateForm = 'cas' | 'faa' | 'xchg' | 'lock' | 'rmw';

/** The expressions that an instruction evaluates. */
export function expressionsOf(instruction: Instruction): Expr[] {
  switch (instruction.op) {
    case 'set':
      return [instruction.value];
    case 'return':
      return instruction.values;
    case 'setElement':
      return [instruction.index, instruction.value];
    case 'append':
      return [instruction.list, instruction.value];
    case 'element':
      return [instruction.list, instruction.index];
    case 'unless':
    case 'require':
      return [instruction.test];
    case 'choose':
      return [instruction.from, instruction.to];
    case 'pick':
      return [instruction.count];
    case 'load':
      return indices(instruction.address);
    case 'store':
      return [...indices(instruction.address), instruction.value];
    case 'update':
      return [...indices(instruction.address), instruction.test, instruction.value];
    case 'flush':
      return [...indices(instruction.address), instruction.count];
    case 'durable':
      return [instruction.formula];
    case 'call':
      return instruction.args;
    default:
      return [];
  }
}

/** Where control may go after the instruction at `pc`. The code's length stands for its end. */
export function successorsOf({ instructions }: Code, pc: number): number[] {
  const instruction = instructions[pc];
  switch (instruction.op) {
    case 'jump':
      return [instruction.to];
    case 'unless':
      return [pc + 1, instruction.to];
    case 'fork':
      return [...instruction.branches.map((branch) => branch.start), instruction.to];
    case 'join':
      return [joinTarget(instructions, pc)];
    case 'end':
      return [instructions.length];
    default:
      return [pc + 1];
  }
}

/** Branches lie between their `fork` and its `to`, so the nearest fork that reaches past a `join` is its own. */
function joinTarget(instructions: Instruction[], pc: number): number {
  const fork = instructions.findLast((each, index) => index < pc && each.op === 'fork' && each.to > pc);
  return fork?.op === 'fork' ? fork.to : instructions.length;
}
