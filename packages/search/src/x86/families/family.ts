/** Threads that start together, have so far always done the same, and are joined together or not at all. */
export interface ThreadFamily {
  readonly members: readonly number[];
  readonly startCells: readonly number[];
  /** The first also counts the members that have ended. */
  readonly endCells: readonly number[];
  readonly isJoined: boolean;
}

/** In an end cell. The count of a family's ends goes 0, 2, 3 and so on, and comes to this with the last. */
export const ENDED = 1;

/** Ends a search that has taken too much for granted. All that it has found is real. */
export class FamilyRefuted {
  constructor(
    readonly family: ThreadFamily,
    /** The members that may still be alike. */
    readonly classes: readonly (readonly number[])[],
    readonly isJoined = family.isJoined,
  ) {}
}

/** Refutes the family unless all its members have the same trait. */
export function demandAlike(family: ThreadFamily, traits: readonly unknown[]): void {
  if (traits.every((trait) => trait === traits[0])) return;
  const classes = [...new Set(traits)].map((trait) => family.members.filter((_, index) => traits[index] === trait));
  throw new FamilyRefuted(family, classes);
}
