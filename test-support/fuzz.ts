const { FUZZ_SCALE, FUZZ_SEED = '1' } = process.env;

/**
 * The parameters of a random test for fast-check. `npm run fuzz` makes `runs` times its scale, under one seed after
 * another. `npm test` makes only `quickRuns`, always the same.
 */
export function fuzzing(runs: number, quickRuns = Math.max(runs / 4, Math.min(runs, 3))) {
  const numRuns = Math.ceil(FUZZ_SCALE === undefined ? quickRuns : runs * Number(FUZZ_SCALE));
  return { numRuns, seed: Number(FUZZ_SEED) };
}

/** That the runs have met a rare case can be demanded of a known seed alone. */
export const IS_KNOWN_SEED = FUZZ_SEED === '1';
