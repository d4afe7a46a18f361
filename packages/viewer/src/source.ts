import { LineIndex, type Span } from '@afterimage/core';
import { printable } from '@afterimage/render';
import { type Child, fill, h, scrollWithin } from './dom.js';

/** The whole source of a report. A click on a line puts the cursor there. */
export class SourceView {
  readonly element = h('div', { class: 'source', role: 'region', 'aria-label': 'Source', tabindex: 0 });
  private index = new LineIndex('');
  private marked?: number;

  constructor(onCursor: (offset: number) => void) {
    this.element.addEventListener('click', ({ target }) => {
      const line = [...this.element.children].findIndex((row) => row.contains(target as Node)) + 1;
      if (line > 0) onCursor(this.index.lineStart(line) + Math.max(0, this.index.lineText(line).search(/\S/)));
    });
  }

  show(source: string): void {
    this.index = new LineIndex(source);
    fill(
      this.element,
      Array.from({ length: this.index.lineCount }, (_, at) => sourceLine(this.index, at + 1)),
    );
  }

  highlight(span: Span): void {
    if (this.marked) this.element.children[this.marked - 1].replaceWith(sourceLine(this.index, this.marked));
    const row = sourceLine(this.index, span.line, span);
    this.element.children[span.line - 1].replaceWith(row);
    this.marked = span.line;
    scrollWithin(this.element, row.firstElementChild!);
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

/** The index of the shortest span that holds the offset; failing that, of the first that starts on its line. */
export function spanAt(spans: Span[], index: LineIndex, offset: number): number | undefined {
  const line = index.lineAt(offset);
  const holding = [...spans.keys()]
    .filter((at) => spans[at].start <= offset && offset <= spans[at].end)
    .sort((a, b) => spans[a].end - spans[a].start - (spans[b].end - spans[b].start))
    .at(0);
  const onLine = spans.findIndex((span) => span.line === line);
  return onLine < 0 || (holding !== undefined && spans[holding].line === line) ? holding : onLine;
}
