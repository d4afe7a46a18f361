import type { Span } from '@afterimage/core';
import type { Range, TextDocumentContentChangeEvent } from 'vscode-languageserver/node.js';
import { TextDocument } from 'vscode-languageserver-textdocument';

/** Both count UTF-16 units, but the protocol counts from 0. */
export const rangeOf = ({ line, column, endLine, endColumn }: Span): Range => ({
  start: { line: line - 1, character: column - 1 },
  end: { line: endLine - 1, character: endColumn - 1 },
});

export const rangeIn = (document: TextDocument, { start, end }: { start: number; end: number }): Range => ({
  start: document.positionAt(start),
  end: document.positionAt(end),
});

/** Given a range past the end of the text, `TextDocument.update` corrupts its table of lines, or never returns. */
export function applyChanges(document: TextDocument, changes: TextDocumentContentChangeEvent[], version: number): void {
  for (const change of changes) {
    const old = document.getText();
    const offsets =
      'range' in change ? [change.range.start, change.range.end].map((at) => document.offsetAt(at)) : [0, old.length];
    const text = old.slice(0, Math.min(...offsets)) + change.text + old.slice(Math.max(...offsets));
    TextDocument.update(document, [{ text }], version);
  }
  TextDocument.update(document, [], version);
}

export const sharesLine = (span: Span, { start, end }: Range): boolean =>
  span.line - 1 <= end.line && start.line <= span.endLine - 1;

export interface SourcePoint {
  file: number;
  offset: number;
}

export const contains = (span: Span, { file, offset }: SourcePoint): boolean =>
  span.file === file && span.start <= offset && offset < span.end;
