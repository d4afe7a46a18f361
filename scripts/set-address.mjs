// Enters the project's public address in package.json. Usage: npm run set-address -- https://github.com/OWNER/NAME
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const address = process.argv[2]?.replace(/(\.git)?\/?$/, '') ?? '';
// vsce can resolve the README's links on these two hosts only.
if (!/^https:\/\/(github|gitlab)\.com\/[\w.-]+\/[\w.-]+$/.test(address)) {
  console.error('Give the address of the repository on GitHub or GitLab, as in https://github.com/OWNER/NAME');
  process.exit(2);
}

const path = join(import.meta.dirname, '..', 'package.json');
const manifest = {
  ...JSON.parse(readFileSync(path, 'utf8')),
  repository: { type: 'git', url: `git+${address}.git` },
  homepage: address,
  bugs: { url: `${address}/issues` },
};
writeFileSync(path, `${JSON.stringify(manifest, null, 2)}\n`);
