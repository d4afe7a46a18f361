import { type Fix, LineIndex, placeText, type Sources } from '@afterimage/core';

const MOST_NAMED = 2;

/**
 * Long repairs are titled by their size, so alternatives may read alike. Each then starts with what sets it apart, since
 * a menu cuts off the end of a title.
 */
export function distinctTitles(sources: Sources, fixes: Fix[]): string[] {
  const insertions = fixes.map((fix) => insertionsOf(sources, fix));
  return fixes.map(({ title }, index) => {
    const alike = insertions.filter((_, other) => other !== index && fixes[other].title === title);
    const rarity = (insertion: string): number => alike.filter((others) => !others.includes(insertion)).length;
    const own = insertions[index].filter(rarity).sort((a, b) => rarity(b) - rarity(a));
    const telling = own.filter(
      (_, at) => at < MOST_NAMED || alike.some((others) => own.slice(0, at).every((each) => others.includes(each))),
    );
    return telling.length > 0 ? `With ${telling.join(' and ')}: ${title[0].toLowerCase()}${title.slice(1)}` : title;
  });
}

const insertionsOf = (sources: Sources, { edits }: Fix): string[] =>
  edits
    .toSorted((a, b) => a.file - b.file || a.start - b.start)
    .flatMap(({ file, start, text }) =>
      text
        .split(';')
        .filter((statement) => statement.trim() !== '')
        .map(
          (statement) =>
            `'${statement.trim()}' at ${placeText(
              sources.map(({ path }) => path),
              new LineIndex(sources[file].text, file).span(start, start),
            )}`,
        ),
    );
