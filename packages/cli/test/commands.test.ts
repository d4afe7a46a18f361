import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Ajv } from 'ajv';
import type * as Sarif from 'sarif';
import { describe, expect, test } from 'vitest';
import { BROKEN, Cli, CORRECT, ENDLESS, STORE_BUFFERING } from '../../../test-support/cli.js';
import { lineHasher } from '../src/output/sarif/fingerprints.js';

const cli = new Cli();

describe('states', () => {
  test('prints one object for each file, with an exact count', () => {
    cli.write({ 'a.pmem': CORRECT });
    expect(cli.json('states a.pmem gone.pmem --limit 2')).toEqual([
      {
        version: 1,
        file: 'a.pmem',
        status: 'complete',
        columns: ['data', 'flag'],
        count: '3',
        states: [
          [0, 0],
          [42, 0],
        ],
      },
      { version: 1, file: 'gone.pmem', status: 'invalid', findings: [expect.objectContaining({ code: 'input' })] },
    ]);
    expect(cli.json('states a.pmem --final')[0].states).toEqual([[42, 1]]);
  });

  test('--line is the point after the last statement of the line', () => {
    cli.write({ 'a.pmem': 'persistent x, y;\nthread t {\n  x := 1; if (x) { flush(x); }\n  y := 1;\n}' });
    expect(cli.json('states a.pmem --line 3')[0].states).toEqual([[1, 0]]);
    expect(cli.run('states a.pmem --line 1')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('on line 3'),
    });
  });

  test('text marks the bad states, which do not change the exit status', () => {
    expect(cli.run('states -', { input: BROKEN })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/0 +1 .*published/),
    });
  });

  test('a search that was cut short exits with 3', () => {
    expect(cli.run('states - --timeout 0.1', { input: ENDLESS }).status).toBe(3);
  });
});

describe('litmus', () => {
  const observations = (stdout: string): unknown => stdout.match(/(?<=^Observation )\S+ \S+/gm);

  test("takes herd7's -model and nested lists", () => {
    cli.write({
      'l/@all': '# tests\nsb.litmus\nm/@more\n',
      'l/sb.litmus': STORE_BUFFERING,
      'l/m/@more': '../sb.litmus\n',
    });
    expect(observations(cli.run('litmus l/@all').stdout)).toEqual(['SB Sometimes', 'SB Sometimes']);
    expect(observations(cli.run('litmus -model sc.cat l/sb.litmus').stdout)).toEqual(['SB Never']);
    expect(cli.run('litmus -model arm.cat l')).toMatchObject({ status: 2, stderr: expect.stringContaining('arm.cat') });
  });

  test('goes on after a test that it refuses and a list that includes itself', () => {
    cli.write({ 'arm.litmus': 'AArch64 MP\n{}\n', '@loop': '@loop\nsb.litmus', 'sb.litmus': STORE_BUFFERING });
    const { status, stdout, stderr } = cli.run('litmus arm.litmus @loop');
    expect([status, observations(stdout)]).toEqual([2, ['SB Sometimes']]);
    expect(stderr).toMatch(/AArch64[^]*includes itself/);
  });

  test('takes a program, whose first final property is the condition', () => {
    cli.write({ 'p.pmem': 'volatile x; thread a { x := 1; } thread b { let r := x; } final allow b.r == 1;' });
    expect(cli.run('litmus p.pmem').stdout).toMatch(
      /^Test p Allowed\nStates 2\nb.r=0; \[x\]=1;\nb.r=1; \[x\]=1;\nOk\n/,
    );
  });
});

describe('graph', () => {
  test('draws a run that leads to a state, at a crash or at a statement', () => {
    const input = 'persistent x, y;\nthread t {\n  x := 1;\n  y := 1;\n}';
    const draw = (...flags: string[]) => cli.run(['graph', '-', '--format', 'text', ...flags], { input });
    expect(draw('--state', 'y > x').stdout).toContain('NVM holds x = 0, y = 1');
    expect(draw('--state', 'y > x', '--at', 'before:4:3').stderr).toContain('No state has y > x.');
    expect(draw('--state', 'z == 1')).toMatchObject({ status: 2, stderr: expect.stringContaining("no column 'z'") });
  });

  test('draws the first error, or the property that is named', () => {
    cli.write({ 'a.pmem': `${BROKEN}crash allow other: data == 42;` });
    expect(cli.run('graph a.pmem')).toMatchObject({ status: 0, stdout: expect.stringContaining('<svg') });
    expect(cli.run('graph a.pmem --property other --format dot -o a.dot')).toMatchObject({ status: 0, stdout: '' });
    expect(cli.read('a.dot')).toMatch(/digraph[^]*data = 42, flag = 0/);
    expect(cli.run('graph a.pmem --property no')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('published'),
    });
  });

  test('folds a long witness on request', () => {
    const input =
      'persistent a[30], x, y; thread t { for i in 0..30 { a[i] := 1; } x := 1; y := 1; } invariant y <= x && a[0] < 2;';
    const [whole, folded] = ['', ' --fold'].map((flag) => cli.run(`graph - --format dot${flag}`, { input }).stdout);
    expect([whole.includes('a[15]'), folded.includes('a[15]'), folded.includes('x := 1')]).toEqual([true, false, true]);
  });

  test('names an initial value once in a why-not', () => {
    const { stdout } = cli.run('graph - --why-not --model sc', { input: STORE_BUFFERING });
    expect(stdout).toMatch(/>initially \w+ = 0/);
  });

  test('says why a state cannot occur, and draws a run of a correct program', () => {
    cli.write({ 'a.pmem': CORRECT });
    const whyNot = cli.run([
      'graph',
      'a.pmem',
      '--why-not',
      '--format',
      'text',
      '--property',
      'crash forbid flag > data',
    ]);
    expect(whyNot).toMatchObject({ status: 0, stdout: expect.stringMatching(/axiom|cycle/i) });
    expect(cli.run('graph a.pmem --format tikz').stdout).toContain('\\begin{tikzpicture}');
  });

  test('a run that stands in for a witness does not pass for a clean check', () => {
    const drawn = { stdout: expect.stringContaining('<svg') };
    expect(cli.run('graph -', { input: 'persistent x; thread t { x := 1; }\ncrash allow x == 2;' })).toMatchObject({
      ...drawn,
      status: 0,
      stderr: expect.stringContaining('The error on line 2 has no witness'),
    });
    const input = 'option unroll = 1; persistent x; thread t { while (choose(0..2)) { x := x + 1; } } invariant x < 2;';
    expect(cli.run('graph -', { input })).toMatchObject({
      ...drawn,
      status: 3,
      stderr: expect.stringContaining('so far'),
    });
  });

  test('never writes over its input', () => {
    cli.write({ 'a.pmem': BROKEN });
    expect([cli.run('graph a.pmem -o ./a.pmem').status, cli.read('a.pmem')]).toEqual([2, BROKEN]);
  });
});

describe('compare', () => {
  test('fails only if B has a state that A lacks, and gives its witness', () => {
    cli.write({ 'good.pmem': CORRECT, 'bad.pmem': BROKEN });
    expect(cli.run('compare good.pmem bad.pmem')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/only in B: data = 0, flag = 1\n.*writer/),
    });
    expect(cli.run('compare bad.pmem good.pmem').status).toBe(0);
    expect(cli.json('compare good.pmem bad.pmem --columns flag')[0].verdict).toBe('equivalent');
    expect(cli.run('compare good.pmem bad.pmem --columns nothing').status).toBe(2);
  });

  test('takes one test under two models', () => {
    const [{ a, b, sections }] = cli.json('compare - --models sc,tso', { input: STORE_BUFFERING });
    expect([a.model, b.model, sections[0].onlyB.count]).toEqual(['sc', 'tso', '1']);
  });

  test('names the weakest isolation levels that suffice', () => {
    const input = 'volatile x; thread t[i in 0..2] { transaction { x := x + 1; } } final forbid x == 1;';
    expect(cli.run('compare -', { input }).stdout).toMatch(/^causal +fails[^]*all properties hold: psi\n$/m);
  });

  test('is content once every verdict is decided, though a search is cut short', () => {
    const loop = 'option unroll = 1; volatile x; thread t { while (choose(0..2)) { x := x + 1; } }';
    const statuses = ['final forbid x == 1;', 'final forbid x == 2;'].map(
      (property) => cli.run('compare - --models sc,tso,px86', { input: `${loop} ${property}` }).status,
    );
    expect(statuses).toEqual([0, 3]);
  });

  test('blames the side that is invalid', () => {
    cli.write({ 'a.pmem': CORRECT, 'b.pmem': 'thread' });
    expect(cli.run('compare a.pmem b.pmem')).toMatchObject({ status: 2, stderr: expect.stringMatching(/^b\.pmem:1:/) });
    expect(cli.json('compare a.pmem gone.pmem')).toMatchObject([{ b: { file: 'gone.pmem' }, status: 'invalid' }]);
  });
});

test('SARIF is valid, with fixes, code flows and fingerprints that outlive a move', () => {
  cli.write({ 'a b/100%.pmem': BROKEN, 'moved.pmem': `\n\n${BROKEN}`, 'sb.litmus': STORE_BUFFERING, 'bad.pmem': '?' });
  const log: Sarif.Log = JSON.parse(cli.run('check . gone.pmem --format sarif').stdout);

  const schemaPath = createRequire(import.meta.url).resolve('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
  // The schema declares draft 4, but only its `id` differs from what draft 7 reads.
  const schema = { ...JSON.parse(readFileSync(schemaPath, 'utf8')), $schema: undefined, id: undefined };
  delete schema.id;
  const uri = /^[\w\-.~:/?#@!$&'()*+,;=%]*$/;
  const ajv = new Ajv({
    strict: false,
    unicodeRegExp: false,
    formats: { uri, 'uri-reference': uri, 'date-time': true },
  });
  const validate = ajv.compile(schema);
  expect([validate(log), validate.errors]).toEqual([true, null]);
  expect(validate({ ...log, runs: [{}] })).toBe(false);

  const results = log.runs[0].results ?? [];
  const [first, moved] = results.filter(({ ruleId }) => ruleId === 'crash-state');
  expect(first.locations?.[0].physicalLocation).toEqual({
    artifactLocation: { uri: 'a%20b/100%25.pmem' },
    region: { startLine: 9, startColumn: 1, endLine: 9, endColumn: 47 },
  });
  expect(first.partialFingerprints).toEqual(moved.partialFingerprints);
  expect(first.codeFlows?.[0].threadFlows.map(({ id }) => id)).toContain('writer');
  expect(first.fixes?.[0].artifactChanges[0].replacements[0].insertedContent?.text).toContain('sfence');
});

test('SARIF keeps within what GitHub takes, gives call stacks, and owns up to a search that was cut short', () => {
  cli.write({
    'real/long.pmem': `persistent a;
      proc step(i) { xchg(a, i); let v := a; }
      thread t { for i in 0..600 { step(i); } assert(a == 0); }`,
    'brace.pmem': 'thread t {',
    'endless.pmem': ENDLESS,
  });
  symlinkSync('real', cli.path('linked'), 'junction');
  const runOf = (args: string): Sarif.Run => JSON.parse(cli.run(`check ${args} --format sarif`).stdout).runs[0];

  const { results = [], invocations, tool } = runOf('linked/long.pmem --verdicts-only');
  const steps = results[0].codeFlows![0].threadFlows.flatMap(({ locations }) => locations);
  expect([steps.length, invocations![0].executionSuccessful]).toEqual([1000, true]);
  expect(steps.filter(({ location }) => /steps are left out/.test(location!.message!.text!))).toHaveLength(1);
  expect(steps[0].stack!.frames.map(({ location }) => location!.physicalLocation!.region!.startLine)).toEqual([2, 3]);
  expect(results[0].locations![0].physicalLocation!.artifactLocation).toEqual({ uri: 'real/long.pmem' });
  expect(results[0].partialFingerprints!.primaryLocationLineHash).toMatch(/^[\da-f]+:1$/);
  expect(tool.driver.informationUri).toMatch(/^(https|file):/);

  expect(runOf('brace.pmem').results![0].message.text).toContain("'{{'");
  expect(runOf('endless.pmem --timeout 0.1').invocations).toMatchObject([{ executionSuccessful: false }]);
});

test("the hash of a line is GitHub's", () => {
  // The values that github/codeql-action publishes for these texts.
  expect(lineHasher('')(1)).toBe('c129715d7a2bc9a3:1');
  expect([1, 4].map(lineHasher(' a\r\nb\r  \t\tc\n d'))).toEqual(['271789c17abda88f:1', 'a23a3dc5e078b07b:1']);
  expect(lineHasher('Lorem ipsum dolor sit amet.\n'.repeat(10))(3)).toBe('a7f2ff13bc495cf2:3');
});

test.skipIf(process.platform === 'win32')('an output that does not fit on the disk leaves the old file whole', () => {
  cli.write({ 'a.pmem': BROKEN, 'out.html': 'old' });
  const limited = ['-c', 'trap "" XFSZ; ulimit -f 8; exec "$@"', 'sh', process.execPath, cli.script];
  const { status, stderr } = spawnSync('sh', [...limited, 'report', 'a.pmem', '-o', 'out.html'], { cwd: cli.folder });
  expect([status, String(stderr)]).toEqual([2, expect.stringContaining('was not written')]);
  expect([cli.read('out.html'), readdirSync(cli.folder).sort()]).toEqual(['old', ['a.pmem', 'out.html']]);
});

test('a long list of states is one line of JSON', () => {
  cli.write({ 'a.pmem': 'persistent a[10]; thread t { for i in 0..10 { a[i] := 1; } }' });
  expect(new Set(cli.json('states a.pmem')[0].states.map(String)).size).toBe(1024);
});

test('a report is one page, in which the source stays text', () => {
  cli.write({ 'a.pmem': `${BROKEN}// </script><img src=x>` });
  expect(cli.run('report a.pmem -o out.html').status).toBe(0);
  expect(cli.read('out.html')).toContain('crash-state');
  expect(cli.read('out.html')).not.toContain('<img src=x>');
});

test('explain prints an entry, and lists the codes for one that does not exist', () => {
  expect(cli.run('explain missing-fence')).toMatchObject({ status: 0, stdout: expect.stringContaining('write-back') });
  expect(cli.run('explain constructor')).toMatchObject({ status: 2, stderr: expect.stringContaining('crash-state') });
});
