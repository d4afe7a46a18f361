import type { Race, Value, Witness } from '@afterimage/core';

export type ComparedKind = 'crash' | 'final' | 'recovered';

export interface CompareOptions {
  /** By default final states, and crash states if both models have them. */
  kinds?: ComparedKind[];
  /** Cells, arrays, structs or locals (`t.r`). By default all that both sides have. */
  columns?: string[];
  /** How many states to list for each side and kind; 20 by default. */
  limit?: number;
}

export interface Comparison {
  /** `refines`: B does nothing that A does not allow. `adds`: it does. */
  verdict: 'equivalent' | 'refines' | 'adds' | 'unknown' | 'invalid';
  status: 'complete' | 'incomplete' | 'invalid';
  /** A sentence, unless the status is `complete`. */
  reason?: string;
  sections: Section[];
  /** C11 only. Origins are those of the side's program. */
  races: { side: 'A' | 'B'; race: Race; witness: Witness }[];
  notes: string[];
}

export interface Section {
  kind: ComparedKind;
  columns: string[];
  /** In decimal. */
  countA: string;
  countB: string;
  onlyA: Differences;
  onlyB: Differences;
}

/** States that the other side is known to lack: none, if its search was cut short. */
export interface Differences {
  count: string;
  states: { state: Value[]; witness?: Witness }[];
}
