const ROUNDS_OF_A_LOOP = 16;

/** How often code runs, if each branch is taken half the time. */
export const estimatedFrequency = (loopsAround: number, branchesAround: number): number =>
  ROUNDS_OF_A_LOOP ** loopsAround / 2 ** branchesAround;
