import {
  hasFeature,
  type Lowered,
  persistentCells,
  type Span,
  type StateQuery,
  type StateTable,
} from '@afterimage/core';
import { answer } from '@afterimage/driver';
import { columnValueText, plural, pointOf, propertyTitle, witnessText } from '@afterimage/render';
import type { CancellationToken, Hover, Position, Range } from 'vscode-languageserver/node.js';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import type { Draft } from '../draft.js';
import { documentation, explainAt, type CellPattern, sharedPlaceAt, textOfView } from '../language/index.js';
import { type Markup, markupFor } from '../markup.js';
import type { CheckedFile } from '../checked-file.js';
import { contains, rangeOf, type SourcePoint } from '../range.js';
import { cancellable, type Session } from '../session.js';
import type { View } from '../view.js';

const MAX_VALUES = 16;

/** A table this narrow is easier to read with its constant columns. */
const MAX_UNFOLDED_COLUMNS = 4;

/** One part of a hover. */
interface HoverSection {
  text: string;
  range: Range;
}

interface Context {
  lowered: Lowered;
  markup: Markup;
  rows: number;
  /** The states, or a sentence that says why they are not known. */
  states(query: StateQuery): Promise<StateTable | string>;
}

/** Editors cut a long hover off, so what is true of this program comes before what the manual says of the word. */
export async function hover(
  session: Session,
  view: View,
  position: Position,
  token: CancellationToken,
): Promise<Hover | null> {
  const { file, index, uri } = view;
  const document = session.documents.get(uri);
  if (!document) return null;
  const { draft } = file;
  const pmem = textOfView(view, session.documents);
  const { lowered } = file;
  const markup = markupFor(session.client);
  const explained = pmem && explainAt(pmem, position);
  const sections: (HoverSection | undefined)[] = [
    explained && {
      text: documentation(explained.markdown, markup.kind)!.value,
      range: explained.range,
    },
  ];

  if (lowered) {
    const point = { file: index, offset: document.offsetAt(position) };
    const place = pmem
      ? sharedPlaceAt(pmem, position, lowered.info.constants)
      : file.language === 'litmus'
        ? wordAt(document, point.offset)
        : undefined;
    const witness = witnessSection(file, lowered, point, markup);
    const searched = await cancellable(token, (signal) => {
      const states: Context['states'] = (query) => listStates(session, file, draft, query, signal);
      const context = {
        lowered,
        markup,
        rows: session.settings.hoverRows,
        states,
      };
      return Promise.all([place && cellSection(context, place), statesSection(context, draft, point)]);
    });
    sections.unshift(...searched, witness);
  }

  const present = sections.filter((section) => section !== undefined);
  if (present.length === 0) return null;
  const value = present.map(({ text }) => text).join(markup.separator);
  // An editor keeps the hover while the pointer stays in its range, so that is the word if there is one.
  return {
    contents: { kind: markup.kind, value },
    range: explained?.range ?? present[0].range,
  };
}

async function listStates(
  { pool, settings }: Session,
  file: CheckedFile,
  draft: Draft,
  query: StateQuery,
  signal: AbortSignal,
): Promise<StateTable | string> {
  const { input, errors } = await file.gather(draft, signal);
  if (errors.length > 0) return errors[0].message;
  const subject = {
    input,
    limits: { ...file.limits, seconds: settings.hoverTimeout },
  };
  const request = {
    method: 'states',
    params: { query, limit: settings.hoverRows },
  } as const;
  const reply = await answer(pool, subject, request, { key: file.uri, signal });
  return 'error' in reply ? reply.error : reply.result;
}

/** The values that a crash can leave in each cell of a place; without crashes, those that it can end with. */
async function cellSection(
  { lowered, markup, rows, states }: Context,
  { path, range }: CellPattern,
): Promise<HoverSection | undefined> {
  const isPart = (cell: string): boolean => {
    const steps = cell.replaceAll(']', '').split(/[[.]/);
    return path.every((step, at) => step === undefined || step === steps[at]);
  };
  const cell = lowered.program.cells[lowered.info.cells.findIndex(({ name }) => isPart(name))];
  if (!cell) return undefined;
  const crashes = hasFeature(lowered.program.model, 'crashes');
  if (crashes && !cell.persistent) {
    return {
      range,
      text: `${markup.code(path[0])} is volatile: a crash returns it to its initial value.`,
    };
  }
  const table = await states({ kind: crashes ? 'crash' : 'final' });
  if (typeof table === 'string') return { range, text: markup.text(table) };

  const stretches = stretchesOf(table, isPart);
  const lines = stretches.map(({ cells, values }) => {
    const [first, last] = [cells[0], cells.at(-1)!].map(markup.code);
    return `${cells.length === 1 ? first : `${first}${cells.length === 2 ? ',' : ' to'} ${last}`}: ${table.formats ? markup.text(values) : values}`;
  });
  const unlisted = stretches.slice(rows).flatMap(({ cells }) => cells).length;
  const heading = markup.strong(crashes ? 'Values that a crash can leave' : 'Values that a run can leave');
  const body = unlisted > 0 ? [...lines.slice(0, rows), `and ${plural(unlisted, 'more cell')}`] : lines;
  const caveat = table.status === 'complete' ? '' : '\n\nThe search is incomplete, so there may be more.';
  return {
    range,
    text: `${heading}${body.length === 1 ? ` in ${body[0]}` : `\n${body.map((line) => `\n- ${line}`).join('')}`}${caveat}`,
  };
}

/** Neighbouring cells with the same values, which share a line. */
function stretchesOf(table: StateTable, isWanted: (cell: string) => boolean): { cells: string[]; values: string }[] {
  const stretches: { cells: string[]; values: string }[] = [];
  for (const [column, cell] of table.columns.entries()) {
    if (!isWanted(cell)) continue;
    const all = table.values[column];
    const more = all.length > MAX_VALUES ? ` and ${all.length - MAX_VALUES} more` : '';
    const values =
      (all
        .slice(0, MAX_VALUES)
        .map((value) => columnValueText(table, column, value))
        .join(', ') || 'none') + more;
    const last = stretches.at(-1);
    if (last?.values === values) last.cells.push(cell);
    else stretches.push({ cells: [cell], values });
  }
  return stretches;
}

async function statesSection(
  { lowered, markup, rows, states }: Context,
  draft: Draft,
  point: SourcePoint,
): Promise<HoverSection | undefined> {
  const subject = statesAt(lowered, draft, point);
  if (!subject) return undefined;
  const table = await states(subject.query);
  if (subject.query.kind === 'point' && typeof table !== 'string' && table.status === 'complete' && table.count === '0')
    return {
      range: rangeOf(subject.span),
      text: 'No run gets past this statement.',
    };
  const propertyNames = lowered.program.properties.map((_, index) => propertyTitle(lowered, index));
  const body =
    typeof table === 'string'
      ? markup.text(table)
      : markup.table(table, {
          maxRows: rows,
          propertyNames,
          fold: table.columns.length > MAX_UNFOLDED_COLUMNS,
        });
  return {
    range: rangeOf(subject.span),
    text: `${markup.strong(subject.heading)} (${markup.text(lowered.program.model.name)}):${markup.beforeTable}${body}`,
  };
}

/** Which states the place is about. */
function statesAt(
  lowered: Lowered,
  { input, sources }: Draft,
  point: SourcePoint,
): { query: StateQuery; span: Span; heading: string } | undefined {
  const final = { query: { kind: 'final' }, heading: 'Final states' } as const;
  const property = lowered.info.properties.findIndex(({ span }) => contains(span, point));
  const kind = lowered.program.properties[property]?.kind;
  if (kind === 'final-allow' || kind === 'final-forbid')
    return { ...final, span: lowered.info.properties[property].span };

  const statement = lowered.info.statements.findLastIndex(({ span }) => contains(span, point));
  if (statement < 0) return undefined;
  const { span } = lowered.info.statements[statement];
  if (!hasFeature(lowered.program.model, 'crashes') || persistentCells(lowered.program).length === 0)
    return input.language === 'litmus' ? { ...final, span } : undefined;
  // Between the statements of a block, the states after the whole block would mislead.
  const inner = lowered.info.statements[statement + 1]?.span;
  if (
    inner?.file === span.file &&
    inner.start > span.start &&
    point.offset >= inner.start &&
    point.offset < span.end - 1
  )
    return undefined;
  const { query, where } = pointOf(lowered, sources[span.file].text, statement);
  return { query, span, heading: `NVM ${where}` };
}

function witnessSection(
  { result }: CheckedFile,
  lowered: Lowered,
  point: SourcePoint,
  markup: Markup,
): HoverSection | undefined {
  const { findings = [], properties = [] } = result?.report ?? {};
  const errors = findings.filter(({ severity }) => severity === 'error');
  const found = [...errors, ...properties].find(({ span, witness }) => witness && contains(span, point));
  if (!found?.witness) return undefined;
  const steps = witnessText(lowered, found.witness, { maxSteps: 12 });
  return {
    range: rangeOf(found.span),
    text: `${markup.strong('Witness')}\n\n${markup.block(steps)}`,
  };
}

/** A litmus test has no scopes, so a word that is spelled like a location is that location. */
function wordAt(document: TextDocument, offset: number): CellPattern | undefined {
  const { line, character } = document.positionAt(offset);
  const text = document.getText({
    start: { line, character: 0 },
    end: { line: line + 1, character: 0 },
  });
  for (const { 0: name, index } of text.matchAll(/\w+/g)) {
    const [start, end] = [index, index + name.length].map((each) => ({
      line,
      character: each,
    }));
    if (start.character <= character && character < end.character) return { path: [name], range: { start, end } };
  }
  return undefined;
}
