import { LineIndex, type Finding, type Lowered, type Severity, type Span } from '@afterimage/core';
import { witnessText } from '@afterimage/render';
import { excerpt } from './excerpt.js';
import { styled, type Line, type Style } from './terminal.js';

const SEVERITY_STYLES: Record<Severity, Style> = { error: 'red', warning: 'yellow', hint: 'cyan' };

/** How many related places a finding shows. */
const MAX_RELATED = 4;

export const INDENT = '    ';

/** Findings as a compiler prints them: place, message, excerpt, related places, witness and fix. */
export function findingLines(path: string, findings: Finding[], text?: string, lowered?: Lowered): Line[] {
  let lines: LineIndex | undefined;
  const quote = (span: Span, style: Style): Line[] =>
    text === undefined || isWholeFile(span) ? [] : excerpt((lines ??= new LineIndex(text)), span, style);
  return findings.flatMap((finding): Line[] => {
    const { span, severity, related = [], witness, fixes = [] } = finding;
    const details: Line[] = [
      ...quote(span, SEVERITY_STYLES[severity]),
      ...related
        .slice(0, MAX_RELATED)
        .flatMap((note): Line[] => [
          ['  ', styled('bold', `${place(path, note.span)}: `), styled('blue', 'note: '), note.message],
          ...(severity === 'hint' ? [] : quote(note.span, 'blue')),
        ]),
    ];
    if (related.length > MAX_RELATED) details.push(`  and ${related.length - MAX_RELATED} more`);
    if (witness && lowered && severity !== 'hint') {
      details.push(['  ', styled('bold', 'witness:')], ...witnessText(lowered, witness).map((line) => INDENT + line));
    }
    if (fixes.length > 0) details.push(['  ', styled('green', 'fix: '), fixes[0].title]);
    return details.length === 0 ? [heading(path, finding)] : [heading(path, finding), ...details, ''];
  });
}

export const heading = (path: string, { span, severity, message, code }: Finding): Exclude<Line, string> => [
  styled('bold', `${code === 'input' ? path : place(path, span)}: `),
  styled(SEVERITY_STYLES[severity], `${severity}: `),
  message,
  styled('faint', ` [${code}]`),
];

const place = (path: string, { line, column }: Span): string => `${path}:${line}:${column}`;

/** Findings about a file as a whole, and about properties from the command line, have no text to quote. */
const isWholeFile = ({ end }: Span): boolean => end === 0;
