import { evaluate, type Expr, type Row, type StateTable, UNDEFINED_FLAG } from '@afterimage/core';
import type { Condition, Dialect } from './syntax.js';

/** What the log needs to know of a test. Formulas and columns refer to the program's final states. */
export interface LitmusTest {
  name: string;
  dialect: Dialect;
  quantifier: Condition['quantifier'];
  conditionText: string;
  formula: Expr;
  filter?: Expr;
  columns: LogColumn[];
  /** The values that stand for the address of a location, with its name. */
  addresses: [number, string][];
}

export interface LogColumn {
  column: number;
  label: string;
  unsignedBits?: number;
}

const KINDS = { exists: 'Allowed', '~exists': 'Forbidden', forall: 'Required' };

/** herd7's log of one test. Where herd7 counts executions, this counts states. */
export function herdLog(
  test: LitmusTest,
  finals: Pick<StateTable, 'status'> & { states: readonly Row[]; flags?: Iterable<string> },
  seconds: number,
): string {
  const { name, quantifier } = test;
  const states = listedStates(test, finals.states);
  const satisfying = states.filter((state) => satisfies(state, test.formula)).length;
  const others = states.length - satisfying;
  const [positive, negative] = quantifier === '~exists' ? [others, satisfying] : [satisfying, others];
  const holds = quantifier === 'exists' ? positive > 0 : negative === 0;
  const flags = [...(finals.flags ?? [])].sort();
  const complete = finals.status === 'complete';
  const decided = complete || holds === (quantifier === 'exists');
  const observation =
    satisfying > 0 && others > 0 ? 'Sometimes' : !complete ? 'Undecided' : satisfying > 0 ? 'Always' : 'Never';
  return [
    `Test ${name} ${KINDS[quantifier]}`,
    `States ${states.length}`,
    ...stateLines(test, states),
    flags.includes(UNDEFINED_FLAG) ? 'Undef' : decided ? (holds ? 'Ok' : 'No') : 'Undecided',
    'Witnesses',
    `Positive: ${positive} Negative: ${negative}`,
    ...flags.map((flag) => `Flag ${flag}`),
    `Condition ${quantifier} (${test.conditionText})`,
    `Observation ${name} ${observation} ${satisfying} ${others}`,
    `Time ${name} ${seconds.toFixed(2)}`,
    '\n',
  ].join('\n');
}

const NO_REGISTERS: number[] = [];

const satisfies = (state: Row, formula: Expr): boolean =>
  evaluate(formula, { registers: NO_REGISTERS, cell: (column) => state[column]! }) !== 0;

/** The states that pass the filter, sorted, and one of those that look alike. */
function listedStates({ columns, filter, addresses }: LitmusTest, states: readonly Row[]): Row[] {
  // Addresses come after numbers, by name.
  const byName = addresses.toSorted(([, a], [, b]) => (a < b ? -1 : 1));
  const ranks = new Map(byName.map(([address], index) => [address, 2 ** 31 + index]));
  const rank = ranks.size === 0 ? (value: number) => value : (value: number) => ranks.get(value) ?? value;
  const shown = columns.map(({ column }) => column);
  const order = (a: Row, b: Row): number => {
    const index = firstDifference(a, b, shown);
    return index === shown.length ? 0 : rank(a[shown[index]]!) - rank(b[shown[index]]!);
  };
  const sorted = (filter ? states.filter((state) => satisfies(state, filter)) : [...states]).sort(order);
  return sorted.filter(
    (state, index) => index === 0 || firstDifference(sorted[index - 1], state, shown) < shown.length,
  );
}

/** A position in `columns`, or their number. */
function firstDifference(a: Row, b: Row, columns: readonly number[]): number {
  let index = 0;
  while (index < columns.length && a[columns[index]] === b[columns[index]]) index++;
  return index;
}

function stateLines({ columns, addresses }: LitmusTest, states: Row[]): string[] {
  const names = new Map(addresses);
  const entries = columns.map(() => new Map<number, string>());
  const entry = (index: number, value: number): string => {
    const { label, unsignedBits } = columns[index];
    const shown = names.get(value) ?? (unsignedBits ? BigInt.asUintN(unsignedBits, BigInt(value)) : value);
    const text = `${index > 0 ? ' ' : ''}${label}=${shown};`;
    entries[index].set(value, text);
    return text;
  };
  // Sorted lines share their beginnings.
  const shown = columns.map(({ column }) => column);
  const beginnings = [''];
  return states.map((state, row) => {
    for (let index = row === 0 ? 0 : firstDifference(states[row - 1], state, shown); index < shown.length; index++) {
      const value = state[shown[index]]!;
      beginnings[index + 1] = beginnings[index] + (entries[index].get(value) ?? entry(index, value));
    }
    return beginnings[shown.length];
  });
}
