import { randomBytes } from 'node:crypto';
import { chmod, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Uri, workspace } from 'vscode';

export const exists = (uri: Uri): Thenable<boolean> =>
  workspace.fs.stat(uri).then(
    () => true,
    () => false,
  );

/** Leaves the old file or the new one, never a part. A file system of another extension has to see to that itself. */
export async function replaceFile(uri: Uri, content: string): Promise<void> {
  if (uri.scheme !== 'file') return workspace.fs.writeFile(uri, new TextEncoder().encode(content));
  const target = await realpath(uri.fsPath).catch(() => uri.fsPath);
  const old = await stat(target).catch(() => undefined);
  const draft = join(dirname(target), `.afterimage-${randomBytes(6).toString('hex')}.tmp`);
  try {
    await writeFile(draft, content, { flag: 'wx', flush: true });
    if (old) await chmod(draft, old.mode & 0o7777);
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}
