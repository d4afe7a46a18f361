import type { StateTable, Value } from '@afterimage/core';
import { markdownCode, markdownText, stateTableMarkdown, stateTableText } from '@afterimage/render';
import { expect, test } from 'vitest';

function tableOf(columns: string[], states: Value[][], rest: Partial<StateTable> = {}): StateTable {
  const values = columns.map((_, column) => [...new Set(states.map((row) => row[column]))]);
  return { status: 'complete', columns, states, values, count: String(states.length), ...rest };
}

// prettier-ignore
const table = tableOf(['数据', 'magic', 'flag'], [[0, 7, 1], [0, 7, 0], [-42, 7, null]], { broken: [[0], [], []] });

test('text folds constant columns, lines up wide characters, and marks bad rows', () => {
  expect(stateTableText(table, { propertyNames: ['published'] })).toEqual([
    '数据   flag',
    '   0      1  <- breaks published',
    '   0      0',
    ' -42  undef',
    '3 states.',
    'In every state: magic = 7.',
  ]);
  expect(stateTableText(table, { fold: false })[0]).toBe('数据  magic   flag');
});

test('the count of the rest is exact beyond 2^53', () => {
  const lines = stateTableText({ ...table, count: String(2n ** 70n) }, { maxRows: 1 });
  expect(lines).toContain('1,180,591,620,717,411,303,424 states, 1,180,591,620,717,411,303,423 not shown.');
});

test('a column that varies only in states that are not listed is not called constant', () => {
  const partial = tableOf(['x', 'y'], [[0, 0]], {
    count: '4',
    values: [
      [0, 1],
      [0, 1],
    ],
  });
  expect(stateTableText(partial)).toEqual(['x  y', '0  0', '4 states, 3 not shown.']);
});

test('an incomplete table claims nothing about every state', () => {
  expect(stateTableText({ ...table, status: 'incomplete', reason: 'time ran out' }).slice(-3)).toEqual([
    'At least 3 states.',
    'In all of these: magic = 7.',
    'The search is incomplete: time ran out.',
  ]);
});

test('of many columns, those that tell the rows apart are shown', () => {
  const columns = Array.from({ length: 40 }, (_, at) => `a[${at}]`);
  const rows = [columns.map(() => 0), columns.map((_, at) => Number(at === 39))];
  const lines = stateTableText(tableOf(columns, rows, { count: '9', values: columns.map(() => [0, 1]) }));
  expect(lines[0]).toMatch(/a\[10\] {2}a\[39\]$/);
  expect(lines).toContain('Not shown: 28 more columns that can vary.');
});

test('Markdown keeps names as text', () => {
  const hostile = tableOf(
    ['a|b', '_x_`'],
    [
      [0, 1],
      [1, 0],
    ],
    { broken: [[0], []] },
  );
  expect(stateTableMarkdown(hostile, { propertyNames: ['<b>'] }).split('\n')).toEqual([
    '2 states.',
    '',
    '| `a\\|b` | `` _x_` `` |  |',
    '| --: | --: | :-- |',
    '| **0** | **1** | ✗ breaks `<b>` |',
    '| 1 | 0 |  |',
  ]);
  expect(markdownCode('a\n# b')).toBe('`a # b`');
  expect(markdownText('[x](command:y) $(z)')).toBe('\\[x\\]\\(command\\:y\\) \\$\\(z\\)');
});
