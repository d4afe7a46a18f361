import { type Fix, LineIndex, placeText, type Sources } from '@afterimage/core';

/** Long repairs are titled by their size, so alternatives may read alike. Each then says where it differs from the first. */
export function distinctTitles(sources: Sources, fixes: Fix[]): string[] {
  return fixes.map((fix) => {
    const first = fixes.find(({ title }) => title === fix.title)!;
    const common = new Set(insertionsOf(sources, first));
    const own = insertionsOf(sources, fix).filter((insertion) => !common.has(insertion));
    return own.length > 0 ? `${fix.title}, with ${own.join(' and ')}` : fix.title;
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
