import { type Lowered, type StateQuery, type StateTable, withCommas } from '@afterimage/core';
import { countText, pointOf } from '@afterimage/render';
import { fill, h } from '../dom.js';
import { followSpan } from '../follow.js';
import type { ViewerDocument } from '../protocol.js';
import { ROW_LIMIT } from '../requests.js';
import { type TabPanel, SEARCHING, type ViewerSession } from '../session.js';
import { linesOf, sourceExcerpt, sourcesOf, spanAt } from '../source.js';
import { missingReport } from './findings.js';
import { foldedColumns, incompleteNote, stateRows, type TableRow, tellingColumns } from './table.js';

/** The cursor must rest this long before a search starts. */
const PAUSE_MS = 120;

interface CursorStates {
  query: StateQuery;
  table: StateTable;
}

/** The NVM states just after the statement at the cursor, and which of them it adds or rules out. */
export class CursorPanel implements TabPanel {
  readonly element: HTMLElement;
  /** The statement that was last chosen, and the text that it was chosen in. */
  private chosen?: { document: ViewerDocument; statement: number };
  private shown?: { lowered: Lowered; statement: number };
  private timer?: ReturnType<typeof setTimeout>;
  private readonly excerpt = h('div', { class: 'source excerpt', hidden: true });
  private readonly summary = h('p', { class: 'message', role: 'status' });
  private readonly content = h('div', { class: 'fill' });

  constructor(private readonly session: ViewerSession) {
    this.element = h('section', {}, this.excerpt, this.summary, this.content);
  }

  followCursor(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), PAUSE_MS);
  }

  refresh(): void {
    const { document, state, cursor } = this.session;
    if (!document?.lowered) return this.showNothing(missingReport(document));
    const { lowered } = document;
    const spans = lowered.info.statements.map(({ span }) => span);
    const statement =
      state.pinned && this.chosen
        ? followStatement(this.chosen.document, this.chosen.statement, document)
        : cursor && spanAt(spans, document, cursor);
    if (statement !== undefined) this.chosen = { document, statement };
    if (statement !== undefined) void this.load(document, lowered, statement);
    else if (this.shown?.lowered !== lowered)
      this.showNothing('Put the cursor on a statement to see what NVM can hold just after it.');
  }

  clear(): void {
    this.chosen = undefined;
    this.showNothing('');
  }

  private async load(document: ViewerDocument, lowered: Lowered, statement: number): Promise<void> {
    const isKnown = this.shown?.lowered === lowered && this.shown.statement === statement;
    this.element.ariaBusy = isKnown ? null : 'true';
    if (isKnown) return ['after', 'before'].forEach((topic) => this.session.withdraw(topic));
    if (!this.shown) this.summary.textContent = SEARCHING;
    const { span } = lowered.info.statements[statement];
    const { query, where } = pointOf(lowered, sourcesOf(document)[span.file].text, statement);
    const earlier = { ...query, before: true };
    const [after, before] = await Promise.all([
      this.session.ask('after', 'states', { query, limit: ROW_LIMIT }),
      this.session.ask('before', 'states', { query: earlier, limit: ROW_LIMIT }),
    ]);
    if (after.error !== undefined) return this.showNothing(after.error);
    this.element.ariaBusy = null;
    this.shown = { lowered, statement };
    fill(this.excerpt, sourceExcerpt(linesOf(document, span.file), span)).hidden = false;
    this.render(
      lowered,
      where,
      { query, table: after.result },
      before.error === undefined && !query.before ? { query: earlier, table: before.result } : undefined,
    );
  }

  private showNothing(message: string): void {
    this.shown = undefined;
    this.element.ariaBusy = null;
    this.excerpt.hidden = true;
    this.summary.textContent = message;
    fill(this.content, []);
  }

  private render(lowered: Lowered, where: string, after: CursorStates, before: CursorStates | undefined): void {
    const { table } = after;
    if (table.count === '0' && table.status === 'complete') {
      this.summary.textContent = 'No run gets past this statement.';
      fill(this.content, []);
      return;
    }
    const isWhole = ({ table }: CursorStates): boolean =>
      table.status === 'complete' && table.count === String(table.states.length);
    const comparable = before && isWhole(before) && isWhole(after) ? before : undefined;
    const rows = comparable
      ? [...rowsOf(after, comparable, 'new'), ...rowsOf(comparable, after, 'ruled out').filter((row) => row.change)]
      : rowsOf(after, after, 'new');
    const count = (change: TableRow['change']): string =>
      withCommas(rows.filter((row) => row.change === change).length);
    const effect = !comparable
      ? before
        ? ` Just before it: ${countText(before.table).toLowerCase()}.`
        : ''
      : rows.some((row) => row.change)
        ? ` It adds ${count('new')} and rules out ${count('ruled out')}.`
        : ' It changes nothing.';
    this.summary.textContent = `${countText(table)} of NVM ${where}.${effect}${incompleteNote(table)}`;
    const columns = tellingColumns(lowered, table, ...(comparable ? [comparable.table] : []));
    const rank = ({ change, broken }: TableRow): number =>
      change === 'ruled out' ? 3 : broken?.length ? 0 : change ? 1 : 2;
    const ranked = rows.toSorted((a, b) => rank(a) - rank(b));
    fill(this.content, [foldedColumns(table, columns), stateRows(this.session, lowered, table, columns, ranked)]);
  }
}

/** Statements correspond one to one unless some have come or gone. Then the text of its line must tell. */
function followStatement(before: ViewerDocument, statement: number, after: ViewerDocument): number | undefined {
  const [old, present] = [before, after].map(({ lowered }) => lowered!.info.statements.map(({ span }) => span));
  const { file } = old[statement];
  const [was, is] = [before, after].map((document) => sourcesOf(document)[file]?.text ?? '');
  const { start, end } = followSpan(old[statement], was, is);
  if (start === end && old.length === present.length) return statement;
  return spanAt(present, after, { file, offset: start });
}

/** The rows of one side. Those that the other side lacks are marked with `change`. */
function rowsOf({ query, table }: CursorStates, other: CursorStates, change: TableRow['change']): TableRow[] {
  const known = new Set(other.table.states.map(String));
  return table.states.map((values, row) => ({
    values,
    table,
    query,
    broken: table.broken?.[row],
    change: known.has(String(values)) ? undefined : change,
  }));
}
