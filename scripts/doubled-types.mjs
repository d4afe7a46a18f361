// Lists the names of types, interfaces, classes and enums that two source files define, and fails if there are any.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const DEFINITION = /^(?:export )?(?:default |declare )?(?:abstract |const )?(?:type|interface|class|enum) (\w+)/gm;

const packages = readdirSync(join(root, 'packages')).map((name) => join('packages', name));
const files = [...packages, 'server', 'client', 'bench']
  .filter((folder) => readdirSync(join(root, folder)).includes('src'))
  .flatMap((folder) =>
    readdirSync(join(root, folder, 'src'), { recursive: true }).map((file) => join(folder, 'src', file)),
  )
  .filter((file) => file.endsWith('.ts') && !file.includes('generated'));

const filesByName = new Map();
for (const file of files)
  for (const [, name] of readFileSync(join(root, file), 'utf8').matchAll(DEFINITION))
    filesByName.set(name, (filesByName.get(name) ?? new Set()).add(file));

const doubled = [...filesByName].filter(([, { size }]) => size > 1).sort(([a], [b]) => a.localeCompare(b));
for (const [name, where] of doubled) console.error(`${name} is defined in ${[...where].join(' and ')}`);
process.exitCode = doubled.length > 0 ? 1 : 0;
