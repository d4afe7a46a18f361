import type { Source } from '@afterimage/checker';
import { type Gap, type Limit, placeText, type SourceInfo, type Span } from '@afterimage/core';

/** "a, b and c"; a long list is cut short. */
export function listOf(words: readonly string[], conjunction = 'and'): string {
  const shown = words.length > 4 ? [...words.slice(0, 3), `${words.length - 3} more`] : words;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

export const capitalized = (text: string): string => text.replace(/^./, (first) => first.toUpperCase());

/** The line by which a gap is known. */
export function lineOfGap({ statements }: SourceInfo, { after, before }: Gap): Pick<Span, 'file' | 'line'> {
  const { span } = statements[(after ?? before)!];
  return { file: span.file, line: after === undefined ? span.line : span.endLine };
}

const LONGEST_EXCERPT = 32;

/** "after line 5"; and "after 'x := 1' on line 5" where that line has other statements too. */
export function gapText({ info, sources, notation }: Source, gap: number): string {
  const { after, before } = info.gaps[gap];
  const side = after === undefined ? 'before' : 'after';
  const { file, line } = lineOfGap(info, info.gaps[gap]);
  const place = placeText(info.paths, { file, line });
  if (notation?.columnOf) return `${notation.columnOf(gap)} ${side} ${place}`;
  const own = info.statements[(after ?? before)!].span;
  const isOnLine = (span: Span): boolean => span.file === file && (span.line === line || span.endLine === line);
  const isCrowded = info.statements.some(
    ({ span }) => isOnLine(span) && (after === undefined ? span.start < own.start : span.end > own.end),
  );
  if (!isCrowded) return `${side} ${place}`;
  const characters = [...sources[file].text.slice(own.start, own.end).replace(/\s+/g, ' ').replace(/;$/, '')];
  const excerpt =
    characters.length > LONGEST_EXCERPT ? [...characters.slice(0, LONGEST_EXCERPT - 3), '...'] : characters;
  return `${side} '${excerpt.join('')}' on ${place}`;
}

/** "'published'", or "the 'allow' on line 9". */
export function propertyText({ properties, paths }: SourceInfo, property: number, noun = 'property'): string {
  const { name, span } = properties[property];
  return name ? `'${name}'` : `the ${noun} on ${placeText(paths, span)}`;
}

export const whyStopped = (limit: Limit): string =>
  limit === 'cancelled' ? 'The search was cancelled.' : `The search reached its ${limit} limit.`;

export const withinBounds = (cuts: readonly string[]): string =>
  `No error is left in the runs that were searched, but ${cuts.join(', and ')}.`;
