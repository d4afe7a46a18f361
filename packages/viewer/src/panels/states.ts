import { type Lowered, type StateTable, withCommas } from '@afterimage/core';
import { countText, filterTable } from '@afterimage/render';
import { fill, h } from '../dom.js';
import { ROW_LIMIT, type TableKind, tableKinds } from '../requests.js';
import { type TabPanel, SEARCHING, type ViewerSession } from '../session.js';
import { missingReport } from './findings.js';
import { foldedColumns, incompleteNote, stateRows, tellingColumns } from './table.js';

const TITLES: Record<TableKind, string> = {
  crash: 'Crash states',
  recovered: 'States after recovery',
  finished: 'NVM once all threads have finished',
  final: 'Final states',
};

/** Every state of one kind, bad ones first, with a filter. */
export class StatesPanel implements TabPanel {
  readonly element: HTMLElement;
  private shown?: { lowered: Lowered; kind: TableKind; table: StateTable };
  private readonly kinds = h('select', { 'aria-label': 'Which states' });
  private readonly filter = h('input', {
    type: 'search',
    'aria-label': 'Filter',
    placeholder: 'Filter: x == 1 || a[2] > 0, bad, name',
  });
  private readonly summary = h('p', { class: 'message', role: 'status' });
  private readonly content = h('div', { class: 'fill' });

  constructor(private readonly session: ViewerSession) {
    this.filter.value = session.state.filter;
    this.filter.addEventListener('input', () => {
      session.remember({ filter: this.filter.value });
      this.render();
    });
    this.kinds.addEventListener('change', () => {
      session.remember({ table: this.kinds.value as TableKind });
      this.refresh();
    });
    this.element = h(
      'section',
      {},
      h('div', { class: 'toolbar' }, this.kinds, this.filter),
      this.summary,
      this.content,
    );
  }

  refresh(): void {
    const { document, state } = this.session;
    const lowered = document?.lowered;
    if (!lowered) return this.showNothing(missingReport(document));
    const kinds = tableKinds(lowered).filter((kind) =>
      this.session.canAsk('states', { query: { kind }, limit: ROW_LIMIT }),
    );
    if (kinds.length === 0) return this.showNothing('There was no time to list the states for this report.');
    const kind = kinds.find((each) => each === state.table) ?? kinds[0];
    fill(
      this.kinds,
      kinds.map((value) => h('option', { value, selected: value === kind }, TITLES[value])),
    );
    const isKnown = this.shown?.lowered === lowered && this.shown.kind === kind;
    this.element.ariaBusy = isKnown ? null : 'true';
    if (isKnown) return this.session.withdraw('states');
    if (!this.shown) this.summary.textContent = SEARCHING;
    void this.session.ask('states', 'states', { query: { kind }, limit: ROW_LIMIT }).then((answer) => {
      if (answer.error !== undefined) return this.showNothing(answer.error);
      this.element.ariaBusy = null;
      this.shown = { lowered, kind, table: answer.result };
      this.render();
    });
  }

  clear(): void {
    this.session.remember({ filter: (this.filter.value = '') });
    this.showNothing('');
  }

  private showNothing(message: string): void {
    this.shown = undefined;
    this.element.ariaBusy = null;
    this.summary.textContent = message;
    fill(this.content, []);
  }

  private render(): void {
    if (!this.shown) return;
    const { lowered, kind, table } = this.shown;
    const {
      rows,
      columns = tellingColumns(lowered, table),
      problem,
    } = filterTable(table, this.session.state.filter, lowered.info);
    const listed = withCommas(table.states.length);
    const bad = table.broken?.filter((properties) => properties.length > 0).length ?? 0;
    const isWhole = String(table.states.length) === table.count;
    const sentences = [
      `${countText(table)}${bad > 0 ? `, ${isWhole || bad < table.states.length ? '' : 'at least '}${withCommas(bad)} bad` : ''}.`,
      !isWhole && `The first ${listed} are listed, and the filter sees only those.`,
      rows.length < table.states.length && `The filter keeps ${withCommas(rows.length)}.`,
      problem,
    ];
    this.summary.textContent = sentences.filter(Boolean).join(' ') + incompleteNote(table);
    const tableRows = rows.map((row) => ({
      values: table.states[row],
      table,
      query: { kind },
      broken: table.broken?.[row],
    }));
    fill(this.content, [foldedColumns(table, columns), stateRows(this.session, lowered, table, columns, tableRows)]);
  }
}
