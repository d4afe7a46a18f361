import { once } from 'node:events';
import { readdirSync, renameSync, symlinkSync } from 'node:fs';
import Module from 'node:module';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { BROKEN, Cli, CORRECT, ENDLESS, STORE_BUFFERING } from '../../../test-support/cli.js';

const cli = new Cli();

describe('text', () => {
  test('an error comes with its place, code, excerpt, state, witness and fix', () => {
    cli.write({ 'a.pmem': BROKEN });
    const { status, stdout, stderr } = cli.run('check a.pmem');
    expect([status, stderr]).toEqual([1, '']);
    expect(stdout).toMatch(/^a\.pmem:9:1: error: .*flag = 1.* \[crash-state\]$/m);
    expect(stdout).toContain(`    9 | ${BROKEN.split('\n')[8]}\n      | ${'^'.repeat(46)}\n`);
    expect(stdout).toMatch(/witness:\n.*writer/);
    expect(stdout).toMatch(/\[missing-fence\][^]*fix: .*sfence/);
    expect(stdout).not.toContain('\x1b');
  });

  test('a verdict names its model and its bound on crashes', () => {
    cli.write({ 'a.pmem': CORRECT });
    const { status, stdout } = cli.run('check a.pmem --verdicts-only --model psc');
    expect([status, stdout]).toEqual([0, 'a.pmem: no errors under psc, with up to 1 crash\n  holds  published\n']);
  });

  test('control characters in a program are shown, not sent', () => {
    cli.write({ 'a.pmem': BROKEN.replace(/42;\n$/, '42; // \x1b[2J\x9b\u202e\n') });
    expect(cli.run('check a.pmem').stdout).toContain('// \\u{1b}[2J\\u{9b}\\u{202e}\n');
  });
});

test('JSON has a result for each file, in order, and a bad file stops no other', () => {
  cli.write({
    'bad.pmem': 'persistent x\nthread t {}',
    'a.pmem': BROKEN,
    'empty/notes.txt': '',
    'zero.pmem': Buffer.alloc(64),
  });
  const { status, stdout, stderr } = cli.run('check missing.pmem bad.pmem empty zero.pmem a.pmem --format json');
  const finding = (code: string): object => ({ status: 'invalid', findings: [{ code, severity: 'error' }] });
  expect(status).toBe(2);
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    results: [
      { file: 'missing.pmem', ...finding('input') },
      { file: 'bad.pmem', ...finding('syntax') },
      { file: 'empty', ...finding('input') },
      { file: 'zero.pmem', ...finding('input') },
      { file: 'a.pmem', model: 'px86', status: 'complete', properties: [{ name: 'published', line: 9, holds: false }] },
    ],
  });
  expect(stderr).toMatch(/missing\.pmem.*no such file.*\nempty.*no \.pmem.*\nzero\.pmem.*binary/);
});

test.each([
  ['check', /missing required argument/],
  ['check a.pmem --verdict-only', /Did you mean --verdicts-only/],
  ['check a.pmem --model px68', /The models are px86/],
  ['check a.pmem --timeout 5s', /without a unit/],
  ['check a.pmem --shard 3/2', /I from 1 to N/],
  ['check a.pmem -D N', /-D N=3/],
  ['check a.pmem -D N=4294967297', /32 bits/],
  ['check - -', /only once/],
  ['a.pmem', /'afterimage check a\.pmem'/],
  ['states a.pmem --model=arm.cat', /'arm\.cat' cannot be read/],
  ['chekc a.pmem', /Did you mean check/],
])('%s is a usage error', (args, message) => {
  cli.write({ 'a.pmem': CORRECT });
  expect(cli.run(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('-D and --property change the program, and - reads either language', () => {
  const input = 'const N = 1; persistent x; thread t { x := N; }';
  const holds = (args: string[], text: string): unknown =>
    cli.json(['check', '-', ...args], { input: text })[0].results[0].properties.at(-1).holds;
  expect(holds(['--property', 'invariant x < 2'], input)).toBe(true);
  expect(holds(['--property', 'invariant x < 2', '-D', 'N=2'], input)).toBe(false);
  expect(holds(['--model', 'px86', '--property', 'invariant y == 1 ==> x == 1'], STORE_BUFFERING)).toBe(false);
});

test('a folder gives each program once, sorted, and the shards divide them', () => {
  cli.write({
    's/b.PMEM': CORRECT,
    's/a/c.litmus': STORE_BUFFERING,
    's/c.pmem': BROKEN,
    's/.d.pmem': '',
    's/e.txt': '',
  });
  symlinkSync(cli.path('s'), cli.path('s/loop'), 'junction');
  const files = (args: string): string[] => cli.json(args)[0].results.map(({ file }: { file: string }) => file);
  expect(files('check s --shard 1/2')).toEqual([join('s', 'a', 'c.litmus'), join('s', 'c.pmem')]);
  expect(files('check s --shard 2/2')).toEqual([join('s', 'b.PMEM')]);
});

test('wildcards work without a shell', () => {
  cli.write({ 's/a1.pmem': CORRECT, 's/a2.pmem': CORRECT, 's/a10.pmem': CORRECT, 's/.a.pmem': '', 's/ax-pmem': '' });
  const files = (path: string): string[] =>
    cli.json(['check', path])[0].results.map(({ file, status }: Record<string, string>) => `${file} ${status}`);
  expect(files('s/a?.pmem')).toEqual(['s/a1.pmem complete', 's/a2.pmem complete']);
  expect(files('s/*.pmem')).toHaveLength(3);
  expect(files('s/*.litmus')).toEqual(['s/*.litmus invalid']);
});

test('a binary file is named as one, even without a zero byte', () => {
  const input = Buffer.from(Array.from({ length: 2000 }, (_, index) => 1 + ((index * 37) % 255)));
  expect(cli.run('check -', { input })).toMatchObject({ status: 2, stderr: expect.stringContaining('binary file') });
});

test('a trap of the language is a warning beside the verdict that it causes', () => {
  const input = 'persistent x; thread t { x := 9; } invariant 0 <= x < 4;';
  const result = (flags: string): unknown => cli.json(`check -${flags}`, { input })[0].results[0];
  expect(result('')).toMatchObject({
    properties: [{ holds: true }],
    findings: [{ code: 'suspicious', severity: 'warning' }],
  });
  expect(result(' --verdicts-only')).toMatchObject({ status: 'complete', findings: [] });
});

describe('limits', () => {
  test('a time limit leaves the property undecided, and --jobs changes no answer', () => {
    // The limit is that of the endless file alone, so that a busy machine cannot fail the others.
    cli.write({ 'a.pmem': CORRECT, 'b/b.pmem': ENDLESS, 'b/afterimage.json': '{ "timeout": 1 }', 'c.pmem': BROKEN });
    const verdicts = (jobs: number): unknown =>
      cli
        .json(`check . --jobs ${jobs}`)[0]
        .results.map((result: { status: string; properties: { holds: boolean }[] }) => [
          result.status,
          result.properties[0].holds,
        ]);
    const expected = [
      ['complete', true],
      ['incomplete', null],
      ['complete', false],
    ];
    expect([verdicts(1), verdicts(2)]).toEqual([expected, expected]);
  });

  test.each([
    ['--max-memory 30', {}],
    ['--jobs 1', { NODE_OPTIONS: '--max-old-space-size=40' }],
  ])('running out of memory is incomplete, and the next file is checked (%s)', (flags, env) => {
    cli.write({ 'a.pmem': ENDLESS, 'b.pmem': CORRECT });
    const { status, stdout, stderr } = cli.run(`check a.pmem b.pmem --engine operational ${flags}`, { env });
    expect([status, stderr]).toEqual([3, '']);
    expect(stdout).toMatch(/memory.*\[incomplete\][^]*b\.pmem: no errors/);
  });

  test('outsize input is refused, also with a small heap', () => {
    const procs = Array.from({ length: 60 }, (_, i) => `proc p${i + 1}() { p${i}(); p${i}(); }`).join('\n');
    cli.write({
      'array.pmem': 'persistent a[2000000000]; thread t { a[0] := 1; }',
      'calls.pmem': `persistent x; proc p0() { x := 1; }\n${procs}\nthread t { p60(); }`,
      'large.pmem': Buffer.alloc(80 * 2 ** 20, ' '),
      'nested.pmem': `persistent x; thread t { x := ${'('.repeat(100_000)}1${')'.repeat(100_000)}; }`,
    });
    const [{ results }] = cli.json('check .', { env: { NODE_OPTIONS: '--max-old-space-size=1024' } });
    expect(results).toMatchObject(Array(4).fill({ status: 'invalid', findings: [{ code: 'limit' }] }));
  });
});

describe('one search on several cores', () => {
  /** The result of a check, and whether it started a worker. */
  function check(input: string, flags: string): [unknown, boolean] {
    cli.write({ 'spy.cjs': "process.on('worker', () => require('fs').writeSync(2, 'worker'));" });
    const env = { NODE_OPTIONS: '--require ./spy.cjs' };
    const { stdout, stderr } = cli.run(`check - --verdicts-only --format json ${flags}`, { input, env });
    return [JSON.parse(stdout).results[0], stderr !== ''];
  }

  test('a short search starts no worker', () => {
    expect(check('persistent x; invariant x == 0;', '--jobs 2')).toMatchObject([{ status: 'complete' }, false]);
  });

  test('a long one finds what any of its shares finds', () => {
    const input = `persistent log[10];
      volatile next;
      thread t[id in 0..5] { for k in 0..2 { log[faa(next, 1)] := id + 1; } }
      final forbid forall i in 0..10: log[i] == 5 - i / 2;
      final forbid forall i in 0..10: log[i] == 1 + i / 2;
      final allow forall i in 0..10: log[i] == 1 + i % 5;
      final forbid exists i in 0..10: log[i] == 0;`;
    const properties = [false, false, true, true].map((holds) => ({ holds }));
    expect(check(input, '--jobs 2 --timeout 250')[0]).toMatchObject({ status: 'complete', properties });
  });

  test('at the time limit, it keeps its errors and claims no more', () => {
    const input = `${ENDLESS} thread v { assert(false); } thread w { faa(a, 1); }`;
    const findings = [{ code: 'assertion' }, { code: 'incomplete' }];
    expect(check(input, '--jobs 2 --timeout 3')).toMatchObject([{ properties: [{ holds: null }], findings }, true]);
  });
});

test('a closed pipe ends the command in silence', async () => {
  cli.write({ 'a.pmem': 'persistent a[14]; thread t { for i in 0..14 { a[i] := 1; } }' });
  const child = cli.start('states a.pmem');
  let errors = '';
  child.stderr.on('data', (data) => (errors += data));
  child.stdout.destroy();
  expect([(await once(child, 'close'))[0], errors]).toEqual([0, '']);
});

test('--watch follows a save by renaming and a new file, and an endless search delays neither', async () => {
  cli.write({ 'a.pmem': ENDLESS, 'b.pmem': BROKEN });
  let output = '';
  cli.start('check . --watch --jobs 1').stdout.on('data', (data) => (output += data));
  const printed = (text: string): Promise<void> => vi.waitFor(() => expect(output).toContain(text), 40_000);
  await printed('b.pmem: 1 error');
  cli.write({ 'b.tmp': CORRECT, 'c.litmus': STORE_BUFFERING });
  renameSync(cli.path('b.tmp'), cli.path('b.pmem'));
  await printed('b.pmem: no errors');
  await printed('c.litmus: no errors');
});

test('the code caches are those of this system and this V8, since any other may crash on them', () => {
  const caches = readdirSync(cli.dist).filter((name) => name.endsWith('.cache'));
  // Later versions of Node keep a cache of their own.
  expect(caches.length > 0).toBe(!('enableCompileCache' in Module));
  for (const name of caches) expect(name).toContain(`.${process.platform}-${process.arch}-${process.versions.v8}.`);
});
