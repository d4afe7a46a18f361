import type { StateTable, Value } from '@afterimage/core';

export interface Filtered {
  rows: number[];
  /** The columns that the filter names; absent if it names none. */
  columns?: number[];
  /** Why a term was ignored. */
  problem?: string;
}

const COMPARISONS: Record<string, (left: number, right: number) => boolean> = {
  '=': (left, right) => left === right,
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

/** Terms such as `flag = 1` and `a[2] > 0` choose rows, and so does `bad`. A bare name chooses the columns that hold it. */
export function filterTable(table: StateTable, filter: string): Filtered {
  const result: Filtered = { rows: [...table.states.keys()] };
  const terms = filter
    .replace(/\s*([<>!=]=?)\s*/g, '$1')
    .split(/[\s,&]+/)
    .filter(Boolean);
  for (const term of terms) {
    const [, name, operator, operand] = /^([^<>!=]*)([<>!=]=?)?(.*)$/.exec(term)!;
    if (operator === undefined && name === 'bad' && !table.columns.includes(name)) {
      result.rows = result.rows.filter((row) => table.broken?.[row].length);
    } else if (operator === undefined) {
      const named = [...table.columns.keys()].filter((column) => table.columns[column].includes(name));
      if (named.length === 0) result.problem = `No column has '${name}' in its name.`;
      else result.columns = [...new Set([...(result.columns ?? []), ...named])].sort((a, b) => a - b);
    } else {
      const [column, test] = [table.columns.indexOf(name), testFor(operator, operand)];
      if (column < 0) result.problem = `There is no column '${name}'.`;
      else if (!test) result.problem = `Compare '${name}' with a number, as in '${name} = 1'.`;
      else result.rows = result.rows.filter((row) => test(table.states[row][column]));
    }
  }
  return result;
}

function testFor(operator: string, operand: string): ((value: Value) => boolean) | undefined {
  if (!(operator in COMPARISONS)) return undefined;
  if (operand === 'undef') return (value) => COMPARISONS[operator](Number(value === null), 1);
  if (!/^(-?\d+|0x[\da-f]+)$/i.test(operand)) return undefined;
  return (value) => COMPARISONS[operator](value ?? NaN, Number(operand) | 0);
}
