import type { FindingCode } from '@afterimage/core';

export type Dialect = 'X86' | 'X86_64';

/** Offsets into the text. */
export interface Range {
  start: number;
  end: number;
}

/** The first error ends the reading of a test. */
export class Refusal {
  constructor(
    readonly code: Extract<FindingCode, 'syntax' | 'static' | 'unsupported' | 'limit'>,
    readonly at: Range,
    readonly message: string,
  ) {}
}

export const LIMITS = { characters: 2 ** 20, threads: 64, instructions: 4096, cells: 1024, nesting: 200 };

export interface TestSyntax {
  dialect: Dialect;
  name: string;
  initial: Initializer[];
  /** The row `P0 | P1 ;`. */
  headings: Range;
  threads: ThreadSyntax[];
  locations: Place[];
  filter?: Proposition;
  condition?: Condition;
  /** The first number that does not fit in 32 bits. */
  tooWide?: Range;
}

export interface Name extends Range {
  text: string;
}

/** A register of a thread, by its canonical name; or a location, or an element of one. */
export type Place = Range &
  ({ kind: 'register'; thread: number; register: string } | { kind: 'location'; name: Name; index?: number });

/** A number, or the address of a location. */
export type Literal = number | Name;

export interface ValueType {
  bytes: number;
  unsigned: boolean;
}

/** `place.index` is the length of an array. */
export interface Initializer {
  place: Place;
  type?: ValueType;
  values: Literal[];
}

export interface ThreadSyntax {
  name: Name;
  items: (Statement | { label: Name })[];
}

export interface Statement extends Range {
  mnemonic: Mnemonic;
  locked: boolean;
  /** The size of the operands; 0 if nothing says. */
  bytes: number;
  /** Destination first, in both dialects. */
  operands: Operand[];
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

export type Operand = Range & ({ kind: 'immediate'; value: Literal } | RegisterOperand | MemoryOperand);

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

export interface Condition extends Range {
  quantifier: 'exists' | '~exists' | 'forall';
  proposition: Proposition;
}

export interface Atom {
  kind: 'equals';
  place: Place;
  value: Literal | { place: Place };
}

/** An empty `and` is true, and an empty `or` false. */
export type Proposition =
  Atom | { kind: 'not'; operand: Proposition } | { kind: 'and' | 'or' | 'implies'; operands: Proposition[] };

export const isStatement = (item: ThreadSyntax['items'][number]): item is Statement => 'mnemonic' in item;

export const isPlaceValue = (value: Atom['value']): value is { place: Place } =>
  typeof value === 'object' && 'place' in value;

export function atomsIn(proposition: Proposition | undefined): Atom[] {
  if (proposition === undefined) return [];
  if (proposition.kind === 'equals') return [proposition];
  return proposition.kind === 'not' ? atomsIn(proposition.operand) : proposition.operands.flatMap(atomsIn);
}

export const placesIn = (proposition: Proposition | undefined): Place[] =>
  atomsIn(proposition).flatMap(({ place, value }) => (isPlaceValue(value) ? [place, value.place] : [place]));
