import { cellsMentioned, columnName, type Lowered, type Row, type StateQuery, type StateTable } from '@afterimage/core';
import { columnValueText, plural, propertyTitle, rowCondition, varyingColumns } from '@afterimage/render';
import { button, type Child, h } from '../dom.js';
import type { ViewerSession } from '../session.js';

export interface TableRow {
  values: Row;
  /** The states that it is one of, so that its witness can be asked for. */
  table: StateTable;
  query: StateQuery;
  broken?: number[];
  change?: 'new' | 'ruled out';
}

const PAGE = 100;
const MAX_NAMED = 12;

/** Beyond so many characters of headings, they stand upright, so that the columns fit a narrow panel. */
const LEVEL_HEADINGS = 32;

const CHANGES = { new: 'New', 'ruled out': 'Ruled out by this statement' };

/** Rows of states, a page at a time, each with a button for its witness. Those that fare alike stand under one caption. */
export function stateRows(
  session: ViewerSession,
  lowered: Lowered,
  table: StateTable,
  columns: number[],
  all: TableRow[],
): HTMLElement {
  const captionOf = ({ broken = [], change }: TableRow): string => {
    const breaks =
      broken.length > 0 && `✗ breaks ${broken.map((property) => propertyTitle(lowered, property)).join(', ')}`;
    return [change && CHANGES[change], breaks].filter(Boolean).join(', ');
  };
  const captions = [...new Set(all.map(captionOf))];
  const rows = captions.flatMap((caption) => all.filter((row) => captionOf(row) === caption));
  const rowViews = (at: number): HTMLElement[] => {
    const [row, caption] = [rows[at], captionOf(rows[at])];
    const above = at > 0 && captionOf(rows[at - 1]) === caption ? rows[at - 1] : undefined;
    const kind = row.change === 'ruled out' ? 'removed' : row.broken?.length ? 'bad' : row.change && 'added';
    const cells = columns.map((column) => {
      const differs = above && above.values[column] !== row.values[column];
      return h(
        'td',
        { class: differs ? 'value differs' : 'value' },
        columnValueText(row.table, column, row.values[column]),
      );
    });
    const view = h('tr', { class: kind }, h('td', {}, witnessLink(session, row, columns)), ...cells);
    if (above || (caption === '' && captions.length === 1)) return [view];
    const title = h('th', { colspan: columns.length + 1 }, h('span', {}, caption || 'Other states'));
    return [h('tr', { class: `group ${kind ?? ''}` }, title), view];
  };
  const body = h('tbody');
  let listed = 0;
  const listMore = (): void => {
    for (const end = Math.min(rows.length, listed + PAGE); listed < end; listed++) body.append(...rowViews(listed));
    more.hidden = listed === rows.length;
  };
  const more = button('Show more', listMore);
  listMore();
  const names = columns.map((column) => table.columns[column]);
  const headings = names.map((name) => h('th', { scope: 'col', class: 'value' }, h('span', {}, name)));
  const head = h('thead', {}, h('tr', {}, h('td'), ...headings));
  const kind = names.join('').length > LEVEL_HEADINGS ? 'states upright' : 'states';
  return h('div', { class: 'scroller' }, h('table', { class: kind }, head, body), more);
}

function witnessLink(session: ViewerSession, { values, table, query }: TableRow, columns: number[]): Child {
  const stated = columns
    .toSorted((a, b) => a - b)
    .slice(0, MAX_NAMED)
    .map((column) => `${table.columns[column]} = ${columnValueText(table, column, values[column])}`);
  const title = stated.join(', ') + (columns.length > MAX_NAMED ? ', …' : '') || 'this state';
  const ask = (): void =>
    session.navigation.showWitness({ kind: 'row', query, row: values, title, condition: rowCondition(table, values) });
  return (
    session.canAsk('stateWitness', { query, row: values }) &&
    button('Witness', ask, { class: 'link', 'aria-label': `Witness of ${title}` })
  );
}

/**
 * All columns if there are few. Else those that tell the bad rows apart, then the others that vary in some table, and the
 * few that a broken property reads.
 */
export function tellingColumns({ program, info }: Lowered, ...tables: StateTable[]): number[] {
  const [{ columns, states, values: firstValues, broken = [] }] = tables;
  const all = [...columns.keys()];
  if (all.length <= 6) return all;
  const varying = new Set(tables.flatMap(varyingColumns));
  const differs = (column: number): boolean =>
    tables.some(({ values }) => values[column][0] !== firstValues[column][0]);
  const read = [...new Set(broken.flat())].flatMap((index) => {
    const property = program.properties[index];
    const cells = 'formula' in property ? [...new Set(cellsMentioned(property.formula))] : [];
    return cells.length <= MAX_NAMED ? cells.map((cell) => columnName(info, cell)) : [];
  });
  const bad = states.filter((_, row) => broken[row]?.length > 0);
  const partsBad = (column: number): number => Number(bad.some((row) => row[column] !== bad[0][column]));
  return all
    .filter((column) => varying.has(column) || differs(column) || read.includes(columns[column]))
    .sort((a, b) => partsBad(b) - partsBad(a));
}

/** Names the columns that are folded away because they have one value. */
export function foldedColumns(table: StateTable, shown: number[]): Child {
  const folded = [...table.columns.keys()].filter(
    (column) => !shown.includes(column) && table.values[column].length === 1,
  );
  const values = folded.map(
    (column) => `${table.columns[column]} = ${columnValueText(table, column, table.values[column][0])}`,
  );
  const summary = h('summary', {}, `${plural(folded.length, 'more column')} with one value in every state`);
  return folded.length > 0 && h('details', {}, summary, h('code', {}, values.join(', ')));
}

export const incompleteNote = ({ status, reason }: StateTable): string =>
  status === 'complete' ? '' : ` The search is incomplete${reason ? `: ${reason}` : ''}.`;
