import type { ClientCapabilities, TextEdit, WorkspaceEdit } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';

/** Names the version of the text if the client understands that, so that it can refuse an edit that comes late. */
export const editOf = (client: ClientCapabilities, { uri, version }: TextDocument, edits: TextEdit[]): WorkspaceEdit =>
  client.workspace?.workspaceEdit?.documentChanges
    ? { documentChanges: [{ textDocument: { uri, version }, edits }] }
    : { changes: { [uri]: edits } };
