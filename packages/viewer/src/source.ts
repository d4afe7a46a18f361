import { LineIndex, MAIN_FILE, singleSource, type Sources, type Span } from '@afterimage/core';
import { printable } from '@afterimage/render';
import { type Child, fill, h, scrollWithin, signButton } from './dom.js';
import type { ViewerDocument } from './protocol.js';

/** A place in one of a document's files. */
export interface SourceCursor {
  file: number;
  offset: number;
}

export const sourcesOf = ({ sources, source, path }: ViewerDocument): Sources => sources ?? singleSource(source, path);

export const linesOf = (document: ViewerDocument, file: number): LineIndex =>
  new LineIndex(sourcesOf(document)[file]?.text ?? '', file);

/** The sources of a report, one file at a time. A click on a line puts the cursor there. */
export class SourceView {
  readonly element = h('div', { class: 'source', role: 'region', 'aria-label': 'Source', tabindex: 0 });
  readonly files = h('select', { 'aria-label': 'File' });
  /** On a narrow screen the source is far below, so the lines that were asked for float over the page. */
  readonly peek = h('div', { class: 'peek', hidden: true });
  private document?: ViewerDocument;
  private index = new LineIndex('');
  private marked?: number;

  constructor(onCursor: (cursor: SourceCursor) => void) {
    this.files.addEventListener('change', () => this.showFile(Number(this.files.value)));
    this.element.addEventListener('click', ({ target }) => {
      const { index } = this;
      const line = [...this.element.children].findIndex((row) => row.contains(target as Node)) + 1;
      const indent = Math.max(0, index.lineText(line).search(/\S/));
      if (line > 0) onCursor({ file: index.file, offset: index.lineStart(line) + indent });
    });
  }

  show(document: ViewerDocument): void {
    this.document = document;
    const options = sourcesOf(document).flatMap(({ path, text }, value) =>
      text ? h('option', { value }, printable(path)) : [],
    );
    fill(this.files, options).hidden = options.length < 2;
    this.showFile(MAIN_FILE);
  }

  highlight(span: Span): void {
    const { path, text } = sourcesOf(this.document!)[span.file];
    if (text === '') return;
    if (span.file !== this.index.file) this.showFile(span.file);
    if (this.marked) this.element.children[this.marked - 1].replaceWith(sourceLine(this.index, this.marked));
    const row = sourceLine(this.index, span.line, span);
    this.element.children[span.line - 1]?.replaceWith(row);
    this.marked = span.line;
    scrollWithin(this.element, row.firstElementChild!);
    const close = signButton('×', 'Close', () => (this.peek.hidden = true));
    const lines = h('div', { class: 'source' }, ...sourceExcerpt(this.index, span));
    fill(this.peek, [h('div', { class: 'row' }, h('code', {}, printable(path)), close), lines]).hidden = false;
  }

  private showFile(file: number): void {
    this.index = linesOf(this.document!, file);
    this.files.value = String(file);
    this.marked = undefined;
    fill(
      this.element,
      Array.from({ length: this.index.lineCount }, (_, at) => sourceLine(this.index, at + 1)),
    );
  }
}

/** The line of a span with its neighbours, always three rows high. */
export function sourceExcerpt(index: LineIndex, span: Span): HTMLElement[] {
  const first = Math.max(1, Math.min(span.line - 1, index.lineCount - 2));
  return [first, first + 1, first + 2]
    .filter((line) => line <= index.lineCount)
    .map((line) => sourceLine(index, line, span));
}

function sourceLine(index: LineIndex, line: number, span?: Span): HTMLElement {
  const text = index.lineText(line);
  const part = (from: number, to?: number): string => text.slice(from, to).split('\t').map(printable).join('\t');
  const isCurrent = span?.line === line;
  const end = span?.endLine === line ? span.endColumn - 1 : text.length;
  const code: Child[] = isCurrent
    ? [part(0, span.column - 1), h('mark', {}, part(span.column - 1, end)), part(end)]
    : [part(0)];
  return h(
    'div',
    { class: isCurrent ? 'line current' : 'line' },
    h('span', { class: 'number' }, String(line)),
    h('code', {}, ...code),
  );
}

/** The index of the shortest span that holds the cursor; failing that, of the first that starts on its line. */
export function spanAt(spans: Span[], document: ViewerDocument, { file, offset }: SourceCursor): number | undefined {
  const line = linesOf(document, file).lineAt(offset);
  const holding = [...spans.keys()]
    .filter((at) => spans[at].file === file && spans[at].start <= offset && offset <= spans[at].end)
    .sort((a, b) => spans[a].end - spans[a].start - (spans[b].end - spans[b].start))
    .at(0);
  const onLine = spans.findIndex((span) => span.file === file && span.line === line);
  return onLine < 0 || (holding !== undefined && spans[holding].line === line) ? holding : onLine;
}
