import type { Lowered, Row, StateQuery, StateTable } from '@afterimage/core';
import { columnValueText, plural, propertyTitle, varyingColumns } from '@afterimage/render';
import { button, type Child, h } from '../dom.js';
import type { ViewerSession } from '../session.js';

export interface TableRow {
  values: Row;
  /** The states that it is one of, so that its witness can be asked for. */
  query: StateQuery;
  broken?: number[];
  change?: 'new' | 'ruled out';
}

const PAGE = 100;
const MAX_NAMED = 12;

/** Rows of states, a page at a time, each with a button for its witness. */
export function stateRows(
  session: ViewerSession,
  lowered: Lowered,
  table: StateTable,
  columns: number[],
  rows: TableRow[],
): HTMLElement {
  const names = table.columns;
  const rowView = ({ values, query, broken = [], change }: TableRow): HTMLElement => {
    const stated = columns
      .slice(0, MAX_NAMED)
      .map((column) => `${names[column]} = ${columnValueText(table, column, values[column])}`);
    const title = stated.join(', ') + (columns.length > MAX_NAMED ? ', …' : '') || 'this state';
    const breaks =
      broken.length > 0 && `✗ breaks ${broken.map((property) => propertyTitle(lowered, property)).join(', ')}`;
    const ask = (): void => session.navigation.showWitness({ kind: 'row', query, row: values, title });
    return h(
      'tr',
      {
        class: [breaks && 'bad', change === 'new' && 'added', change === 'ruled out' && 'removed']
          .filter(Boolean)
          .join(' '),
      },
      h('td', { class: 'text' }, button('Witness', ask, { class: 'link', 'aria-label': `Witness of ${title}` })),
      ...columns.map((column) => h('td', { class: 'value' }, columnValueText(table, column, values[column]))),
      h('td', { class: 'text note' }, [change, breaks].filter(Boolean).join(', ')),
    );
  };
  const body = h('tbody', {}, ...rows.slice(0, PAGE).map(rowView));
  const more = button(
    'Show more',
    () => {
      body.append(...rows.slice(body.rows.length, body.rows.length + PAGE).map(rowView));
      more.hidden = body.rows.length === rows.length;
    },
    { hidden: rows.length <= PAGE },
  );
  const headings = columns.map((column) => h('th', { scope: 'col', class: 'value' }, names[column]));
  const head = h('thead', {}, h('tr', {}, h('td'), ...headings, h('td')));
  return h('div', { class: 'scroller' }, h('table', { class: 'states' }, head, body), more);
}

/** All columns if there are few; else those that vary in some table. */
export function tellingColumns(...tables: StateTable[]): number[] {
  const all = [...tables[0].columns.keys()];
  const varying = new Set(tables.flatMap(varyingColumns));
  const differs = (column: number): boolean =>
    tables.some(({ values }) => values[column][0] !== tables[0].values[column][0]);
  return all.length <= 6 ? all : all.filter((column) => varying.has(column) || differs(column));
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
