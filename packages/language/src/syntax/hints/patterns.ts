import type { TextExtent } from '../tree.js';

/** The text around the token that stopped the parser, from the start of its statement or declaration. */
export interface ErrorContext {
  /** Comments are blanked out. */
  text: string;
  /** Where `text` starts in the file. */
  offset: number;
  stop: TextExtent;
  /** What the parser expected there. */
  expected: string;
  /** `members` is inside a struct, an enum or a spec. */
  level: 'file' | 'members' | 'block';
}

type Groups = Record<string, string>;

export interface SyntaxHint {
  /** Where it counts, if not everywhere. */
  level?: ErrorContext['level'];
  expected?: RegExp;
  /** A match must hold the stop. The group `at`, if there is one, is what is marked and replaced. */
  pattern: RegExp;
  say: string | ((groups: Groups, written?: string) => string);
  /** The quick fix. */
  write?: (groups: Groups) => string;
}

/** A space in a pattern stands for all the white space there is, if any. */
export const like = (source: TemplateStringsArray, ...parts: string[]): RegExp =>
  new RegExp(String.raw(source, ...parts).replaceAll(' ', '\\s*(?!\\s)'), 'dgu');

export const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*(?![\p{L}\p{M}\p{N}_])`;
export const PLACE = String.raw`${NAME}(?:\[(?:[^;[\]]|\[[^;[\]]*\])*\]|\.${NAME})*`;
const TYPE_WORD =
  'const|static|mut|var|auto|unsigned|signed|char|short|int|long|bool|size_t|u?int\\d+_t|[ui]\\d+|[ui]size';
export const TYPE = String.raw`(?:\b(?:${TYPE_WORD})\b )+(?:\* )*`;
export const NO_TYPES = 'There are no types: every value is a 32-bit integer.';
