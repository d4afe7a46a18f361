/** The messages between the viewer and its host: the editor, or the page of a report. All are plain JSON. */
import type { ModelName, Program, Report, Row, Span, StateQuery, StateTable, Witness } from '@afterimage/core';

/** One checked text. `source`, `program` and `report` always belong together, even when they are out of date. */
export interface ViewerDocument {
  uri: string;
  /** The path to show, and to put in the command that reproduces a witness. */
  path: string;
  /** Flags of that command, such as `['--model', 'psc']` if the model was overridden. */
  flags?: string[];
  source: string;
  /** Absent if the text is invalid. */
  program?: Program;
  /** Absent until a first check has ended. */
  report?: Report;
}

export type Freshness = 'current' | 'checking' | 'out-of-date';

export type ExportFormat = 'svg' | 'dot' | 'tikz' | 'text';

export type Tab = 'witness' | 'states' | 'cursor' | 'findings' | 'models';

/** Something to bring into view. Numbers index `Report.properties` and `Report.findings`. */
export type Target =
  /** Its witness, or why it has none (`whyNot`) if it is a `forbid` or an invariant that holds. */
  { kind: 'property'; property: number } | { kind: 'finding'; finding: number } | { kind: 'tab'; tab: Tab };

export type HostMessage =
  /** After `ready`, after each check, and when another file becomes active while the viewer is not pinned. */
  | { type: 'document'; document: ViewerDocument; freshness: Freshness }
  | { type: 'freshness'; freshness: Freshness }
  | { type: 'show'; target: Target }
  /** The cursor moved in the document. `offset` counts UTF-16 units. */
  | { type: 'cursor'; offset: number }
  /** A command asks for the witness in view. The viewer answers with `save`, or with `copy` for `text`. */
  | { type: 'export'; format: ExportFormat }
  /** Every request gets one. `error` is a sentence for the user. */
  | { type: 'response'; id: number; result?: unknown; error?: string };

export type ViewerMessage =
  /** Sent whenever the page loads. `uri` and `pinned` are what it showed before it was hidden or restored. */
  | { type: 'ready'; uri?: string; pinned: boolean }
  /** `focus` is false while stepping, when the keyboard must stay in the viewer. */
  | { type: 'reveal'; uri: string; span: Span; focus: boolean }
  | { type: 'pin'; pinned: boolean }
  | { type: 'save'; fileName: string; content: string }
  | { type: 'copy'; text: string }
  | { type: 'check'; uri: string }
  | { type: 'stop'; uri: string }
  | { type: 'setModel'; uri: string; model: ModelName }
  | ({ type: 'request'; id: number; uri: string } & Request)
  /** The viewer no longer wants this answer, and ignores it if it comes. */
  | { type: 'cancel'; id: number };

/** What the viewer may ask about the `program` that it was last sent. */
export interface Requests {
  /** With `badFirst`. */
  states: { params: { query: StateQuery; limit: number }; result: StateTable };
  stateWitness: { params: { query: StateQuery; row: Row }; result: Witness | null };
  /** `n` counts from 0; null if there are no more. */
  nthWitness: { params: { property: number; n: number }; result: Witness | null };
  /** null if no candidate execution reaches a forbidden state. */
  whyNot: { params: { property: number }; result: Witness | null };
  models: { params: Record<string, never>; result: ModelVerdicts[] };
}

export type Method = keyof Requests;

export type Request = { [M in Method]: { method: M; params: Requests[M]['params'] } }[Method];

/** The verdicts under one of the models that fit the program. */
export interface ModelVerdicts {
  model: ModelName;
  status: Report['status'];
  /** One for each property; null if undecided. */
  holds: (boolean | null)[];
  /** Errors that belong to no property: failed assertions, data races and the like. */
  otherErrors: number;
}

/** What `getState` holds, as far as a `WebviewPanelSerializer` needs to know. */
export interface SavedState {
  uri?: string;
  pinned: boolean;
}
