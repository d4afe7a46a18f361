import {
  type Analysis,
  BUILTINS,
  describe,
  evidentValue,
  extentOf,
  MEMORY_ORDERS,
  type NamedNode,
  type Occurrence,
  OPTIONS,
  type ParsedFile,
  textOf,
  textOriginOf,
} from '@afterimage/language/analysis';
import { isModelName, MODELS } from '@afterimage/models';
import { markdownCode, markdownText } from '@afterimage/render';
import { type MarkupContent, MarkupKind, type Position, type Range } from 'vscode-languageserver';
import { rangeIn } from '../range.js';
import { analysisOf, fileAround, importAt, occurrenceAt, parsedFileOf, type TextInProgram } from './analyzed.js';
import { KEYWORD_SUMMARIES } from './keywords.js';

/** Markdown on the built-in, model, option, keyword or declared name at a position. */
export function explainAt(text: TextInProgram, position: Position): { markdown: string; range: Range } | undefined {
  const { document } = text;
  const imported = importAt(text, position);
  if (imported) return { markdown: explainFile(imported.target, analysisOf(text)), range: rangeIn(document, imported) };
  const offset = document.offsetAt(position);
  const word = parsedFileOf(text).tokens.find(
    ({ kind, start, end }) => kind === 'word' && start <= offset && offset < end,
  );
  if (!word) return undefined;
  const occurrence = occurrenceAt(text, position);
  const summary = KEYWORD_SUMMARIES.get(word.text);
  const markdown = occurrence ? explainName(occurrence, analysisOf(text)) : summary && `\`${word.text}\`: ${summary}`;
  return markdown ? { markdown, range: rangeIn(document, word) } : undefined;
}

const MOST_LISTED = 12;

/** What an import brings. */
function explainFile({ origin, file }: ParsedFile, analysis: Analysis): string {
  const named = (file?.declarations ?? []).flatMap((node): NamedNode[] =>
    node.$type === 'Cells'
      ? node.variables
      : 'name' in node && node.$type !== 'Model' && node.$type !== 'Option' && node.name
        ? [node]
        : [],
  );
  const lines = named.slice(0, MOST_LISTED).map((node) => {
    const comment = commentAbove(node, analysis);
    return `\n- ${markdownCode(headOf(node))}${comment && `: ${comment}`}`;
  });
  const more = named.length > MOST_LISTED ? `\n- and ${named.length - MOST_LISTED} more` : '';
  return `${markdownCode(origin.path)}${named.length > 0 ? ' declares:\n' : ''}${lines.join('')}${more}`;
}

function explainName({ name, meaning }: Occurrence, analysis: Analysis): string | undefined {
  const { text } = name;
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
      const origin = textOriginOf(declaration);
      const where = origin.kind !== 'added' && origin !== textOriginOf(name) ? ` in ${markdownCode(origin.path)}` : '';
      const value = declaration.$type === 'Enumerator' ? evidentValue(declaration.name, analysis.names) : undefined;
      const summary = `${describe(declaration, analysis.names.types)}${where}${value === undefined ? '' : `, with the value ${value}`}.`;
      return entry(`${summary}\n\n${commentAbove(declaration, analysis)}`.trim(), headOf(declaration));
    }
    default:
      return undefined;
  }
}

/** The start of a declaration, on one line. */
export function headOf(node: NamedNode): string {
  const { $container } = node;
  const prefix = $container.$type === 'Cells' ? [$container.storage, $container.memoryType ?? ''].join(' ') : '';
  const written = textOf($container.$type === 'Let' ? $container : node)
    .slice(0, 400)
    .replace(/\/\/.*|\/\*[^]*?\*\//g, ' ');
  const head = `${prefix} ${'fields' in node ? written : written.split(/[{;]/)[0]}`.replace(/\s+/g, ' ').trim();
  return head.length > 100 ? `${[...head].slice(0, 97).join('')}...` : head;
}

/** The comment on the lines just above a declaration, as Markdown that shows its text. */
export function commentAbove(node: NamedNode, analysis: Analysis): string {
  if (node.$type === 'Parameter' || node.$type === 'Binder') return '';
  const { tokens, text: source } = fileAround(node, analysis);
  const { start } = extentOf(
    node.$container.$type === 'Cells' || node.$container.$type === 'Let' ? node.$container : node,
  );
  const breaksBefore = (index: number): number =>
    source.slice(tokens[index - 1].end, tokens[index].start).match(/\r\n?|\n/g)?.length ?? 0;
  const end = tokens.findIndex((token) => token.start === start);
  let first = end;
  while (tokens[first - 1]?.kind === 'comment' && breaksBefore(first) <= 1) first--;
  // A comment at the end of a line of code is about that line.
  if (first > 0 && first < end && breaksBefore(first) === 0) first++;
  const lines = tokens
    .slice(first, end)
    .map(({ text }) => text.replace(/^\/[/*]+|\*\/$/g, '').replace(/^[ \t]*\*/gm, ''));
  return markdownText(lines.join(' ').replace(/\s+/g, ' ').trim());
}

export function documentation(markdown: string, kind: MarkupKind): MarkupContent | undefined {
  if (markdown === '') return undefined;
  return { kind, value: kind === MarkupKind.Markdown ? markdown : markdown.replace(/\\(.)|`([^`]*)`/g, '$1$2') };
}
