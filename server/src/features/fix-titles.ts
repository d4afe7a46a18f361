import type { Fix } from '@afterimage/core';
import type { TextDocument } from 'vscode-languageserver-textdocument';

/** Long repairs are titled by their size, so alternatives may read alike. Each then says where it differs from the first. */
export function distinctTitles(document: TextDocument, fixes: Fix[]): string[] {
  return fixes.map((fix) => {
    const first = fixes.find(({ title }) => title === fix.title)!;
    const common = new Set(insertionsOf(document, first));
    const own = insertionsOf(document, fix).filter((insertion) => !common.has(insertion));
    return own.length > 0 ? `${fix.title}, with ${own.join(' and ')}` : fix.title;
  });
}

const insertionsOf = (document: TextDocument, { edits }: Fix): string[] =>
  edits
    .toSorted((a, b) => a.start - b.start)
    .flatMap(({ start, text }) =>
      text
        .split(';')
        .filter((statement) => statement.trim() !== '')
        .map((statement) => `'${statement.trim()}' at line ${document.positionAt(start).line + 1}`),
    );
