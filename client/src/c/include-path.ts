import {
  ConfigurationTarget,
  type Disposable,
  type ExtensionContext,
  extensions,
  type TextDocument,
  Uri,
  window,
  workspace,
  type WorkspaceFolder,
} from 'vscode';
import { exists, replaceFile } from '../files.js';
import { isC } from './documents.js';

const ANSWERED = 'includePathAnswered';

interface CExtension {
  id: string;
  name: string;
  /** Where the user will find the change. */
  place: string;
  add(folder: WorkspaceFolder, include: string): Promise<void>;
}

const C_EXTENSIONS: CExtension[] = [
  {
    id: 'llvm-vs-code-extensions.vscode-clangd',
    name: 'clangd',
    place: '.clangd',
    // Its setting `fallbackFlags` would count only where there is no compile_commands.json.
    async add(folder, include) {
      const file = Uri.joinPath(folder.uri, '.clangd');
      const old = (await exists(file)) ? Buffer.from(await workspace.fs.readFile(file)).toString() : '';
      const fragment = `CompileFlags:\n  Add: [${JSON.stringify(`-isystem${include}`)}]\n`;
      if (!old.includes(fragment))
        await replaceFile(file, old.trim() === '' ? fragment : `${old.trimEnd()}\n---\n${fragment}`);
    },
  },
  {
    id: 'ms-vscode.cpptools',
    name: 'the C/C++ extension',
    place: "this folder's settings",
    async add(folder, include) {
      const settings = workspace.getConfiguration('C_Cpp.default', folder);
      const old = settings.get<string[] | null>('includePath') ?? [];
      const paths = old.length > 0 ? old : ['${workspaceFolder}/**'];
      if (!paths.includes(include))
        await settings.update('includePath', [...paths, include], ConfigurationTarget.WorkspaceFolder);
    },
  },
];

/** Offers once in a workspace to tell the user's C extension where `afterimage.h` is. */
export function offerIncludePath(context: ExtensionContext): Disposable {
  let hasAsked = context.workspaceState.get(ANSWERED, false);
  const offer = async (document: TextDocument | undefined): Promise<void> => {
    if (hasAsked || !document || !isC(document) || !workspace.isTrusted) return;
    const installed = installedExtensions();
    if (installed.length === 0 || !workspace.getWorkspaceFolder(document.uri)) return;
    if (!/^\s*#\s*include\s*[<"]afterimage\.h/m.test(document.getText())) return;
    hasAsked = true;
    const [names, places] = [installed.map(({ name }) => name), installed.map(({ place }) => place)].map((all) =>
      all.join(' and '),
    );
    const answer = await window.showInformationMessage(
      `Put afterimage.h on the include path of ${names}? This edits ${places}.`,
      'Add',
      'No',
    );
    if (answer === 'Add') await addIncludePath(context, document.uri);
    if (answer !== undefined) await context.workspaceState.update(ANSWERED, true);
  };
  void offer(window.activeTextEditor?.document);
  if (hasAsked) void copyHeader(context);
  return window.onDidChangeActiveTextEditor((editor) => offer(editor?.document));
}

export async function addIncludePath(
  context: ExtensionContext,
  uri = window.activeTextEditor?.document.uri,
): Promise<void> {
  const include = await copyHeader(context);
  const folder = (uri && workspace.getWorkspaceFolder(uri)) ?? workspace.workspaceFolders?.[0];
  const installed = installedExtensions();
  if (!folder || installed.length === 0) return void window.showInformationMessage(`afterimage.h is in ${include}`);
  for (const { add } of installed) await add(folder, include);
}

const installedExtensions = (): CExtension[] => C_EXTENSIONS.filter(({ id }) => extensions.getExtension(id));

/** The extension's own folder has another name after each update. */
async function copyHeader({ extensionUri, globalStorageUri }: ExtensionContext): Promise<string> {
  const folder = Uri.joinPath(Uri.file(globalStorageUri.fsPath), 'include');
  await workspace.fs.createDirectory(folder);
  const header = await workspace.fs.readFile(Uri.joinPath(extensionUri, 'dist', 'include', 'afterimage.h'));
  await replaceFile(Uri.joinPath(folder, 'afterimage.h'), new TextDecoder().decode(header));
  return folder.fsPath;
}
