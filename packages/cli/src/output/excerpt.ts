import type { LineIndex, Span } from '@afterimage/core';
import { textWidth } from '@afterimage/render';
import { neutralise, styled, type StyledLine, type Style } from './terminal.js';

/** How much of a long line is shown before the span, and of the span and the rest. */
const [CONTEXT, LENGTH] = [80, 160];

/** The first line of a span, with carets under it. */
export function excerpt(lines: LineIndex, span: Span, style: Style): StyledLine[] {
  const text = lines.lineText(span.line);
  const from = span.column - 1;
  const to = Math.min(span.endLine === span.line ? span.endColumn - 1 : text.length, from + LENGTH);
  const before = shown(from > CONTEXT ? `...${text.slice(from - CONTEXT, from)}` : text.slice(0, from));
  const marked = shown(text.slice(from, to));
  const after = shown(text.length > from + LENGTH ? `${text.slice(to, from + LENGTH)}...` : text.slice(to));
  const number = String(span.line).padStart(5);
  const carets = '^'.repeat(Math.max(1, textWidth(marked)));
  return [
    [styled('blue', `${number} | `), before + marked + after],
    [styled('blue', `${' '.repeat(number.length)} | `), ' '.repeat(textWidth(before)), styled(style, carets)],
  ];
}

const shown = (text: string): string => neutralise(text.replaceAll('\t', '    '));
