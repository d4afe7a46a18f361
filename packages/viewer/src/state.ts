import type { Row, StateQuery } from '@afterimage/core';
import type { SavedState, Tab } from './protocol.js';
import type { TableKind } from './requests.js';

/** Which witness is shown. `n` counts a property's witnesses from 0. */
export type Selection =
  /** The verdict on a file without errors. */
  | { kind: 'overview' }
  | { kind: 'property'; property: number; n: number }
  | { kind: 'finding'; finding: number }
  /** `condition` is a filter that keeps this row alone. */
  | { kind: 'row'; query: StateQuery; row: Row; title: string; condition: string };

export type WitnessView = 'graph' | 'history' | 'text';

/** All that the user has chosen. It is plain data, so that it outlives a hidden webview. */
export interface ViewState extends SavedState {
  tab: Tab;
  selection?: Selection;
  /** The one that suits the witness, if absent. */
  view?: WitnessView;
  /** The end, if absent. */
  step?: number;
  skipDull: boolean;
  hiddenRelations: string[];
  /** Those of a `.cat` model that are drawn besides the usual ones. */
  addedRelations: string[];
  /** Long witnesses are folded, if absent. */
  folded?: boolean;
  /** The graph fits the width, if absent. */
  zoom?: number;
  table?: TableKind;
  filter: string;
}

export const INITIAL_STATE: ViewState = {
  pinned: false,
  tab: 'witness',
  skipDull: true,
  hiddenRelations: [],
  addedRelations: [],
  filter: '',
};
