import type { FindingCode, MemoryType } from '@afterimage/core';

export type X86Dialect = 'X86' | 'X86_64';

export type Dialect = X86Dialect | 'C';

/** Offsets into the text. */
export interface Range {
  start: number;
  end: number;
}

export const TEST_START: Range = { start: 0, end: 0 };

/** The first error ends the reading of a test. */
export class TestRefusal {
  constructor(
    readonly code: Extract<FindingCode, 'syntax' | 'static' | 'unsupported' | 'limit'>,
    readonly at: Range,
    readonly message: string,
  ) {}
}

export const LIMITS = { characters: 2 ** 20, threads: 64, instructions: 4096, cells: 1024, nesting: 200 };

/** What tests of all dialects have. */
export interface TestFrame {
  name: string;
  header: TestHeader;
  initial: Initializer[];
  locations: TestPlace[];
  filter?: Proposition;
  condition?: Condition;
  /** The first number that does not fit in 32 bits. */
  tooWide?: Range;
}

/** The `Key=value` lines that bear on the answer. */
export interface TestHeader {
  types: { location: Name; type: MemoryType }[];
  variants: Name[];
  unroll?: number;
}

export interface Name extends Range {
  text: string;
}

/** A register of a thread, by its canonical name; or a location, or an element of one. */
export type TestPlace = Range &
  ({ kind: 'register'; thread: number; register: string } | { kind: 'location'; name: Name; index?: number });

/** A number, or the address of a location. */
export type Literal = number | Name;

export interface ValueType {
  bytes: number;
  unsigned: boolean;
}

/** `place.index` is the length of an array. */
export interface Initializer {
  place: TestPlace;
  type?: ValueType;
  values: Literal[];
}

export interface Condition extends Range {
  quantifier: 'exists' | '~exists' | 'forall';
  proposition: Proposition;
}

export interface Atom {
  kind: 'equals';
  place: TestPlace;
  value: Literal | { place: TestPlace };
}

/** An empty `and` is true, and an empty `or` false. */
export type Proposition =
  Atom | { kind: 'not'; operand: Proposition } | { kind: 'and' | 'or' | 'implies'; operands: Proposition[] };

export const isPlaceValue = (value: Atom['value']): value is { place: TestPlace } =>
  typeof value === 'object' && 'place' in value;

export function atomsIn(proposition: Proposition | undefined): Atom[] {
  if (proposition === undefined) return [];
  if (proposition.kind === 'equals') return [proposition];
  return proposition.kind === 'not' ? atomsIn(proposition.operand) : proposition.operands.flatMap(atomsIn);
}

export const placesIn = (proposition: Proposition | undefined): TestPlace[] =>
  atomsIn(proposition).flatMap(({ place, value }) => (isPlaceValue(value) ? [place, value.place] : [place]));
