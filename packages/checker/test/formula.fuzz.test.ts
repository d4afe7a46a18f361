import { type Box, Budget } from '@afterimage/core';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { rowsOf } from '../../../test-support/outcomes.js';
import { Formula, LONG_FORMULA } from '../src/formula/formula.js';
import { Truth } from '../src/formula/truth.js';
import { StateDiagram } from '../src/state-diagram.js';
import { ChoiceTable, layoutOf } from '../../search/src/x86/state/choices.js';

const DECLARATIONS =
  'option ordered_lines; persistent x, a[3], y; line x, a[1]; def second(p, q) = q; thread t { skip; }';
const plain = programOf(DECLARATIONS);
const layout = layoutOf(plain);

function expressions(depth: number, variables: string[] = []): fc.Arbitrary<string> {
  const leaf = fc.constantFrom('0', '1', '2', 'x', 'y', 'a[0]', 'a[1]', ...variables, ...variables);
  if (depth === 0) return leaf;
  const part = expressions(depth - 1, variables);
  const bound = expressions(depth - 1, [...variables, `v${depth}`]);
  return fc.oneof(
    leaf,
    fc
      .tuple(part, fc.constantFrom('+', '+', '-', '*', '&&', '||', '==>', '==', '<'), part)
      .map((parts) => `(${parts.join(' ')})`),
    fc.tuple(part, fc.constantFrom('x', 'y')).map(([dividend, divisor]) => `(${dividend} / ${divisor})`),
    fc.tuple(part, fc.constantFrom('x', 'y')).map(([offset, cell]) => `a[${cell} + ${offset}]`),
    fc.tuple(part, part, part).map(([test, a, b]) => `(${test} ? ${a} : !${b})`),
    fc.tuple(part, part).map(([a, b]) => `second(${a}, ${b})`),
    fc
      .tuple(fc.constantFrom('forall', 'exists', 'sum'), fc.constantFrom('3', 'x', '0'), bound)
      .map(([quantifier, to, body]) => `(${quantifier} v${depth} in 0..${to}: ${body})`),
  );
}

const table = new ChoiceTable();
const boxes: fc.Arbitrary<Box> = fc
  .tuple(
    ...layout.groups.map(({ length }) =>
      fc.array(fc.array(fc.nat(2), { minLength: length, maxLength: length }), { minLength: 1, maxLength: 3 }),
    ),
  )
  .map((groups) => ({ layout, choices: groups.map((contents) => table.of(contents)) }));

function formulaOf(text: string): Formula {
  const [declared] = programOf(`${DECLARATIONS} invariant ${text};`).properties;
  return new Formula((declared as typeof declared & { kind: 'invariant' }).formula, plain.cells.length, new Budget());
}

test.each([
  ['a formula', LONG_FORMULA],
  ['a long formula whose parts are all large', { cells: 0, cellsPerBox: 0, choicesPerPart: 0 }],
  ['a long formula with small parts', { cells: 0, cellsPerBox: 0, choicesPerPart: 1 }],
  ['a long formula that is one part', { cells: 0, cellsPerBox: 0, choicesPerPart: 6 }],
])('%s finds in a box exactly what it finds state by state', (_, thresholds) => {
  const usual = { ...LONG_FORMULA };
  Object.assign(LONG_FORMULA, thresholds);
  onTestFinished(() => void Object.assign(LONG_FORMULA, usual));
  const outcomes = fc.constantFrom(Truth.True, Truth.False, Truth.Error, Truth.False | Truth.Error);
  const property = fc.property(
    expressions(3),
    fc.array(boxes, { minLength: 1, maxLength: 3 }),
    outcomes,
    (text, someBoxes, wanted) => {
      const formula = formulaOf(text);
      for (const box of someBoxes) {
        const expected = rowsOf(box).filter((row) => formula.find(row, wanted));
        expect([...formula.findAll(box, wanted)].flatMap(({ states }) => rowsOf(states)).sort()).toEqual(
          expected.sort(),
        );
        if (rowsOf(box).some((row) => formula.find(row, Truth.Error))) expect(formula.mayFail).toBe(true);
      }
    },
  );
  fc.assert(property, fuzzing(300));
});

test('so it does in a long series of boxes that differ in one group each', () => {
  const clauses = fc
    .tuple(fc.array(expressions(2), { minLength: 2, maxLength: 3 }), fc.constantFrom('&&', '||'), expressions(1))
    .chain(([parts, operator, premise]) => {
      const joined = parts.map((part) => `(${part})`).join(operator);
      return fc.constantFrom(joined, `${premise} ==> ${joined}`, `(${joined}) != 0`);
    });
  const changes = fc.array(fc.tuple(fc.nat(layout.groups.length - 1), boxes), { minLength: 30, maxLength: 30 });
  const outcomes = fc.constantFrom(Truth.True, Truth.Error, Truth.False | Truth.Error);
  const property = fc.property(clauses, boxes, changes, outcomes, (text, first, steps, wanted) => {
    const formula = formulaOf(text);
    let box = first;
    for (const [group, other] of steps) {
      box = { layout, choices: box.choices.with(group, other.choices[group]) };
      expect(formula.find(box, wanted) !== undefined).toBe(rowsOf(box).some((row) => formula.find(row, wanted)));
    }
  });
  fc.assert(property, fuzzing(300));
});

test('a diagram holds exactly the states of its boxes, over any columns', () => {
  const property = fc.property(
    fc.array(boxes, { maxLength: 4 }),
    boxes,
    fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 1 }),
    (added, other, columns) => {
      const project = (box: Box) => rowsOf(box).map((row) => columns.map((column) => row[column]).join());
      const expected = new Set(added.flatMap(project));
      // The order of the levels is that of a program without lines.
      const unlined = new StateDiagram(programOf('persistent x, a[3], y; thread t { skip; }'), new Budget(), columns);
      for (const diagram of [new StateDiagram(plain, new Budget(), columns), unlined]) {
        for (const box of added) diagram.add(box);
        expect(diagram.rows(Infinity).map(String).sort()).toEqual([...expected].sort());
        expect(diagram.count()).toBe(BigInt(expected.size));
        expect(diagram.covers(other)).toBe(project(other).every((row) => expected.has(row)));
      }
    },
  );
  fc.assert(property, fuzzing(100));
});
