import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { BROKEN, Cli, CORRECT, ENDLESS, STORE_BUFFERING } from '../../../test-support/cli.js';

const cli = new Cli();

const EXPECTING = BROKEN.replace('invariant', '// afterimage: expect crash-state\ninvariant');
const filesOf = (args: string | string[]) =>
  cli.json(args)[0].results.map(({ file }: { file: string }) => file.replaceAll('\\', '/'));

test('an expected error passes, keeps its verdict, and is suppressed in SARIF; --fail-on counts the warning', () => {
  cli.write({ 'a.pmem': EXPECTING });
  expect(cli.run('check a.pmem')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/1 suppressed.*\n +fails/),
  });
  expect(cli.run('check a.pmem --fail-on warning').status).toBe(1);
  expect(JSON.parse(cli.run('check a.pmem --format sarif').stdout).runs[0].results).toMatchObject([
    { ruleId: 'missing-fence', suppressions: [] },
    { ruleId: 'crash-state', suppressions: [{ kind: 'inSource' }] },
  ]);
});

test('the nearest afterimage.json counts, a file and then a flag win over it, and named files are never left out', () => {
  const config = { options: { eadr: true, crashes: 2, flags: '-O2' }, exclude: ['old', '*.litmus'], timeout: 0.05 };
  cli.write({
    'afterimage.json': JSON.stringify({ ...config, timeout: undefined }),
    'a.pmem': `option crashes = 3;\n${BROKEN}`,
    'old/b.pmem': BROKEN,
    'sb.litmus': STORE_BUFFERING,
    'strict/afterimage.json': '{ // Comments are fine.\n"failOn": "warning", "severities": { "crash-state": "off" }, }',
    'strict/c.pmem': BROKEN,
    'slow/afterimage.json': JSON.stringify(config),
    'slow/d.pmem': ENDLESS,
  });
  expect(cli.run('check a.pmem')).toMatchObject({ status: 0, stdout: expect.stringContaining('up to 3 crashes') });
  expect(cli.run('check a.pmem --option eadr=false --option crashes=1').stdout).toMatch(/1 error.*up to 1 crash/);
  expect(cli.run('check strict')).toMatchObject({ status: 1, stdout: expect.stringContaining('no errors, 1 warning') });
  expect(cli.run('check slow').status).toBe(3);
  expect(filesOf('check . sb.litmus --exclude slow/*.pmem')).toEqual(['./a.pmem', './strict/c.pmem', 'sb.litmus']);
});

test('a bad afterimage.json is an error at its line, and our own output under that name is none', () => {
  cli.write({ 'a.pmem': CORRECT, 'afterimage.json': '{\n  "timeuot": 5\n}' });
  expect(cli.run('check a.pmem')).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("afterimage.json:2:3: error: There is no key 'timeuot'. Did you mean 'timeout'?"),
  });
  cli.write({ 'afterimage.json': cli.run('check a.pmem --format json').stdout });
  expect(cli.run('check a.pmem').status).toBe(0);
});

test('the schema that editors get takes a configuration, and refuses a slip', () => {
  const validate = new Ajv().compile(JSON.parse(readFileSync(join(cli.dist, 'afterimage.schema.json'), 'utf8')));
  expect(
    [{ severities: { race: 'off' }, options: { crashes: 'unbounded' } }, { severities: { rase: 'off' } }].map((each) =>
      validate(each),
    ),
  ).toEqual([true, false]);
});

test('-D applies to the files that have the constant, and needs one that has', () => {
  const sized = 'const N = 1; persistent x; thread t { x := N; } invariant x < 2;';
  cli.write({ 'a.pmem': `${CORRECT}// N`, 'b.pmem': sized, 'c.litmus': STORE_BUFFERING, 'd.pmem': BROKEN });
  expect(cli.json('check a.pmem b.pmem c.litmus -D N=2')[0].results).toMatchObject([
    { status: 'complete' },
    { properties: [{ holds: false }] },
    { status: 'complete' },
  ]);
  expect(cli.run('check a.pmem b.pmem -D N=2 --shard 1/2').status).toBe(0);
  expect(cli.run('fix . --write -D M=2')).toMatchObject({ status: 2, stderr: expect.stringContaining("constant 'M'") });
  expect(cli.read('d.pmem')).toBe(BROKEN);
});

test('compare --table has a row for each file, in which a name stays text', () => {
  cli.write({ '=1+1,[a].pmem': BROKEN, 'sb.litmus': STORE_BUFFERING, 'bad.pmem': '?' });
  const table = (format: string) =>
    cli.run(`compare =1+1,[a].pmem sb.litmus --table --models sc,px86 --format ${format}`);
  expect(table('csv')).toMatchObject({
    status: 0,
    stdout: `file,sc,px86\r\n"'=1+1,[a].pmem",n/a,fails\r\nsb.litmus,fails,holds\r\n`,
  });
  expect(table('markdown').stdout).toContain('| =1+1,\\[a\\].pmem | n/a | fails |');
  expect(JSON.parse(table('json').stdout)).toMatchObject({
    models: ['sc', 'px86'],
    results: [{ models: [{ status: 'invalid' }, { passes: false }] }, { file: 'sb.litmus' }],
  });
  expect(cli.run('compare bad.pmem sb.litmus --table -m tso')).toMatchObject({
    status: 2,
    stdout: 'file       tso\nbad.pmem   invalid\nsb.litmus  holds\n',
  });
});
