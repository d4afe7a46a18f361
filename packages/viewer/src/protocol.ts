/** The messages between the viewer and its host: the editor, or the page of a report. All are plain JSON. */
import type { ModelName, Span, TextEdit } from '@afterimage/core';
import type { Freshness, Request, Target, ViewerDocument } from '@afterimage/core/viewing';

export type * from '@afterimage/core/viewing';

export type ExportFormat = 'svg' | 'dot' | 'tikz' | 'text';

export type HostMessage =
  /** After `ready`, after each check, and when another file becomes active while the viewer is not pinned. */
  | { type: 'document'; document: ViewerDocument; freshness: Freshness }
  | { type: 'freshness'; freshness: Freshness }
  | { type: 'show'; target: Target }
  /** The cursor moved in the document. `offset` counts UTF-16 units, and is absent once the text has been edited. */
  | { type: 'cursor'; file?: number; offset?: number }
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
  /** The edits are of the sources that the viewer was last sent. The host checks the result. */
  | { type: 'applyFix'; uri: string; edits: TextEdit[] }
  | { type: 'check'; uri: string }
  | { type: 'stop'; uri: string }
  | { type: 'setModel'; uri: string; model: ModelName }
  | ({ type: 'request'; id: number; uri: string } & Request)
  /** The viewer no longer wants this answer, and ignores it if it comes. */
  | { type: 'cancel'; id: number };

/** What `getState` holds, as far as a `WebviewPanelSerializer` needs to know. */
export interface SavedState {
  uri?: string;
  pinned: boolean;
}
