/** The parameters of a fuzz test for fast-check: quick and fixed in `npm test`, longer and varied under `npm run fuzz`. */
export function fuzzing(quickRuns: number): { numRuns: number; seed: number } {
  const { FUZZ_SCALE = '1', FUZZ_SEED = '1' } = process.env;
  return { numRuns: Math.ceil(quickRuns * Number(FUZZ_SCALE)), seed: Number(FUZZ_SEED) };
}
