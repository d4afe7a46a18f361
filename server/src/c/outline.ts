import type { SourceFile, Sources } from '@afterimage/core';
import type { Outline } from '../outline.js';
import { type KeyedToken, cTokens, layoutSenseOf } from './tokens.js';

const isC = ({ path }: SourceFile): boolean => !/\.(pmem|cat)$/i.test(path);

/** The tokens of each source. One that is not C or C++, such as a spec, is a single token. */
export function tokensOf(sources: Sources): KeyedToken[][] {
  const sense = layoutSenseOf(sources.filter(isC));
  return sources.map((source) =>
    isC(source) ? cTokens(source.text, sense) : [{ start: 0, end: source.text.length, key: source.text }],
  );
}

/** Needs no compiler, so that a verdict follows an edit of comments or layout at once. */
export function cOutline(sources: Sources): Outline {
  const tokens = tokensOf(sources);
  return {
    meaning: JSON.stringify([
      layoutSenseOf(sources.filter(isC)),
      sources.map(({ path }, file) => [path, tokens[file].map(({ key }) => key)]),
    ]),
    anchors: tokens.flatMap((ofFile, file) => ofFile.map(({ start, end }) => ({ file, start, end }))),
  };
}
