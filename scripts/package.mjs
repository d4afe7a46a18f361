// Packs the extension in the current folder. Usage: node scripts/package.mjs [FILE]
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createVSIX } from '@vscode/vsce';

const { repository } = JSON.parse(readFileSync('package.json', 'utf8'));

if (!repository)
  console.warn("This file installs, but cannot be listed: its links need an address ('npm run set-address -- URL').");

await createVSIX({
  packagePath: resolve(process.argv[2] ?? 'afterimage.vsix'),
  // All dependencies are in the bundles.
  dependencies: false,
  ...(!repository && { allowMissingRepository: true, rewriteRelativeLinks: false }),
});
