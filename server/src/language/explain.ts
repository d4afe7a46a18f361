import {
  BUILTINS,
  describe,
  extentOf,
  MEMORY_ORDERS,
  type Named,
  type Occurrence,
  OPTIONS,
  textOf,
} from '@afterimage/language/analysis';
import { isModelName, MODELS } from '@afterimage/models';
import { markdownCode, markdownText } from '@afterimage/render';
import { type MarkupContent, MarkupKind, type Position, type Range } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { rangeIn } from '../range.js';
import { analysisOf, occurrenceAt } from './analyzed.js';
import { KEYWORD_SUMMARIES } from './keywords.js';

/** Markdown on the built-in, model, option, keyword or declared name at a position. */
export function explainAt(document: TextDocument, position: Position): { markdown: string; range: Range } | undefined {
  const offset = document.offsetAt(position);
  const word = analysisOf(document).tokens.find(
    ({ kind, start, end }) => kind === 'word' && start <= offset && offset < end,
  );
  if (!word) return undefined;
  const occurrence = occurrenceAt(document, position);
  const summary = KEYWORD_SUMMARIES.get(word.text);
  const markdown = occurrence ? explainName(occurrence, document) : summary && `\`${word.text}\`: ${summary}`;
  return markdown ? { markdown, range: rangeIn(document, word) } : undefined;
}

function explainName({ name: { text }, meaning }: Occurrence, document: TextDocument): string | undefined {
  const entry = (summary: string | undefined, title = text): string | undefined =>
    summary && `${markdownCode(title)}: ${summary}`;
  switch (meaning.kind) {
    case 'builtin': {
      const { parameters, summary } = BUILTINS[meaning.name];
      return entry(summary, parameters.length > 0 ? `${text}(${parameters.join(', ')})` : text);
    }
    case 'model':
      return entry(isModelName(text) ? MODELS[text].summary : undefined);
    case 'option':
      return entry(OPTIONS.get(text)?.summary);
    case 'order':
      return entry(new Map(Object.entries(MEMORY_ORDERS)).get(text));
    case 'declared': {
      const { declaration } = meaning;
      return entry(`${describe(declaration)}.\n\n${commentAbove(declaration, document)}`.trim(), headOf(declaration));
    }
    default:
      return undefined;
  }
}

/** The start of a declaration, on one line. */
export function headOf(node: Named): string {
  const { $container } = node;
  const prefix = $container.$type === 'Cells' ? [$container.storage, $container.memoryType ?? ''].join(' ') : '';
  const written = textOf(node)
    .slice(0, 400)
    .replace(/\/\/.*|\/\*[^]*?\*\//g, ' ');
  const head = `${prefix} ${node.$type === 'Struct' ? written : written.split(/[{;]/)[0]}`.replace(/\s+/g, ' ').trim();
  return head.length > 100 ? `${[...head].slice(0, 97).join('')}...` : head;
}

/** The comment on the lines just above a declaration, as Markdown that shows its text. */
export function commentAbove(node: Named, document: TextDocument): string {
  if (node.$type === 'Parameter' || node.$type === 'Binder') return '';
  const { tokens } = analysisOf(document);
  const { start } = extentOf(node.$container.$type === 'Cells' ? node.$container : node);
  const lineAt = (offset: number): number => document.positionAt(offset).line;
  const end = tokens.findIndex((token) => token.start === start);
  let first = end;
  while (tokens[first - 1]?.kind === 'comment' && lineAt(tokens[first - 1].end) >= lineAt(tokens[first].start) - 1)
    first--;
  // A comment at the end of a line of code is about that line.
  if (first > 0 && first < end && lineAt(tokens[first - 1].end) === lineAt(tokens[first].start)) first++;
  const lines = tokens
    .slice(first, end)
    .map(({ text }) => text.replace(/^\/[/*]+|\*\/$/g, '').replace(/^[ \t]*\*/gm, ''));
  return markdownText(lines.join(' ').replace(/\s+/g, ' ').trim());
}

export function documentation(markdown: string, kind: MarkupKind): MarkupContent | undefined {
  if (markdown === '') return undefined;
  return { kind, value: kind === MarkupKind.Markdown ? markdown : markdown.replace(/\\(.)|`([^`]*)`/g, '$1$2') };
}
