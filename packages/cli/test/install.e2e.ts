/** The package works outside the checkout, however it got there. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { BROKEN, CORRECT } from '../../../test-support/cli.js';
import { ROOT, temporaryFolder } from '../../../test-support/product.js';

const TIMEOUT = 600_000;

const run = (cwd: string, command: string, ...args: string[]): string =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', shell: process.platform === 'win32' });

const commit = (cwd: string): string =>
  run(cwd, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '--quiet', '-m', 'Test');

/** A repository with the files of the work tree, so that the test need not wait for a commit. */
function snapshot(): string {
  const folder = temporaryFolder();
  const names = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const name of names)
    if (name !== '' && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(folder, name));
  run(folder, 'git', 'init', '--quiet');
  run(folder, 'git', 'add', '--all');
  commit(folder);
  return folder;
}

let clone: string;

beforeAll(() => {
  clone = snapshot();
  run(clone, 'npm', 'ci', '--prefer-offline');
}, TIMEOUT);

test('a fresh clone runs the command', () =>
  expect(run(clone, 'npx', 'afterimage', 'fix', 'examples/publish.pmem')).toContain('sfence;'));

test('with an address, the package and the extension pass all checks of their tools', () => {
  run(clone, 'npm', 'run', 'set-address', '--', 'https://github.com/example/afterimage');
  expect(run(clone, 'npx', 'publint', '--strict', '--pack', 'npm')).toContain('All good');
  run(clone, 'npx', 'vsce', 'package', '--no-dependencies');
  const files = run(clone, 'npx', 'vsce', 'ls', '--no-dependencies').split(/\r?\n/);
  expect(files).toEqual(expect.arrayContaining(['LICENSE', 'CHANGELOG.md', 'dist/THIRD-PARTY-NOTICES.txt']));
  expect(files.filter((name) => /\.cache$|\.map$|\.c?ts$|^dist\/library/.test(name))).toEqual([]);
});

function tarball(): string {
  const folder = temporaryFolder();
  run(clone, 'npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

describe.each([
  ['a packed tarball', tarball],
  ['a git URL', (): string => `git+${pathToFileURL(snapshot()).href}`],
])('installed from %s', (_, source) => {
  let project: string;

  beforeAll(() => {
    project = temporaryFolder();
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    writeFileSync(join(project, 'publish.pmem'), BROKEN);
    run(project, 'npm', 'install', '--prefer-offline', source());
  }, TIMEOUT);

  test('it brings no other package, and has its manual and examples', () => {
    expect(readdirSync(join(project, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['afterimage']);
    for (const name of ['docs/findings.md', 'examples/publish.pmem', 'dist/server.cjs']) {
      expect(existsSync(join(project, 'node_modules', 'afterimage', name)), name).toBe(true);
    }
  });

  test('the command line repairs, checks in a worker, and reports', () => {
    const afterimage = (...args: string[]): string => run(project, 'npx', '--no', 'afterimage', ...args);
    writeFileSync(join(project, 'fixed.pmem'), afterimage('fix', 'publish.pmem'));
    expect(afterimage('check', 'fixed.pmem', '--max-memory', '3000')).toContain('holds  published');
    expect(afterimage('report', 'publish.pmem')).toContain('</html>');
  });

  test.each(['litmus/publish.litmus', 'c/hash-table.c'])('the command line checks the example %s', (name) => {
    const example = join('node_modules', 'afterimage', 'examples', name);
    const { results } = JSON.parse(run(project, 'npx', '--no', 'afterimage', 'check', '--format', 'json', example));
    expect(results).toMatchObject([{ status: 'complete' }]);
  });

  test.skipIf(process.platform === 'win32')(
    'the documented pre-commit hook lets only a correct program through',
    () => {
      const [, hook] = /```bash\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs', 'teams.md'), 'utf8')) ?? [];
      run(project, 'git', 'init', '--quiet');
      writeFileSync(join(project, '.git', 'hooks', 'pre-commit'), hook, { mode: 0o755 });
      const stageAndCommit = (text: string): void => {
        writeFileSync(join(project, 'a b.pmem'), text);
        run(project, 'git', 'add', 'a b.pmem');
        commit(project);
      };
      expect(() => stageAndCommit(BROKEN)).toThrow(/crash-state[^]*in a b\.pmem/);
      stageAndCommit(CORRECT);
    },
  );

  test("the library's documented example type-checks, and prints what the page says", () => {
    const page = readFileSync(join(ROOT, 'docs', 'library.md'), 'utf8');
    const [, example, output] = /```js\n([^]*?)```[^]*?```text\n([^]*?)```/.exec(page) ?? [];
    writeFileSync(join(project, 'example.mjs'), example);
    expect(run(project, 'node', 'example.mjs')).toBe(output);

    writeFileSync(join(project, 'example.mts'), `${example}\n// @ts-expect-error\nawait check('', { model: 'px68' });`);
    const tsc = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
    expect(run(project, 'node', tsc, '--strict', '--noEmit', '--module', 'nodenext', 'example.mts')).toBe('');
  });
});
