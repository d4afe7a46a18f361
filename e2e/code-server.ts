import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { findTool } from './tools.js';

const run = promisify(execFile);

const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.editor.enablePreview': false,
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  // An editor that is still loading takes the focus when it is done.
  'workbench.quickOpen.closeOnFocusLost': false,
  'chat.disableAIFeatures': true,
  'editor.minimap.enabled': false,
  'files.autoSave': 'off',
  // The flag for this does not reach the built-in extensions.
  'telemetry.telemetryLevel': 'off',
  'git.enabled': false,
};

export interface CodeServer {
  url: string;
  stop(): Promise<void>;
}

/** Installs extensions in a new code-server that keeps all its data in `home`, and starts it on a free local port. */
export async function startCodeServer(
  home: string,
  vsix: string | string[],
  settings: object = {},
): Promise<CodeServer> {
  const executable = findTool('code-server');
  // The launcher takes `node` from PATH, and runs no extension on an older one than it ships with.
  const PATH = [dirname(executable), process.env.PATH].join(delimiter);
  const env = { ...process.env, PATH, EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: join(home, 'xdg') };
  const folders = [
    ...['--config', join(home, 'config.yaml')],
    ...['--user-data-dir', join(home, 'user')],
    ...['--extensions-dir', join(home, 'extensions')],
  ];
  mkdirSync(join(home, 'user', 'User'), { recursive: true });
  writeFileSync(join(home, 'user', 'User', 'settings.json'), JSON.stringify({ ...SETTINGS, ...settings }));
  await run(executable, [...folders, ...[vsix].flat().flatMap((each) => ['--install-extension', each])], { env });

  const quiet = ['--disable-telemetry', '--disable-update-check', '--disable-proxy', '--disable-workspace-trust'];
  const args = [...folders, ...quiet, '--bind-addr', '127.0.0.1:0', '--auth', 'none'];
  const child = spawn(executable, args, { env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const kill = (): void => void (child.exitCode ?? child.signalCode ?? process.kill(-child.pid!, 'SIGKILL'));
  process.once('exit', kill);
  const url = await new Promise<string>((resolve, reject) => {
    let log = '';
    child.stdout.on('data', (data) => {
      const found = /listening on (http\S+)/.exec((log += data));
      if (found) resolve(found[1]);
    });
    void exited.then(() => reject(new Error(`code-server ended:\n${log}`)));
  });
  return { url, stop: async () => void (kill(), await exited) };
}

/** Packages the extension as `npm run package` does, from a given build, and leaves the checkout alone. */
export async function packageExtension(root: string, dist: string): Promise<string> {
  const stage = dirname(dist);
  for (const entry of ['.vscodeignore', 'README.md', 'LICENSE', 'client', 'docs', 'examples', 'syntaxes']) {
    cpSync(join(root, entry), join(stage, entry), { recursive: true });
  }
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  writeFileSync(join(stage, 'package.json'), JSON.stringify({ ...manifest, scripts: undefined }));
  await run(process.execPath, [join(root, 'scripts', 'package.mjs')], { cwd: stage });
  return join(stage, 'afterimage.vsix');
}
