/** What was chosen in one text, in a later one. */
import { LineIndex, type Span } from '@afterimage/core';
import type { ViewerDocument } from './protocol.js';
import type { Selection } from './state.js';

/**
 * Where a span of one text is in a later one. Its line is known by its content, and among equal lines by its rank. If
 * that line is gone, the span is empty and keeps its line number.
 */
export function followSpan(span: Span, before: string, after: string): { start: number; end: number } {
  if (before === after) return span;
  const [old, present] = [new LineIndex(before), new LineIndex(after)];
  const content = old.lineText(span.line);
  const equalLines = (index: LineIndex): number[] =>
    Array.from({ length: index.lineCount }, (_, at) => at + 1).filter((line) => index.lineText(line) === content);
  const [were, are] = [equalLines(old), equalLines(present)];
  const nearest = are.toSorted((a, b) => Math.abs(a - span.line) - Math.abs(b - span.line)).at(0);
  const line = were.length === are.length ? are[were.indexOf(span.line)] : nearest;
  if (line === undefined) return { start: present.lineStart(span.line), end: present.lineStart(span.line) };
  const lineStart = present.lineStart(line);
  const endColumn = span.endLine === span.line ? span.endColumn : content.length + 1;
  return { start: lineStart + span.column - 1, end: lineStart + endColumn - 1 };
}

/** Only a property outlives an edit. It is known by its name; if that is gone, by its number. */
export function followSelection(
  selection: Selection | undefined,
  before: ViewerDocument,
  after: ViewerDocument,
): Selection | undefined {
  if (selection?.kind !== 'property') return undefined;
  const name = before.lowered?.info.properties[selection.property]?.name;
  const property = after.lowered?.info.properties.findIndex((each) => name !== undefined && each.name === name) ?? -1;
  return property < 0 ? selection : { ...selection, property };
}
