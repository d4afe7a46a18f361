import { RuntimeFault, type SourceInfo, type StateTable, type Value, type ValueFormat } from '@afterimage/core';
import { ConditionReader, type RowExpression, type Vocabulary } from './condition.js';

export interface Filtered {
  rows: number[];
  /** The columns that the filter names; absent if it names none. */
  columns?: number[];
  /** Why a term was ignored. */
  problem?: string;
}

/** A name, or the start of one, with no operator after it. */
const BARE_NAME =
  /(?!(forall|exists|sum)\s|(bad|true|false)\b)[\p{L}_](?:[\p{L}\p{M}\p{N}_.[\]]|->)*(?=\s*(,|$)|\s+[\p{L}_])/uy;

/**
 * Terms are set apart by commas or spaces, and all must hold. An expression chooses rows, and `bad` is true of those that
 * break a property. A bare name chooses the columns that hold it.
 */
export function filterTable(
  table: StateTable,
  filter: string,
  { constants = [], defs = [] }: Partial<SourceInfo> = {},
): Filtered {
  const result: Filtered = { rows: [...table.states.keys()] };
  const wraps = table.values.every((values) => values.every((value) => value === null || value === (value | 0)));
  const reader = new ConditionReader(filter, {
    vocabulary: vocabularyOf(table, constants),
    defs,
    wraps,
    bodies: new Map(),
    depth: 0,
    rounds: 0,
  });
  try {
    for (; reader.rest !== ''; reader.take(',')) {
      const name = reader.take(BARE_NAME);
      if (name === undefined) result.rows = rowsWhere(reader.expression(), result.rows);
      else
        result.columns = [...new Set([...(result.columns ?? []), ...columnsWith(table, name)])].sort((a, b) => a - b);
    }
  } catch (thrown) {
    if (!(thrown instanceof RuntimeFault)) throw thrown;
    result.problem = thrown.message;
  }
  return result;
}

/** A filter that keeps this row alone. */
export function rowCondition({ columns, values }: StateTable, row: readonly Value[]): string {
  const varying = [...columns.keys()].filter((column) => values[column].length > 1);
  return varying.map((column) => `${columns[column]} = ${row[column] ?? 'undef'}`).join(', ') || 'true';
}

function columnsWith({ columns }: StateTable, name: string): number[] {
  const named = [...columns.keys()].filter((column) => columns[column].includes(name));
  if (named.length === 0) throw new RuntimeFault(`No column has '${name}' in its name.`);
  return named;
}

/** An index may be out of bounds in some rows. If it is in all, the condition is at fault. */
function rowsWhere(condition: RowExpression, rows: number[]): number[] {
  const faults: RuntimeFault[] = [];
  const kept = rows.filter((row) => {
    try {
      return condition(row);
    } catch (thrown) {
      if (!(thrown instanceof RuntimeFault)) throw thrown;
      return void faults.push(thrown);
    }
  });
  if (faults.length > 0 && kept.length === 0) throw faults[0];
  return kept;
}

function vocabularyOf(table: StateTable, constants: SourceInfo['constants']): Vocabulary {
  const fixed = [
    { name: 'true', value: 1 },
    { name: 'false', value: 0 },
    { name: 'undef', value: null },
    ...constants,
    ...(table.formats ?? []).flatMap(namedValues),
  ];
  const vocabulary = new Map(fixed.map(({ name, value }): [string, RowExpression] => [name, () => value]));
  vocabulary.set('bad', (row) => Number((table.broken?.[row].length ?? 0) > 0));
  table.columns.forEach((name, column) => {
    const format = table.formats?.[column];
    vocabulary.set(name, (row) => table.states[row][column]);
    let shift = 0;
    for (const { name: field, bits } of format?.kind === 'packed' ? format.fields : []) {
      const first = shift;
      vocabulary.set(`${name}.${field}`, (row) => ((table.states[row][column] ?? 0) >>> first) % 2 ** bits);
      shift += bits;
    }
  });
  return vocabulary;
}

function namedValues(format: ValueFormat | undefined): { name: string; value: number }[] {
  if (format?.kind === 'enum')
    return format.members.map(({ name, value }) => ({ name: `${format.name}.${name}`, value }));
  const texts = format?.kind === 'texts' ? Object.entries(format.texts) : [];
  // The text of a float must not take the meaning of an integer.
  return texts.flatMap(([value, name]) => (/^-?\d+$/.test(name) ? [] : [{ name, value: Number(value) }]));
}
