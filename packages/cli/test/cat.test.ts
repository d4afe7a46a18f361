import { expect, test } from 'vitest';
import { observationOf } from '../../../test-support/cat.js';
import { Cli, STORE_BUFFERING } from '../../../test-support/cli.js';

const cli = new Cli();

const SC = 'include "cos.cat"\nacyclic po | rf | co | fr as sc\n';
const PROGRAM =
  'persistent x, y; thread a { x := 1; let r := y; } thread b { y := 1; let r := x; } final allow a.r + b.r == 0;';

test('a model file decides, not its name', () => {
  cli.write({ 'sb.litmus': STORE_BUFFERING, 'mine/tso.cat': SC });
  expect(observationOf(cli.run('litmus -model mine/tso.cat sb.litmus').stdout)).toBe('Never');
  expect(observationOf(cli.run('litmus -model tso.cat sb.litmus').stdout)).toBe('Sometimes');
  expect(cli.run('litmus -model missing/tso.cat sb.litmus')).toMatchObject({ status: 2, stdout: '' });
});

test('includes are sought beside the file, then under -I, and variants come from flags or a configuration', () => {
  cli.write({
    'sb.litmus': STORE_BUFFERING,
    'm/my.cat': 'include "near.cat" if "strict" include "far.cat" end',
    'm/near.cat': '',
    'lib/near.cat': 'empty po',
    'lib/far.cat': SC,
    'lib/my.cfg': 'model m/my.cat\nvariant strict\nfontsize 8',
  });
  expect(observationOf(cli.run('litmus -I lib -model m/my.cat sb.litmus').stdout)).toBe('Sometimes');
  const { stdout, stderr, status } = cli.run('litmus -I lib -conf my.cfg sb.litmus');
  expect([observationOf(stdout), stderr, status]).toEqual(['Never', expect.stringMatching(/^note: .*-fontsize/), 0]);
  const missing = cli.run('litmus -model m/my.cat -variant strict sb.litmus');
  expect(missing).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/my\.cat:1:32: error: There is no file 'far.cat'/),
  });
});

test('a program names its model from its own folder, and can be compared under another', () => {
  cli.write({ 'p/sb.pmem': `model "own.cat";\n${PROGRAM}`, 'p/own.cat': SC });
  expect(cli.run('check p/sb.pmem')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("The check 'sc' rejects"),
  });
  expect(cli.run('compare p/sb.pmem --models p/own.cat,sc').status).toBe(0);
  expect(cli.run('compare p/sb.pmem --models p/own.cat,tso').status).toBe(1);
  expect(cli.run('graph p/sb.pmem --why-not --show rfe --format dot').stdout).toContain('rfe');
  expect(cli.run('check p/own.cat')).toMatchObject({ status: 2, stderr: expect.stringContaining('--model') });
  expect(cli.run('fix p/sb.pmem')).toMatchObject({ status: 2, stderr: expect.stringContaining('built-in model') });
});

test('a syntax error in a model is an error at its place', () => {
  cli.write({ 'sb.litmus': STORE_BUFFERING, 'm.cat': '"m"\nacyclic po | | rf' });
  const [{ results }] = cli.json('check sb.litmus --model m.cat');
  expect(results).toMatchObject([
    { status: 'invalid', findings: [{ code: 'syntax', file: 'm.cat', line: 2, column: 14 }] },
  ]);
});
