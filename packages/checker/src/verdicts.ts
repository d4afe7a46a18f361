import type { CutPlace, Fault, Limit, Race, Row, Witness } from '@afterimage/core';

/** What a search found. It names things by number, never by span or name, so it outlives a change of layout. */
export interface Verdicts {
  /** Why the search was cut short; empty if it was not. Each completes "The search is incomplete: ". */
  cuts: string[];
  /** Where, for the cuts that have a place. */
  cutPlaces?: (CutPlace & { reason: string })[];
  limit?: Limit;
  /** If only a limit cut the search: what it had finished by then (see `Observer.covered`). */
  covered?: { crashes: number | 'all'; except: readonly number[] };
  /** One for each of `Program.properties`. */
  properties: PropertyVerdict[];
  /** Errors that belong to a statement, once for each origin. */
  failures: Failure[];
  deadlocks: { origin: number; witness: Witness }[];
  /** C11 only: data races and undefined reads. */
  races: { race: Race; witness: Witness }[];
  /** 1 at each gap that some run passes. Absent unless the search saw every run. */
  coverage?: Uint8Array;
  states: number;
}

export interface PropertyVerdict {
  /** null if undecided. */
  holds: boolean | null;
  /** The counterexample, or the run that meets an `allow`. */
  witness?: Witness;
  /** The state that the witness reaches. */
  state?: Row;
  /** The cells of that state that the property reads. */
  cells?: number[];
  /** The runtime error that made the property fail. */
  error?: string;
  /** It holds, but only because something never happens. */
  vacuous?: 'premise' | 'no-final-state' | 'recovery-never-ends' | 'no-call-after-crash';
}

export type Failure = { witness: Witness } & (
  Fault | { kind: 'not-durable'; origin: number; state: Row; cells: number[]; error?: string }
);

/** A front end whose cells are not the program's own variables words failures itself. */
export interface FailureWording {
  describeFailure?: (failure: Failure) => string;
}

/** Whether the search was complete and found no error. */
export const isClean = (verdicts: Verdicts): boolean => verdicts.cuts.length === 0 && !hasError(verdicts);

export const hasError = ({ properties, failures, races }: Verdicts): boolean =>
  failures.length > 0 ||
  properties.some(({ holds }) => holds === false) ||
  races.some(({ race }) => race.kind === 'data-race');
