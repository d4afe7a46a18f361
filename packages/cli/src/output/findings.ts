import { LineIndex, type Finding, type Lowered, type Severity, type Sources, type Span } from '@afterimage/core';
import { witnessText } from '@afterimage/render';
import { excerpt } from './excerpt.js';
import { styled, type StyledLine, type Style } from './terminal.js';

const SEVERITY_STYLES: Record<Severity, Style> = { error: 'red', warning: 'yellow', hint: 'cyan' };

/** How many related places a finding shows. */
const MAX_RELATED = 4;

export const INDENT = '    ';

/** What the spans of findings refer to. */
export interface Named {
  path: string;
  /** Empty if the file could not be read. */
  sources: Sources;
}

/** Findings as a compiler prints them: place, message, excerpt, related places, witness and fix. */
export function findingLines(named: Named, findings: Finding[], lowered?: Lowered): StyledLine[] {
  const indexes: LineIndex[] = [];
  const quote = (span: Span, style: Style): StyledLine[] =>
    isWholeFile(span)
      ? []
      : excerpt((indexes[span.file] ??= new LineIndex(named.sources[span.file].text)), span, style);
  return findings.flatMap((finding): StyledLine[] => {
    const { span, severity, related = [], witness, fixes = [] } = finding;
    const details: StyledLine[] = [
      ...quote(span, SEVERITY_STYLES[severity]),
      ...related
        .slice(0, MAX_RELATED)
        .flatMap((note): StyledLine[] => [
          ['  ', styled('bold', `${place(named, note.span)}: `), styled('blue', 'note: '), note.message],
          ...(severity === 'hint' ? [] : quote(note.span, 'blue')),
        ]),
    ];
    if (related.length > MAX_RELATED) details.push(`  and ${related.length - MAX_RELATED} more`);
    if (witness && lowered && severity !== 'hint') {
      details.push(['  ', styled('bold', 'witness:')], ...witnessText(lowered, witness).map((line) => INDENT + line));
    }
    if (fixes.length > 0) details.push(['  ', styled('green', 'fix: '), fixes[0].title]);
    return details.length === 0 ? [heading(named, finding)] : [heading(named, finding), ...details, ''];
  });
}

export const heading = (named: Named, { span, severity, message, code }: Finding): Exclude<StyledLine, string> => [
  styled('bold', `${code === 'input' && isWholeFile(span) ? pathOf(named, span) : place(named, span)}: `),
  styled(SEVERITY_STYLES[severity], `${severity}: `),
  message,
  styled('faint', ` [${code}]`),
];

export const pathOf = ({ path, sources }: Named, { file }: { file: number }): string => sources[file]?.path ?? path;

const place = (named: Named, span: Span): string => `${pathOf(named, span)}:${span.line}:${span.column}`;

/** Findings about a file as a whole, and about properties from the command line, have no text to quote. */
const isWholeFile = ({ end }: Span): boolean => end === 0;
