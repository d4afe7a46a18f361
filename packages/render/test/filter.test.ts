import { evaluate, RuntimeFault, type StateTable } from '@afterimage/core';
import { filterTable, rowCondition } from '@afterimage/render';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';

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
  ['!bad && a[1] == 5', [1]],
  ['a[0] == 0 || a[1] == 6', [0, 2]],
  ['a[a[0]] > 5', [2]],
  ['forall i in 0..2: a[i] > 0', [1, 2]],
])('the filter "%s" keeps rows %j', (filter, rows) => expect(filterTable(table, filter)).toEqual({ rows }));

test('a bare name chooses columns', () => expect(filterTable(table, 'a[').columns).toEqual([0, 1]));

test.each([
  ['b = 1', "There is no column 'b'."],
  ['a[0] =', 'The filter needs a value at its end.'],
  ['(a[0] ! 1', "The filter needs ')' before '! 1'."],
  ['('.repeat(9999), 'The filter is nested too deeply.'],
  ['forall i in 0..2000000000: true', 'The filter takes too many steps.'],
  ['zzz', "No column has 'zzz' in its name."],
])('the filter "%s" is ignored, with a reason', (filter, problem) =>
  expect(filterTable(table, filter)).toEqual({ rows: [0, 1, 2], problem }),
);

test('the condition of a row keeps that row alone, whatever its columns are called', () => {
  const odd = { ...table, columns: ['log->entries[3].key', '(*p).x', '0:EAX'] };
  expect(odd.states.map((row) => filterTable(odd, rowCondition(odd, row)))).toEqual(
    [0, 1, 2].map((row) => ({ rows: [row] })),
  );
});

test('a filter can call the defs of its program', () => {
  const { info } = loweredOf(`persistent a[2], größe; thread t { a[0] := 1; }
    def twice(a) = a /* Not the array. */ + a;
    def has(ref cells, i) = exists k in 0..2: // Either.
      cells[k] == i;
    def is_one(ref cell) = cell == 1;
    def both(ref cells) = is_one(cells[0]) && has(cells, twice(3));`);
  const rowsOf = (filter: string) => filterTable(table, filter, info);
  expect(['has(a, 5)', 'twice(twice(a[1])) == 24', 'both(a)', '!is_one(a[a[1] - 5])'].map(rowsOf)).toEqual(
    [[0, 1], [2], [2], [0, 2]].map((rows) => ({ rows })),
  );
  expect(['has(a)', 'none(1)'].map((filter) => rowsOf(filter).problem)).toEqual([
    "The filter needs ',' before ')'.",
    "There is no def 'none'.",
  ]);
});

test('a filter means what the same expression means in a property', () => {
  const operators = '==> || && | ^ & == != < <= > >= << >> + - * / %'.split(' ');
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('x', 'a[0]', 'a[x]', 'N', '2', '0xffffffff', 'true', '(sum i in 0..N: a[i])'),
      fc.tuple(tie('expression'), fc.constantFrom(...operators), tie('expression')).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('!', '- ', '~', ''), tie('expression')).map(([sign, inner]) => `${sign}(${inner})`),
      fc.tuple(tie('expression'), tie('expression')).map(([test, then]) => `${test} ? ${then} : x`),
    ),
  }));
  const states = [
    [0, 5, 0],
    [1, -3, 1],
    [7, 0, 1],
  ];
  const plain: StateTable = { ...table, columns: ['a[0]', 'a[1]', 'x'], states };
  const property = fc.property(expression, (text) => {
    // The language refuses a division by a constant 0 before anything runs.
    fc.pre(!/[/%] (?!a\[|x)/.test(text));
    const { program, info } = loweredOf(
      `const N = 2; persistent a[N], x; thread t { x := 1; } crash allow x < 9 && (${text});`,
    );
    const [{ formula }] = program.properties.filter((each) => 'formula' in each);
    const holds = (row: number): boolean => {
      try {
        return evaluate(formula, { registers: [], cell: (cell) => states[row][cell] }) !== 0;
      } catch (thrown) {
        return !(thrown instanceof RuntimeFault);
      }
    };
    const { rows, problem } = filterTable(plain, `(${text})`, info);
    expect(problem ? [] : rows).toEqual([0, 1, 2].filter(holds));
  });
  fc.assert(property, fuzzing(40));
});

test('a text names its value, unless it reads as an integer', () => {
  const formats = [{ kind: 'texts', texts: { 0: 'NULL' } }, { kind: 'texts', texts: { 5: '1' } }, undefined];
  const rowsWhere = (filter: string) => filterTable({ ...table, formats }, filter).rows;
  expect([rowsWhere('a[0] == NULL'), rowsWhere('a[0] == 1')]).toEqual([[0], [1, 2]]);
});
