import type { Product } from './product.js';

export interface Setting {
  product: Product;
  /** An earlier build, to compare with. */
  baseline?: Product;
  /** Programs to measure in place of the repository's, in the subfolders `programs`, `litmus`, `genmc` and `structures`. */
  folder: string | undefined;
  /** For generated files. It is removed after the run. */
  scratch: string;
}

export type Suite = (setting: Setting) => Iterable<Result> | AsyncIterable<Result>;

export interface Result {
  work: string;
  measured: string;
  ratio?: number;
  target?: string;
  met?: boolean;
}

export const atMost = (work: string, measured: string, ratio: number, bound: number): Result => ({
  work,
  measured,
  ratio,
  target: `at most ${bound}`,
  met: ratio <= bound,
});

export const atLeast = (work: string, measured: string, ratio: number, bound: number): Result => ({
  work,
  measured,
  ratio,
  target: `at least ${bound}`,
  met: ratio >= bound,
});

export const skipped = (work: string, lacking: string): Result => ({ work, measured: `skipped: needs ${lacking}` });

export const NEEDS_FOLDER = 'a folder of programs';

/** Adds a further condition to a result's target. */
export const provided = (result: Result, condition: string, holds: boolean): Result => ({
  ...result,
  target: [result.target, condition].filter(Boolean).join('; '),
  met: result.met !== false && holds,
});

export function formatResult({ work, measured, ratio, target = '', met }: Result): string {
  const shown = ratio === undefined ? '' : ratio.toFixed(ratio < 10 ? 2 : 0);
  return `| ${work} | ${measured} | ${shown} | ${target} | ${met === undefined ? '' : met ? 'met' : 'MISSED'} |`;
}

export const duration = (ms: number): string =>
  ms >= 1000 ? `${(ms / 1000).toFixed(1)} s` : `${ms.toFixed(ms < 10 ? 2 : 0)} ms`;

export const against = (a: number, b: number): string => `${duration(a)} against ${duration(b)}`;
