/** What the editor can tell from the text alone. Nothing here runs a search. */
import {
  type ClientCapabilities,
  type Connection,
  MarkupKind,
  type ServerCapabilities,
  type TextDocumentIdentifier,
} from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { editOf } from '../edit.js';
import { complete } from './completion.js';
import { formattingEdits } from './formatting.js';
import { definitionAt, highlightsAt, referencesAt } from './navigation.js';
import { flatOutline, foldingRanges, outline } from './outline.js';
import { prepareRename, rename } from './rename.js';
import { SEMANTIC_LEGEND, semanticTokens } from './semantic-tokens.js';
import { signatureAt } from './signature.js';

export { documentation, explainAt } from './explain.js';
export { type Place, sharedPlaceAt } from './place.js';

export const languageCapabilities: ServerCapabilities = {
  completionProvider: { triggerCharacters: ['.'] },
  signatureHelpProvider: { triggerCharacters: ['(', ','] },
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  documentSymbolProvider: true,
  foldingRangeProvider: true,
  semanticTokensProvider: { legend: SEMANTIC_LEGEND, full: true },
  documentFormattingProvider: true,
};

/** `documentFor` gives an open `.pmem` document. Requests about any other are answered with null. */
export function registerLanguageFeatures(
  connection: Connection,
  documentFor: (uri: string) => TextDocument | undefined,
  client: ClientCapabilities,
): void {
  const { completion, documentSymbol, signatureHelp } = client.textDocument ?? {};
  const snippets = completion?.completionItem?.snippetSupport ?? false;
  const markup = (formats?: MarkupKind[]): MarkupKind =>
    formats?.includes(MarkupKind.Markdown) ? MarkupKind.Markdown : MarkupKind.PlainText;
  const completionStyle = { snippets, markup: markup(completion?.completionItem?.documentationFormat) };
  const signatureMarkup = markup(signatureHelp?.signatureInformation?.documentationFormat);

  const on =
    <Params extends { textDocument: TextDocumentIdentifier }, Result>(
      answer: (document: TextDocument, params: Params) => Result | undefined,
    ) =>
    (params: Params): Result | null => {
      const document = documentFor(params.textDocument.uri);
      return (document && answer(document, params)) ?? null;
    };

  connection.onCompletion(on((document, { position }) => complete(document, position, completionStyle)));
  connection.onSignatureHelp(on((document, { position }) => signatureAt(document, position, signatureMarkup)));
  connection.onDefinition(on((document, { position }) => definitionAt(document, position)));
  connection.onReferences(on((document, { position, context }) => referencesAt(document, position, context)));
  connection.onDocumentHighlight(on((document, { position }) => highlightsAt(document, position)));
  connection.onPrepareRename(on((document, { position }) => prepareRename(document, position)));
  connection.onRenameRequest(
    on((document, { position, newName }) => {
      const edits = rename(document, position, newName);
      return Array.isArray(edits) ? editOf(client, [{ uri: document.uri, version: document.version, edits }]) : edits;
    }),
  );
  if (documentSymbol?.hierarchicalDocumentSymbolSupport) connection.onDocumentSymbol(on(outline));
  else connection.onDocumentSymbol(on(flatOutline));
  connection.onFoldingRanges(on(foldingRanges));
  connection.onDocumentFormatting(on(formattingEdits));
  connection.languages.semanticTokens.on((params) => on(semanticTokens)(params) ?? { data: [] });
}
