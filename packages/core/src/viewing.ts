/** What the viewer shows and may ask. It is here because those who answer, the server and the driver, know no viewer. */
import type { ModelName } from './model.js';
import type { Finding, Report } from './report.js';
import type { Sources } from './source.js';
import type { Lowered } from './source-info.js';
import type { Row, StateQuery, StateTable } from './states.js';
import type { Witness } from './witness.js';

/** One checked text. `source`, `lowered` and `report` always belong together, even when they are out of date. */
export interface ViewerDocument {
  uri: string;
  /** The path to show, and to put in the command that reproduces a witness. */
  path: string;
  /** Flags of that command, such as `['--model', 'psc']` if the model was overridden. */
  flags?: string[];
  source: string;
  /** Every file, the main one too. Absent in a report of an earlier release, which has just `source`. */
  sources?: Sources;
  /** Absent if the text is invalid. */
  lowered?: Lowered;
  /** Absent until a first check has ended. */
  report?: Report;
}

export type Freshness = 'current' | 'checking' | 'out-of-date';

export type Tab = 'witness' | 'states' | 'cursor' | 'findings' | 'models';

/** Something to bring into view. Numbers index `Report.properties` and `Report.findings`. */
export type Target =
  /** Its witness, or why it has none (`whyNot`) if it is a `forbid` or an invariant that holds. */
  { kind: 'property'; property: number } | { kind: 'finding'; finding: number } | { kind: 'tab'; tab: Tab };

/** The cells and places of a C program are numbered anew by each search, so its witness brings what it refers to. */
export type AskedWitness = Witness & { lowered?: Lowered };

/** Further relations of a `.cat` model for a picture to draw. */
interface ShownRelations {
  shown?: string[];
}

/** What the viewer may ask about the `lowered` that it was last sent. */
export interface Requests {
  /** With `badFirst`. */
  states: { params: { query: StateQuery; limit: number }; result: StateTable };
  stateWitness: {
    params: { query: StateQuery; row: Row } & ShownRelations;
    result: AskedWitness | null;
  };
  /** `n` counts from 0; null if there are no more. */
  nthWitness: {
    params: { property: number; n: number } & ShownRelations;
    result: AskedWitness | null;
  };
  /** null if no candidate execution reaches a forbidden state. */
  whyNot: { params: { property: number } & ShownRelations; result: AskedWitness | null };
  findingWitness: { params: Pick<Finding, 'code' | 'span'> & ShownRelations; result: AskedWitness | null };
  /** The names that `shown` can have. */
  relations: { params: Record<string, never>; result: string[] };
  models: { params: Record<string, never>; result: ModelVerdicts[] };
}

export type Method = keyof Requests;

export type Request = {
  [M in Method]: { method: M; params: Requests[M]['params'] };
}[Method];

/** The verdicts under one of the models that fit the program. */
export interface ModelVerdicts {
  model: ModelName;
  status: Report['status'];
  /** One for each property; null if undecided. */
  holds: (boolean | null)[];
  /** Errors that belong to no property: failed assertions, data races and the like. */
  otherErrors: number;
  /** It is one of the weakest isolation levels under which everything holds. */
  weakest?: boolean;
}
