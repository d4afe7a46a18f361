import type { ClientCapabilities, TextEdit, WorkspaceEdit } from 'vscode-languageserver';

export interface DocumentEdits {
  uri: string;
  /** null for a file that is not open. */
  version: number | null;
  edits: TextEdit[];
}

/** Names the versions of the texts if the client understands that, so that it can refuse an edit that comes late. */
export const editOf = (client: ClientCapabilities, changes: DocumentEdits[]): WorkspaceEdit =>
  client.workspace?.workspaceEdit?.documentChanges
    ? { documentChanges: changes.map(({ uri, version, edits }) => ({ textDocument: { uri, version }, edits })) }
    : { changes: Object.fromEntries(changes.map(({ uri, edits }) => [uri, edits])) };
