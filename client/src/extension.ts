/** The VS Code extension. Whatever LSP can express is in the server; here is the rest. */
import { type ExtensionContext, workspace } from 'vscode';
import { offerIncludePath } from './c/include-path.js';
import { registerCommands } from './commands.js';
import { showGutterMarks } from './gutter.js';
import { showHints } from './hints-view.js';
import { EditorPanel } from './panel.js';
import { Server } from './server.js';
import { showStatusBar } from './status-bar.js';

let server: Server | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  server = new Server(context);
  const panel = new EditorPanel(context, server);
  context.subscriptions.push(
    panel,
    registerCommands(context, server, panel),
    showStatusBar(server, panel),
    showGutterMarks(context, server),
    showHints(),
    offerIncludePath(context),
  );
  await Promise.all(workspace.textDocuments.map((document) => server?.startFor(document)));
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
