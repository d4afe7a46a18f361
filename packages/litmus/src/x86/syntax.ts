import type { Literal, Name, Range, TestFrame, X86Dialect } from '../syntax.js';

export interface X86Test extends TestFrame {
  dialect: X86Dialect;
  /** The row `P0 | P1 ;`. */
  headings: Range;
  threads: ThreadSyntax[];
}

export interface ThreadSyntax {
  name: Name;
  items: (X86Statement | { label: Name })[];
}

export interface X86Statement extends Range {
  mnemonic: Mnemonic;
  locked: boolean;
  /** The size of the operands; 0 if nothing says. */
  bytes: number;
  /** Destination first, in both dialects. */
  operands: X86Operand[];
  target?: Name;
  /** Up to and with its `;`. */
  row: Range;
  /** A label stands before it in its cell. */
  isLabelled: boolean;
}

export const JUMPS = ['jmp', 'je', 'jne', 'jl', 'jle', 'jg', 'jge', 'js', 'jns'] as const;

export type Jump = (typeof JUMPS)[number];

export type Arithmetic = 'add' | 'sub' | 'and' | 'or' | 'xor' | 'shl' | 'inc' | 'dec';

export type Mnemonic =
  | Jump
  | Arithmetic
  | 'mov'
  | 'movnti'
  | 'cmp'
  | 'xchg'
  | 'xadd'
  | 'cmpxchg'
  | 'mfence'
  | 'sfence'
  | 'lfence'
  | 'clflush'
  | 'clflushopt'
  | 'clwb'
  | 'nop'
  | 'ret';

export type X86Operand = Range & ({ kind: 'immediate'; value: Literal } | RegisterOperand | MemoryOperand);

export interface RegisterOperand {
  kind: 'register';
  register: string;
  bytes: number;
}

/** The address `location + offset + Σ register * scale`. */
export interface MemoryOperand {
  kind: 'memory';
  location?: Name;
  offset: number;
  terms: { register: string; scale: number }[];
}

export const isStatement = (item: ThreadSyntax['items'][number]): item is X86Statement => 'mnemonic' in item;
