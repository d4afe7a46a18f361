import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { decode, encode } from '@afterimage/driver';
import { applyPatch } from 'diff';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BROKEN, Cli, CORRECT, STORE_BUFFERING } from '../../../test-support/cli.js';
import { replaceTexts } from '../src/files/write.js';

const cli = new Cli();

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');

/** Ways in which people save a text. */
const SAVES: Record<string, (text: string) => Buffer> = {
  crlf: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  cr: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  mark: (text) => Buffer.from(`\ufeff${text}`),
  notepad: (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
  'no-mark': utf16,
  latin1: (text) => Buffer.from(text, 'latin1'),
};

const PASTES: typeof SAVES = {
  tabs: (text) => Buffer.from(text.replaceAll('  ', '\t')),
  'no-newline': (text) => Buffer.from(text.trimEnd()),
  pdf: (text) => Buffer.from(text.replaceAll(' ', '\u00a0')),
};

const saved = (saves: typeof SAVES, text: string, extension = 'pmem'): Record<string, Buffer> =>
  Object.fromEntries(Object.entries(saves).map(([name, save]) => [`${name}.${extension}`, save(text)]));

const folderContent = (): Record<string, Buffer> =>
  Object.fromEntries(readdirSync(cli.folder).map((name) => [name, readFileSync(cli.path(name))]));

const accented = (text: string): string => text.replaceAll('data', 'größe');

test.each([
  ['PMEM', accented(BROKEN), 9],
  ['Litmus', `${STORE_BUFFERING}(* é *)\n`.replace('exists', '~exists'), 6],
])('a .%s file gives the same findings at the same lines, however it was saved', (extension, text, line) => {
  cli.write(saved({ ...SAVES, ...PASTES }, text, extension));
  const answers = cli
    .json('check .')[0]
    .results.map(({ findings }: { findings: Record<string, unknown>[] }) =>
      findings.map(({ code, line, message }) => ({ code, line, message })),
    );
  expect(answers[0]).toContainEqual(expect.objectContaining({ code: expect.stringMatching(/-state$/), line }));
  expect(answers).toEqual(Array(10).fill(answers[0]));
});

test('whatever is read as text is written back as the same bytes', () => {
  const start = fc.constantFrom([], [0xff, 0xfe], [0xfe, 0xff], [0xef, 0xbb, 0xbf], [0x61, 0], [0, 0x61]);
  fc.assert(
    fc.property(start, fc.uint8Array(), (mark, rest) => {
      const bytes = Buffer.from([...mark, ...rest]);
      const decoded = decode(bytes);
      fc.pre(decoded !== undefined);
      expect(encode(decoded.text, decoded.encoding)).toEqual(bytes);
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(encode('∧', { name: 'windows-1252', byteOrderMark: false })).toBeUndefined();
});

describe('fix', () => {
  test('prints the repair as source, as a patch or as JSON, and leaves the file alone', () => {
    cli.write({ 'a.pmem': BROKEN });
    expect(cli.run('fix a.pmem')).toEqual({ status: 0, stdout: CORRECT, stderr: expect.stringContaining('cost 2') });
    expect(applyPatch(BROKEN, cli.run('fix a.pmem --diff').stdout)).toBe(CORRECT);
    expect(cli.json('fix a.pmem')).toMatchObject([
      { file: 'a.pmem', status: 'fixed', cost: 2, minimal: true, source: CORRECT },
    ]);
    expect(cli.read('a.pmem')).toBe(BROKEN);
  });

  test('exits with 1 and the reason if no repair exists', () => {
    const input = 'persistent x, y; thread t { y := 1; x := 1; } invariant y <= x;';
    expect(cli.run('fix -', { input })).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/unfixable\. .+/),
    });
  });

  test('--write keeps encodings and line endings', () => {
    cli.write(saved(SAVES, accented(BROKEN)));
    expect(cli.run('fix . --write')).toMatchObject({ status: 0, stdout: '' });
    expect(folderContent()).toEqual(saved(SAVES, accented(CORRECT)));
  });
});

describe('format', () => {
  const untidy = accented(CORRECT).replaceAll(' := ', ':=  ');

  test('--check names the files that would change, and a broken file is left alone', () => {
    cli.write({ 'a.pmem': untidy, 'b.pmem': CORRECT, 'c.litmus': STORE_BUFFERING });
    expect(cli.run('format --check a.pmem b.pmem c.litmus')).toMatchObject({
      status: 1,
      stdout: 'a.pmem: not formatted\n',
    });
    cli.write({ 'a.pmem': 'thread   {' });
    expect([cli.run('format --write a.pmem').status, cli.read('a.pmem')]).toEqual([2, 'thread   {']);
  });

  test('--write keeps encodings and line endings', () => {
    cli.write(saved(SAVES, untidy));
    expect(cli.run('format . --write').status).toBe(0);
    expect(folderContent()).toEqual(saved(SAVES, accented(CORRECT)));
  });
});

describe('replacing a file', () => {
  const replace = (...names: string[]) =>
    replaceTexts(names.map((name) => ({ path: cli.path(name), before: 'old', after: 'new' })));

  test.skipIf(process.platform === 'win32')('keeps permissions and symbolic links', async () => {
    cli.write({ 'real/a.pmem': 'old' });
    chmodSync(cli.path('real/a.pmem'), 0o764);
    symlinkSync('real/a.pmem', cli.path('link.pmem'));
    expect(await replace('link.pmem')).toBeUndefined();
    expect(lstatSync(cli.path('link.pmem')).isSymbolicLink()).toBe(true);
    expect([cli.read('real/a.pmem'), statSync(cli.path('real/a.pmem')).mode & 0o777]).toEqual(['new', 0o764]);
  });

  test('is refused for all files if one changed meanwhile or is read-only, and leaves no draft', async () => {
    cli.write({ 'a.pmem': 'odd', 'b.pmem': 'old', 'c.pmem': 'old' });
    const before = folderContent();
    chmodSync(cli.path('b.pmem'), 0o444);
    expect(await replace('c.pmem', 'a.pmem')).toEqual({
      path: cli.path('a.pmem'),
      reason: 'it has changed since it was read',
    });
    expect(await replace('c.pmem', 'b.pmem')).toEqual({ path: cli.path('b.pmem'), reason: 'it is read-only' });
    expect(folderContent()).toEqual(before);
  });

  test.skipIf(process.platform === 'win32')('Ctrl-C leaves each file old or new, and no draft', async () => {
    cli.write(Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`${i}.pmem`, BROKEN])));
    const child = cli.start('fix . --write');
    child.stderr.once('data', () => child.kill('SIGINT'));
    expect(await new Promise((resolve) => child.on('close', (_, signal) => resolve(signal)))).toBe('SIGINT');
    const contents = Object.values(folderContent()).map(String);
    expect([contents.length, new Set(contents)]).toEqual([400, new Set([BROKEN, CORRECT])]);
  });
});

test('a diff that changes every line of a long file still applies', () => {
  const program = (indent: string): string => `volatile x;\nthread t {\n${`${indent}x := 1;\n`.repeat(5000)}}`;
  const { stdout } = cli.run('format - --diff', { input: program('') });
  expect(applyPatch(program(''), stdout)).toBe(`${program('  ')}\n`);
});
