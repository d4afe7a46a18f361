/** What the editor can tell from the text alone. Nothing here runs a search. */
import {
  type Connection,
  type InitializeParams,
  MarkupKind,
  type ServerCapabilities,
  type TextDocumentIdentifier,
} from 'vscode-languageserver';
import { isModelDocument, modelDefinition } from '../cat/features.js';
import { workspaceFoldersOf } from '../folders.js';
import { editOf } from '../edit.js';
import type { Workspace } from '../workspace.js';
import type { ProgramTexts, TextInProgram } from './analyzed.js';
import { complete } from './completion.js';
import { formattingEdits } from './formatting.js';
import { definitionAt, highlightsAt, referencesAt } from './navigation.js';
import { flatOutline, foldingRanges, outline } from './outline.js';
import { programsAround, textOfView } from './programs.js';
import { prepareRename, rename } from './rename.js';
import { SEMANTIC_LEGEND, semanticTokens } from './semantic-tokens.js';
import { signatureAt } from './signature.js';

export { documentation, explainAt } from './explain.js';
export { type CellPattern, sharedPlaceAt } from './place.js';
export { textOfView } from './programs.js';

export const languageCapabilities: ServerCapabilities = {
  completionProvider: { triggerCharacters: ['.', '"'] },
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

/** Requests about any but an open `.pmem` document are answered with null. */
export function registerLanguageFeatures(connection: Connection, workspace: Workspace, params: InitializeParams): void {
  const { capabilities: client } = params;
  const { documents } = workspace.session;
  const folders = workspaceFoldersOf(params);
  const around = (text: TextInProgram): ProgramTexts[] =>
    programsAround(text, workspace.viewsOf(text.document.uri), folders, documents);
  const { completion, documentSymbol, signatureHelp } = client.textDocument ?? {};
  const snippets = completion?.completionItem?.snippetSupport ?? false;
  const markup = (formats?: MarkupKind[]): MarkupKind =>
    formats?.includes(MarkupKind.Markdown) ? MarkupKind.Markdown : MarkupKind.PlainText;
  const completionStyle = { snippets, markup: markup(completion?.completionItem?.documentationFormat) };
  const signatureMarkup = markup(signatureHelp?.signatureInformation?.documentationFormat);

  const on =
    <Params extends { textDocument: TextDocumentIdentifier }, Result>(
      answer: (text: TextInProgram, params: Params) => Result | undefined,
    ) =>
    (params: Params): Result | null => {
      const texts = workspace.viewsOf(params.textDocument.uri).flatMap((view) => textOfView(view, documents) ?? []);
      return (texts[0] && answer(texts[0], params)) ?? null;
    };

  connection.onCompletion(on((text, { position }) => complete(text, position, completionStyle)));
  connection.onSignatureHelp(on((text, { position }) => signatureAt(text, position, signatureMarkup)));
  connection.onDefinition((request) => {
    const document = documents.get(request.textDocument.uri);
    if (document && isModelDocument(document)) return modelDefinition(document, request.position, documents);
    return on((text) => definitionAt(text, request.position))(request);
  });
  connection.onReferences(on((text, { position, context }) => referencesAt(text, position, context, around(text))));
  connection.onDocumentHighlight(on((text, { position }) => highlightsAt(text, position)));
  connection.onPrepareRename(on((text, { position }) => prepareRename(text, position)));
  connection.onRenameRequest(
    on((text, { position, newName }) => {
      const edits = rename(text, position, newName, around(text));
      return Array.isArray(edits) ? editOf(client, edits) : edits;
    }),
  );
  if (documentSymbol?.hierarchicalDocumentSymbolSupport) connection.onDocumentSymbol(on(outline));
  else connection.onDocumentSymbol(on(flatOutline));
  connection.onFoldingRanges(on(foldingRanges));
  connection.onDocumentFormatting(on(({ document }) => formattingEdits(document)));
  connection.languages.semanticTokens.on((params) => on(semanticTokens)(params) ?? { data: [] });
}
