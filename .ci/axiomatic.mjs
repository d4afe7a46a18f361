// Runs the conformance cases that have no `while` under the axiomatic engine, which cannot decide unbounded loops.
// Usage: node .ci/axiomatic.mjs SHARED GROUP...
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const [shared, ...groups] = process.argv.slice(2);
const cases = mkdtempSync(join(tmpdir(), 'afterimage-cases-'));

for (const group of groups) {
  const [from, to] = [join(shared, 'cases', group), join(cases, group)];
  const hasLoop = (name) => /\bwhile\s*\(/.test(readFileSync(join(from, name), 'utf8').replace(/\/\/.*/g, ''));
  const expected = JSON.parse(readFileSync(join(from, 'expected.json'), 'utf8'));
  const kept = Object.entries(expected).filter(([name]) => !hasLoop(name));
  mkdirSync(to);
  for (const [name] of kept) copyFileSync(join(from, name), join(to, name));
  writeFileSync(join(to, 'expected.json'), JSON.stringify(Object.fromEntries(kept)));
}

const args = [join(shared, 'conformance.mjs'), '--cases', cases, '--engine', 'axiomatic', ...groups];
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1;
rmSync(cases, { recursive: true });
