import { type Connection, type InitializeParams, type InitializeResult } from 'vscode-languageserver/node.js';
import { codeActionOptions, codeActions } from './features/code-actions.js';
import { commandNames, executeCommand } from './features/commands.js';
import { hover } from './features/hover.js';
import { inlayHints } from './features/inlay-hints.js';
import { codeLenses } from './features/lenses.js';
import { registerPanelRequests } from './features/panel.js';
import { languageCapabilities, registerLanguageFeatures } from './language/index.js';
import { documentSync, Workspace } from './workspace.js';

/** Connects each request to its feature, and says what the server can do. */
export function serve(connection: Connection, params: InitializeParams): InitializeResult {
  const workspace = new Workspace(connection, params);
  const { session } = workspace;

  connection.onHover(({ textDocument, position }, token) => {
    const file = workspace.file(textDocument.uri);
    return file ? hover(session, file, position, token) : null;
  });
  connection.onCodeAction(({ textDocument, range, context }, token) => {
    const file = workspace.file(textDocument.uri);
    return file ? codeActions(session, file, range, context, token) : null;
  });
  connection.onCodeLens(({ textDocument }) => {
    const file = workspace.file(textDocument.uri);
    return file && session.settings.codeLens ? codeLenses(file) : [];
  });
  connection.languages.inlayHint.on(({ textDocument, range }) => {
    const file = workspace.file(textDocument.uri);
    return file && session.settings.inlayHints ? inlayHints(file, range) : [];
  });
  connection.onExecuteCommand((command, token) => executeCommand(workspace, command, token));
  registerPanelRequests(workspace);
  registerLanguageFeatures(
    connection,
    (uri) => {
      const file = workspace.file(uri);
      return file?.language === 'pmem' ? file.document : undefined;
    },
    params.capabilities,
  );

  return {
    serverInfo: { name: 'Afterimage' },
    capabilities: {
      ...languageCapabilities,
      textDocumentSync: documentSync,
      hoverProvider: true,
      codeActionProvider: codeActionOptions,
      codeLensProvider: { resolveProvider: false },
      inlayHintProvider: true,
      executeCommandProvider: { commands: commandNames },
    },
  };
}
