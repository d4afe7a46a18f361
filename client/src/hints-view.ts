import {
  commands,
  type Diagnostic,
  DiagnosticSeverity,
  Disposable,
  EventEmitter,
  languages,
  ThemeIcon,
  TreeItem,
  TreeItemCollapsibleState,
  type Uri,
  window,
  workspace,
} from 'vscode';

type HintsNode = { uri: Uri; hints: Diagnostic[] } | { uri: Uri; hint: Diagnostic };

/** Races and wasted flushes, by file. The Problems panel leaves hints out. */
export function showHints(): Disposable {
  const changed = new EventEmitter<undefined>();
  const view = window.createTreeView<HintsNode>('afterimage.hints', {
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      getChildren: (entry) =>
        !entry ? files() : 'hints' in entry ? entry.hints.map((hint) => ({ uri: entry.uri, hint })) : [],
      getTreeItem: (entry) => ('hints' in entry ? fileItem(entry.uri) : hintItem(entry.uri, entry.hint)),
    },
  });
  const update = (): void => {
    changed.fire(undefined);
    void commands.executeCommand('setContext', 'afterimage.hasHints', files().length > 0);
  };
  return Disposable.from(changed, view, languages.onDidChangeDiagnostics(update));
}

function files(): { uri: Uri; hints: Diagnostic[] }[] {
  return languages.getDiagnostics().flatMap(([uri, all]) => {
    const hints = all.filter(({ source, severity }) => source === 'afterimage' && severity === DiagnosticSeverity.Hint);
    return hints.length > 0 ? [{ uri, hints: hints.sort((a, b) => a.range.start.compareTo(b.range.start)) }] : [];
  });
}

function fileItem(uri: Uri): TreeItem {
  const item = new TreeItem(workspace.asRelativePath(uri), TreeItemCollapsibleState.Expanded);
  return Object.assign(item, { resourceUri: uri, iconPath: ThemeIcon.File });
}

function hintItem(uri: Uri, { code, message, range }: Diagnostic): TreeItem {
  const name = typeof code === 'object' ? code.value : (code ?? 'never runs');
  return Object.assign(new TreeItem(`${range.start.line + 1}: ${name}`), {
    description: message,
    tooltip: message,
    iconPath: new ThemeIcon('lightbulb'),
    command: { title: 'Go to hint', command: 'vscode.open', arguments: [uri, { selection: range }] },
  });
}
