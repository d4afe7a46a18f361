import { LineIndex, type Span, type TextEdit } from '@afterimage/core';
import type { Language } from '../task.js';

/** A comment that starts with `afterimage:`. */
export interface Directive {
  /** `ignore`, `expect`, or whatever else stands there. */
  verb: string;
  codes: { code: string; span: Span }[];
  span: Span;
  /** The line whose findings it speaks of. */
  line: number;
}

/** Comments, and what can hide one. A quote between digits is a separator. */
const C_TOKENS =
  /\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)|R"([^\s()\\]{0,16})\([^]*?(?:\)\1"|$)|"(?:[^"\\\r\n]|\\[^])*"?|(?<!\d)'(?:[^'\\\r\n]|\\.)*'?/g;

/** In a test in C, `(*x)` is no comment. */
const LITMUS_TOKENS = /\(\*(?:\s|afterimage:)[^]*?(?:\*\)|$)|\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)|"[^"\r\n]*"?/g;

/** After the codes, ` -- ` or a colon may bring in a reason. */
const DIRECTIVE = /^((?:\/\/|[/(]\*)\s*afterimage:\s*)([\w-]*)((?:[\s,]+\w[\w-]*)*)/;

export function directivesIn(text: string, file: number, language: Language): Directive[] {
  if (!text.includes('afterimage:')) return [];
  const lines = new LineIndex(text, file);
  const found = [...text.matchAll(language === 'litmus' ? LITMUS_TOKENS : C_TOKENS)].flatMap(
    ({ 0: comment, index }) => {
      const [, opening, verb, list] = DIRECTIVE.exec(comment) ?? [];
      if (opening === undefined) return [];
      const listStart = index + opening.length + verb.length;
      const codes = [...list.matchAll(/[\w-]+/g)].map(({ 0: code, index: at }) => ({
        code,
        span: lines.span(listStart + at, listStart + at + code.length),
      }));
      return [{ verb, codes, span: lines.span(index, index + comment.length) }];
    },
  );
  // From the end, so that of several comments above one line each finds the next one's answer.
  const meant = new Map<number, number>();
  return found
    .reverse()
    .map((directive) => {
      const { span } = directive;
      if (!standsAlone(lines, span)) return { ...directive, line: span.line };
      meant.set(span.line, meant.get(span.endLine + 1) ?? span.endLine + 1);
      return { ...directive, line: meant.get(span.line)! };
    })
    .reverse();
}

const standsAlone = (lines: LineIndex, { line, column, endLine, endColumn }: Span): boolean =>
  `${lines.lineText(line).slice(0, column - 1)}${lines.lineText(endLine).slice(endColumn - 1)}`.trim() === '';

/** Puts a comment about a finding above its line. Undefined if none would count there, or it would cut a macro in two. */
export function addDirective(
  text: string,
  language: Language,
  words: string,
  { file, line }: Span,
): TextEdit | undefined {
  const lines = new LineIndex(text);
  if (line > 1 && lines.lineText(line - 1).endsWith('\\')) return undefined;
  const start = lines.lineStart(line);
  const comment = language === 'litmus' ? `(* afterimage: ${words} *)` : `// afterimage: ${words}`;
  const inserted = `${/^[ \t]*/.exec(lines.lineText(line))![0]}${comment}${/\r\n?|\n/.exec(text)?.[0] ?? '\n'}`;
  const directives = directivesIn(text.slice(0, start) + inserted + text.slice(start), file, language);
  return directives.some(({ span }) => span.line === line) ? { file, start, end: start, text: inserted } : undefined;
}

/** Takes one code out of a comment, or the comment away if it has no other. */
export function removeCode(text: string, { span, codes }: Directive, code: string): TextEdit {
  const lines = new LineIndex(text);
  const removal = (start: number, end: number): TextEdit => ({ file: span.file, start, end, text: '' });
  const place = codes.length > 1 ? codes.find((each) => each.code === code)!.span : span;
  if (place === span && standsAlone(lines, span))
    return removal(lines.lineStart(span.line), lines.lineStart(span.endLine + 1));
  let { start } = place;
  while (/[ \t]/.test(text[start - 1]) || (place !== span && text[start - 1] === ',')) start--;
  return removal(start, place.end);
}
