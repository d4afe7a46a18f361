import type { IrType } from './types.js';

export type Operand = { type: IrType; byValue?: IrType } & (
  | { kind: 'local' | 'global'; name: string }
  | { kind: 'integer'; value: bigint }
  | { kind: 'float'; value: number }
  /** Also `null`, `undef` and `poison`. */
  | { kind: 'zero' }
  | { kind: 'bytes'; bytes: Uint8Array }
  | { kind: 'aggregate'; members: Operand[] }
  | { kind: 'expression'; expression: IrInstruction }
  | { kind: 'assembly'; template: string; constraints: string }
);

/** One shape for all opcodes. A call's first operand is its callee, and a store's is its address. */
export interface IrInstruction {
  op: string;
  result?: string;
  type: IrType;
  operands: Operand[];
  /** The number of its `DILocation`. */
  location?: number;
  /** The predicate of a comparison, the operation of `atomicrmw`, or what an `unsupported` stands for. */
  variant?: string;
  /** What `alloca` allocates, or what `getelementptr` steps over. */
  element?: IrType;
  align?: number;
  /** Successors; for `phi`, predecessors. */
  labels?: string[];
  /** Of `extractvalue` and `insertvalue`. */
  indices?: number[];
  /** Of a call of a variadic function: how many arguments come before `...`. */
  fixed?: number;
  ordering?: string;
  volatile?: boolean;
  nonTemporal?: boolean;
  /** Of our own instruction `gap`, which pauses there if that gap is switched on. */
  gap?: number;
}

export interface BasicBlock {
  label: string;
  instructions: IrInstruction[];
}

export interface Signature {
  result: IrType;
  parameters: (Operand & { kind: 'local' })[];
  variadic: boolean;
  /** The number of its `DISubprogram`. */
  subprogram?: number;
}

export interface FunctionBody extends Signature {
  blocks: BasicBlock[];
  /** The `DILocalVariable` that a register holds, or with `inMemory` points to. */
  variables: Map<string, { variable: number; inMemory: boolean }>;
}

export const integerOperand = (type: IrType, value: number | bigint): Operand => ({
  kind: 'integer',
  type,
  value: BigInt(value),
});

export const localOperand = (type: IrType, name: string): Operand & { kind: 'local' } => ({
  kind: 'local',
  type,
  name,
});

/** The function that a call names. Clang 14 may wrap it in a cast. */
export function calleeOf({ op, operands }: IrInstruction): string | undefined {
  if (op !== 'call' && op !== 'invoke') return undefined;
  let [callee] = operands;
  while (callee.kind === 'expression' && callee.expression.op === 'bitcast') [callee] = callee.expression.operands;
  return callee.kind === 'global' ? callee.name : undefined;
}
