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

/** "after line 5". */
export const gapText = (info: SourceInfo, gap: Gap): string =>
  `${gap.after === undefined ? 'before' : 'after'} ${placeText(info.paths, lineOfGap(info, gap))}`;

/** "'published'", or "the 'allow' on line 9". */
export function propertyText({ properties, paths }: SourceInfo, property: number, noun = 'property'): string {
  const { name, span } = properties[property];
  return name ? `'${name}'` : `the ${noun} on ${placeText(paths, span)}`;
}

export const whyStopped = (limit: Limit): string =>
  limit === 'cancelled' ? 'The search was cancelled.' : `The search reached its ${limit} limit.`;

export const withinBounds = (cuts: readonly string[]): string =>
  `No error is left in the runs that were searched, but ${cuts.join(', and ')}.`;
