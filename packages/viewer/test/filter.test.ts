import type { StateTable } from '@afterimage/core';
import { filterTable } from '@afterimage/viewer/panels/filter';
import { expect, test } from 'vitest';

// prettier-ignore
const table: StateTable = {
  status: 'complete',
  columns: ['a[0]', 'a[1]', 'größe'],
  count: '3',
  states: [[0, 5, -1], [1, 5, null], [1, 6, 2]],
  values: [[0, 1], [5, 6], [null, -1, 2]],
  broken: [[0], [], []],
};

test.each([
  ['', [0, 1, 2]],
  ['a[0] = 1', [1, 2]],
  ['a[0]==1 && a[1] != 5', [2]],
  ['größe < 0', [0]],
  ['größe = 0xffffffff', [0]],
  ['größe = undef', [1]],
  ['größe != 2, a[1] <= 5', [0, 1]],
  ['bad', [0]],
])('the filter "%s" keeps rows %j', (filter, rows) => expect(filterTable(table, filter)).toEqual({ rows }));

test('a bare name chooses columns', () => expect(filterTable(table, 'a[').columns).toEqual([0, 1]));

test.each([
  ['b = 1', "There is no column 'b'."],
  ['a[0] =', "Compare 'a[0]' with a number, as in 'a[0] = 1'."],
  ['a[0] ! 1', "Compare 'a[0]' with a number, as in 'a[0] = 1'."],
  ['zzz', "No column has 'zzz' in its name."],
])('the filter "%s" is ignored, with a reason', (filter, problem) =>
  expect(filterTable(table, filter)).toEqual({ rows: [0, 1, 2], problem }),
);
