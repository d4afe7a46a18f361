import { expect, test } from 'vitest';
import { Cli } from '../../../test-support/cli.js';

const cli = new Cli();

const LOG = `const LAST = 4;
persistent head, entry[3];
thread t[i in 0..3] { entry[i] := 1; persist(entry[i]); xchg(head, i + 1); }
invariant head != 0 ==> entry[head - 1] == 1;
final forbid head == LAST;
`;

function split(flags = '') {
  cli.write({ 'log.pmem': LOG });
  return [1, 2].map((index) => cli.run(`check log.pmem --part ${index}/2 -o ${index}.json --format json${flags}`));
}

test('no part says that a property holds, and their merge does', () => {
  for (const { status, stdout } of split())
    expect([status, JSON.parse(stdout).results[0].properties.map(({ holds }) => holds)]).toEqual([3, [null, null]]);
  const [{ results }] = cli.json('merge log.pmem 2.json 1.json');
  expect(results[0]).toMatchObject({ status: 'complete', properties: [{ holds: true }, { holds: true }] });

  cli.write({ 'damaged.json': cli.read('2.json').replace('"cuts":[]', '"cuts":[""]') });
  for (const [args, message] of [
    ['1.json', 'Of 2 parts, this is missing: 2.'],
    ['1.json 1.json', 'are both part 1'],
    ['1.json 2.json -D LAST=3', 'is from another program'],
    ['1.json damaged.json', 'damaged'],
  ]) {
    const { status, stdout, stderr } = cli.run(`merge log.pmem ${args}`);
    expect([status, stdout + stderr]).toEqual([2, expect.stringContaining(message)]);
  }
});

test('an error of one part is an error of the merge, with its witness', () => {
  split(' -D LAST=3');
  const [{ results }] = cli.json('merge log.pmem 1.json 2.json -D LAST=3 --verdicts-only');
  expect(results[0].findings).toMatchObject([{ code: 'final-state', witness: expect.anything() }]);
});

test('--stats accounts for every state, and for what the reductions save', () => {
  cli.write({ 'log.pmem': LOG });
  const { states, breakdown } = cli.json('check log.pmem --stats --verdicts-only')[0].results[0].stats;
  const rows = (by) => breakdown.find((each) => each.by === by).rows;
  for (const by of ['run', 'thread']) expect(rows(by).reduce((sum, row) => sum + row.states, 0)).toBe(states);
  expect(rows('statement')[0].label).toBe('line 3');
  expect(rows('reduction').find(({ label }) => label === 'partial order reduction').states).toBeGreaterThan(states);
});
