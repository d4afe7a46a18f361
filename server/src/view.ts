import { allThreads, MAIN_FILE } from '@afterimage/core';
import { mainFunctionIn } from '@afterimage/driver';
import type { CheckedFile } from './checked-file.js';

/** A text as one of the sources of a program. */
export interface View {
  file: CheckedFile;
  /** Indexes the sources of the file's present draft. */
  index: number;
  uri: string;
}

export const viewsOfProgram = (file: CheckedFile): View[] =>
  file.draft.sources.flatMap(({ readOnly }, index) => (readOnly ? [] : [{ file, index, uri: file.uriOf(index) }]));

/** The views that speak for one text, its own first. A mere part of other programs is not judged alone. */
export function decisiveViews(views: View[]): View[] {
  const own = views.find(({ index }) => index === MAIN_FILE);
  const others = views.filter((view) => view !== own);
  if (!own) return others;
  const { lowered, needsCompiler, sources } = own.file.draft;
  const standsAlone = needsCompiler
    ? mainFunctionIn(sources[MAIN_FILE].text) >= 0
    : lowered !== undefined && allThreads(lowered.program).length > 0;
  const ownSources = viewsOfProgram(own.file).map(({ uri }) => uri);
  const isPart = !standsAlone && others.some(({ file }) => !ownSources.includes(file.uri));
  return isPart ? others : [own, ...others];
}
