import { commands, type Diagnostic, type ExtensionContext, Uri } from 'vscode';

/** The server links to a heading of the manual's file. VS Code would open that as source, and at its top. */
export function linkToPreview(diagnostic: Diagnostic): Diagnostic {
  if (typeof diagnostic.code === 'object') {
    const query = JSON.stringify([diagnostic.code.value]);
    diagnostic.code.target = Uri.from({ scheme: 'command', path: 'afterimage.openManual', query });
  }
  return diagnostic;
}

export function openManual({ extensionUri }: ExtensionContext, code: string): Thenable<unknown> {
  const entry = Uri.joinPath(extensionUri, 'docs', 'findings.md').with({ fragment: code });
  return commands.executeCommand('markdown.showPreviewToSide', entry);
}
