const STEPS = ['begin', 'add', 'commit', 'abort', 'roll_back', 'redo', 'publish', 'find_leaks'] as const;

/** A `STEP` function of the runtime's libpmemobj, without the `step_` of its name. */
export type LibraryStep = (typeof STEPS)[number];

export const libraryStepNamed = (name: string): LibraryStep | undefined =>
  STEPS.find((step) => name === `step_${step}`);
