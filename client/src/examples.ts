import { type ExtensionContext, FileType, type QuickPickItem, Uri, ViewColumn, window, workspace } from 'vscode';

interface Example extends QuickPickItem {
  language: string;
  content: string;
}

/** Opens a copy of a bundled example as an untitled file. */
export async function newFromExample({ extensionUri }: ExtensionContext): Promise<void> {
  const picked = await window.showQuickPick(examplesIn(Uri.joinPath(extensionUri, 'examples'), ''), {
    placeHolder: 'Start from which example?',
    matchOnDetail: true,
  });
  if (picked) await open(picked, ViewColumn.Active);
}

export async function openExample({ extensionUri }: ExtensionContext, name: string, column: ViewColumn): Promise<void> {
  await open(await readExample(Uri.joinPath(extensionUri, 'examples', name), name), column);
}

async function open({ language, content }: Example, column: ViewColumn): Promise<void> {
  await window.showTextDocument(await workspace.openTextDocument({ language, content }), column);
}

/** The files of a folder come before its subfolders. */
async function examplesIn(folder: Uri, prefix: string): Promise<Example[]> {
  const entries = await workspace.fs.readDirectory(folder);
  entries.sort(([a, typeA], [b, typeB]) => typeA - typeB || a.localeCompare(b));
  const nested = await Promise.all(
    entries.map(async ([name, type]) => {
      const uri = Uri.joinPath(folder, name);
      if (type === FileType.Directory) return examplesIn(uri, `${prefix}${name}/`);
      return /\.(pmem|litmus)$/.test(name) ? [await readExample(uri, prefix + name)] : [];
    }),
  );
  return nested.flat();
}

async function readExample(uri: Uri, label: string): Promise<Example> {
  const content = new TextDecoder().decode(await workspace.fs.readFile(uri));
  // The opening comment of a program, or the quoted title of a litmus test.
  const detail = /^\s*(?:\/\/\s*(.+)|"(.+)")/m.exec(content)?.slice(1).join('');
  return { label, detail, content, language: label.endsWith('.litmus') ? 'litmus' : 'pmem' };
}
