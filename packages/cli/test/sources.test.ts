import { chmodSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Cli } from '../../../test-support/cli.js';
import { MAIN_OF_TWO, PART_OF_TWO } from '../../../test-support/editor-programs.js';

const cli = new Cli();

const PART = join('lib', 'part.pmem');
const MENDED = PART_OF_TWO.replace('  flag := 1', '  sfence;\n  flag := 1');
const FILES = { 'lib/main.pmem': MAIN_OF_TWO, 'lib/part.pmem': PART_OF_TWO };

test('text, JSON and SARIF name the file of each place and edit', () => {
  cli.write(FILES);
  expect(cli.run('check lib/main.pmem').stdout).toMatch(/part\.pmem:3:3: warning: .*\n +3 \| +flushopt\(data\);/);

  const [error, cause] = cli.json('check lib/main.pmem')[0].results[0].findings;
  expect([error.file, cause.file, error.fixes[0].edits[0].file]).toEqual([undefined, PART, PART]);

  const { results } = JSON.parse(cli.run('check lib/main.pmem --format sarif').stdout).runs[0];
  const { artifactLocation, replacements } = results[0].fixes[0].artifactChanges[0];
  expect(results[1].locations[0].physicalLocation.artifactLocation.uri).toBe('lib/part.pmem');
  expect([artifactLocation.uri, replacements[0].deletedRegion.startLine]).toEqual(['lib/part.pmem', 3]);
});

test('fix edits the file that needs it, and all files or none', () => {
  cli.write(FILES);
  expect(cli.json('fix lib/main.pmem')).toMatchObject([
    { edits: [], source: MAIN_OF_TWO, files: [{ file: PART, source: MENDED }] },
  ]);
  expect(cli.run('fix lib/main.pmem').stdout).toContain('+++ lib/part.pmem');

  const both = MAIN_OF_TWO.replace('publish();', 'publish(); more := 1; done := 1;').replace(
    'flag;',
    'flag, more, done;',
  );
  const main = `${both}invariant done == 1 ==> more == 1;\n`;
  cli.write({ 'lib/main.pmem': main });
  chmodSync(cli.path(PART), 0o444);
  expect(cli.run('fix lib/main.pmem --write')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No other file'),
  });
  expect([cli.read('lib/main.pmem'), cli.read(PART)]).toEqual([main, PART_OF_TWO]);
  chmodSync(cli.path(PART), 0o644);
  expect([cli.run('fix lib/main.pmem --write').status, cli.run('check lib/main.pmem').status]).toEqual([0, 0]);
  expect(cli.read(PART)).toBe(MENDED);
});

test('programs that share a file are repaired one after the other, though workers take them together', () => {
  cli.write({ ...FILES, 'lib/other.pmem': MAIN_OF_TWO, 'lib/third.pmem': MAIN_OF_TWO });
  const { status, stderr } = cli.run('fix lib/main.pmem lib/other.pmem lib/third.pmem --write --max-memory 3000');
  expect([status, stderr.match(/already correct/g)?.length, cli.read(PART)]).toEqual([0, 2, MENDED]);
});

test('no output replaces an imported file', () => {
  cli.write(FILES);
  expect(cli.run('graph lib/main.pmem -o lib/part.pmem').stderr).toContain('it is the input');
  expect(cli.read(PART)).toBe(PART_OF_TWO);
});

test.skipIf(process.platform === 'win32')(
  'a file is one file by any path, and imports from where it really lies',
  () => {
    cli.write({ ...FILES, 'lib/main.pmem': `import "../lib/./part.pmem"; import "alias.pmem";\n${MAIN_OF_TWO}` });
    symlinkSync('part.pmem', cli.path('lib/alias.pmem'));
    symlinkSync('lib/main.pmem', cli.path('link.pmem'));
    expect(cli.run('check link.pmem').status).toBe(1);
  },
);

test('an import that is no text is an error at its place', () => {
  cli.write({ 'a.pmem': 'import "folder";\nimport "binary.pmem";', 'folder/x': '', 'binary.pmem': Buffer.alloc(9) });
  expect(cli.json('check a.pmem')[0].results[0].findings).toMatchObject([
    { line: 1, message: expect.stringContaining('it is a folder') },
    { line: 2, message: expect.stringContaining('binary') },
  ]);
});

test('--watch follows an import, from before it exists', async () => {
  cli.write({ 'a/main.pmem': MAIN_OF_TWO.replace('part', '../b/part'), 'b/other': '' });
  let output = '';
  cli.start('check a/main.pmem --watch').stdout.on('data', (data) => (output += data));
  const shows = (text: string) => vi.waitFor(() => expect(output).toContain(text), { timeout: 120_000 });
  await shows('no such file');
  cli.write({ 'b/part.pmem': PART_OF_TWO });
  await shows('fails');
  cli.write({ 'b/part.pmem': MENDED });
  await shows('holds');
});

test("the library finds imports from the caller's path", async () => {
  cli.write(FILES);
  const { fix } = createRequire(import.meta.url)(join(cli.dist, 'library.cjs'));
  expect((await fix(MAIN_OF_TWO, { path: cli.path('lib/main.pmem') })).files).toMatchObject([
    { file: cli.path(PART), source: MENDED },
  ]);
  expect((await fix(MAIN_OF_TWO)).status).toBe('invalid');
});
