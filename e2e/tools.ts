import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

/** The executable that `AFTERIMAGE_<NAME>` names, or else the one on PATH. A missing tool fails the test. */
export function findTool(name: 'code-server' | 'chromium' | 'nvim'): string {
  const variable = `AFTERIMAGE_${name.toUpperCase().replace('-', '_')}`;
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  const path = process.env[variable] || onPath.find((candidate) => existsSync(candidate));
  if (!path) throw new Error(`'${name}' is not on PATH. Install it, or set ${variable} to its executable.`);
  return path;
}

export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: findTool('chromium'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--no-first-run',
    ],
  });
}
