import { VERSION } from '@afterimage/driver';
import type { Connection, InitializeParams, InitializeResult } from 'vscode-languageserver/node.js';
import { isModelDocument, modelHover } from './cat/features.js';
import {
  asCommand,
  codeActionOptions,
  codeActions,
  resolveCodeAction,
  takesLiterals,
} from './features/code-actions.js';
import { commandNames, executeCommand } from './features/commands.js';
import { hover } from './features/hover.js';
import { registerPanelRequests } from './features/panel.js';
import { languageCapabilities, registerLanguageFeatures } from './language/index.js';
import { markupFor } from './markup.js';
import { documentSync, Workspace } from './workspace.js';

/** Connects each request to its feature, and says what the server can do. */
export function serve(connection: Connection, params: InitializeParams): InitializeResult {
  const workspace = new Workspace(connection, params);
  const { session, publisher } = workspace;

  connection.onHover(({ textDocument, position }, token) => {
    const document = session.documents.get(textDocument.uri);
    if (document && isModelDocument(document))
      return modelHover(document, position, session.documents, markupFor(session.client));
    const [view] = workspace.viewsOf(textDocument.uri);
    return view ? hover(session, view, position, token) : null;
  });
  connection.onCodeActionResolve((action, token) => resolveCodeAction(workspace, action, token));
  connection.onCodeAction(async (params, token) => {
    const actions = await codeActions(workspace, params, token);
    return takesLiterals(session.client)
      ? actions
      : actions?.map((action) => asCommand(workspace, params.textDocument.uri, action));
  });
  connection.onCodeLens(({ textDocument }) => publisher.lenses.give(textDocument.uri));
  connection.languages.inlayHint.on(({ textDocument, range: { start, end } }) =>
    publisher.inlayHints
      .give(textDocument.uri)
      .filter(({ position: { line } }) => start.line <= line && line <= end.line),
  );
  connection.onExecuteCommand((command, token) => executeCommand(workspace, command, token));
  registerPanelRequests(workspace);
  registerLanguageFeatures(connection, workspace, params);

  return {
    serverInfo: { name: 'Afterimage', version: VERSION },
    capabilities: {
      ...languageCapabilities,
      textDocumentSync: documentSync,
      hoverProvider: true,
      codeActionProvider: takesLiterals(session.client) ? codeActionOptions : true,
      renameProvider: session.client.textDocument?.rename?.prepareSupport ? languageCapabilities.renameProvider : true,
      codeLensProvider: { resolveProvider: false },
      inlayHintProvider: true,
      executeCommandProvider: { commands: commandNames },
    },
  };
}
