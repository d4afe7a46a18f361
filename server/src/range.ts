import type { Span } from '@afterimage/core';
import type { Range } from 'vscode-languageserver/node.js';
import type { TextDocument } from 'vscode-languageserver-textdocument';

/** Both count UTF-16 units, but the protocol counts from 0. */
export const rangeOf = ({ line, column, endLine, endColumn }: Span): Range => ({
  start: { line: line - 1, character: column - 1 },
  end: { line: endLine - 1, character: endColumn - 1 },
});

export const rangeIn = (document: TextDocument, { start, end }: { start: number; end: number }): Range => ({
  start: document.positionAt(start),
  end: document.positionAt(end),
});

export const sharesLine = (span: Span, { start, end }: Range): boolean =>
  span.line - 1 <= end.line && start.line <= span.endLine - 1;

export const contains = ({ start, end }: Span, offset: number): boolean => start <= offset && offset < end;
