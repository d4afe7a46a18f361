// The long run of the files that have random tests: the parsers, the server and the engines, seed after seed.
// Usage: npm run fuzz -- [--minutes 30] [--seed FIRST] [--scale 10] [FILE...]
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const root = join(import.meta.dirname, '..');
const { values: options, positionals: files } = parseArgs({
  allowPositionals: true,
  options: {
    minutes: { type: 'string', default: '30' },
    seed: { type: 'string', default: '2' },
    scale: { type: 'string', default: '10' },
  },
});

const packages = readdirSync(join(root, 'packages')).map((name) => join('packages', name));
const random = [...packages, 'server', 'client']
  .filter((folder) => readdirSync(join(root, folder)).includes('test'))
  .flatMap((folder) =>
    readdirSync(join(root, folder, 'test'), { recursive: true }).map((file) => join(folder, 'test', file)),
  )
  .filter((file) => file.endsWith('.test.ts') && /fuzz|FUZZ_SCALE/.test(file + readFileSync(join(root, file), 'utf8')));

const deadline = Date.now() + Number(options.minutes) * 60_000;
const vitest = [
  join(root, 'node_modules', 'vitest', 'vitest.mjs'),
  'run',
  ...(files.length > 0 ? files : random),
  '--testTimeout=0',
];
let seed = Number(options.seed);
do {
  const env = { ...process.env, FUZZ_SEED: String(seed), FUZZ_SCALE: options.scale };
  // vitest cannot interrupt a loop that never yields, so a hang shows as this timeout.
  const { status } = spawnSync(process.execPath, vitest, { cwd: root, env, stdio: 'inherit', timeout: 30 * 60_000 });
  if (status !== 0) {
    console.error(
      `Seed ${seed} failed. To repeat it: npm run fuzz -- --seed ${seed} --scale ${options.scale} --minutes 0`,
    );
    process.exit(1);
  }
  seed++;
} while (Date.now() < deadline);
console.log(`Seeds ${options.seed} to ${seed - 1} passed.`);
