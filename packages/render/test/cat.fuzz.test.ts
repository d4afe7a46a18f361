/** Pictures under `.cat` models, which come with no trace to replay. */
import { relationNames } from '@afterimage/cat';
import { check, whyNot } from '@afterimage/checker';
import { Budget, type Diagram, evaluate, type Lowered, type Picture } from '@afterimage/core';
import { exportWitness, keyEvents, textOf, witnessDiagram } from '@afterimage/render';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exampleModel, loweredUnder } from '../../../test-support/cat.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { template } from '../../../test-support/random-x86.js';

const PX86 = exampleModel('px86.cat');

function pictureOf(lowered: Lowered): Picture {
  const { findings } = check({ ...lowered, sources: [] }, { budget: new Budget(), verdictsOnly: true });
  return (findings[0]?.witness ?? whyNot(lowered.program, 0, { budget: new Budget() })) as Picture;
}

const marked = (lowered: Lowered, { nodes }: Diagram, wanted: string): string[] =>
  nodes.filter(({ mark }) => mark === wanted).map(({ lines }) => textOf(lowered, lines[0]));

test.each([
  'invariant flag == 1 ==> data == 1;',
  'recovery { let h := hint; if (flag == 1) { assert(data == 1); } }',
  'recovery { let h := hint; copied := data; } recovered flag == 1 ==> copied == 1;',
])('only the store that matters is red for: %s', (ending) => {
  const text = `persistent hint, data, flag, copied; thread t { hint := 1; data := 1; flag := 1; } ${ending}`;
  const lowered = loweredUnder(text, PX86);
  const picture = pictureOf(lowered);
  expect(marked(lowered, witnessDiagram(lowered, picture), 'lost')).toEqual(['W(data, 1)']);
  expect(keyEvents(lowered, picture).map(({ text }) => text)).toContain('W(data, 1)');
});

test('every relation that is offered can be drawn, and changes nothing else', () => {
  const text = `persistent data, flag; thread t { data := 1; flushopt(data); sfence; flag := 1; }
    thread u { let r := flag; } invariant flag == 1 ==> data == 1;`;
  const plain = loweredUnder(text, PX86);
  const names = relationNames(plain.program.model);
  expect(names).toEqual(expect.arrayContaining(['ppo', 'dtpo', 'po-loc', 'fre', 'scl']));
  expect(names.filter((name) => ['lost', 'W', 'coherent', 'fencerel'].includes(name))).toEqual([]);
  const all = loweredUnder(text, PX86, { shown: names });
  const [before, after] = [pictureOf(plain), pictureOf(all)];
  const events = ({ diagram }: Picture) => diagram.nodes.filter(({ column }) => column !== undefined);
  expect([events(after), after.remark]).toEqual([events(before), before.remark]);
  const [{ from, to }] = after.diagram.edges.filter(({ emphasis, relation }) => emphasis && relation === 'dtpo');
  expect(after.diagram.edges).toContainEqual({ from, to, relation: 'scl' });
  expect(exportWitness(all, after, 'svg')).toContain('>scl<');
});

const cell = fc.constantFrom('x', 'y', 'z');
const statement = fc.oneof(
  { weight: 4, arbitrary: template`${cell} := ${fc.constantFrom(1, 2)};` },
  template`${cell} := ${cell};`,
  template`${fc.constantFrom('flush', 'flushopt')}(${cell});`,
  fc.constant('sfence;'),
);
const body = fc.array(statement, { minLength: 1, maxLength: 3, size: 'max' }).map((all) => all.join(' '));
const programs = template`persistent x, y, z; thread a { x := 1; ${body} y := 1; } thread b { ${statement} }
  invariant y == 1 ==> ${fc.constantFrom('x != 0', 'x != 0 || z != 0', 'x >= z')};`;

test('a read has the value of its source, a cycle is closed, and the red stores decide the formula', () => {
  const seen = new Set<string>();
  const holds = (text: string): void => {
    const lowered = loweredUnder(text, PX86);
    const picture = pictureOf(lowered) as Picture | undefined;
    if (!picture) return;
    const { nodes, edges } = witnessDiagram(lowered, picture);
    const accessesOf = (node: number): string[] =>
      [...textOf(lowered, nodes[node].lines[0]).matchAll(/(\w)(?:, | = )(\d)/g)].map(([, name, value]) => name + value);
    for (const { from, to } of edges.filter(({ relation }) => relation === 'rf'))
      expect(accessesOf(from)).toContain(accessesOf(to)[0]);
    const cycle = edges.filter(({ emphasis }) => emphasis);
    expect(cycle.map(({ from }) => from).sort()).toEqual(cycle.map(({ to }) => to).sort());
    expect(cycle.length > 0).toBe(picture.remark !== undefined);
    if (picture.remark) return void seen.add('cycle');
    const red = nodes.filter(({ mark }) => mark === 'lost').map(({ lostWrite }) => lostWrite!);
    if (red.length === 0) return;
    seen.add('red');
    const { state, formula } = picture.judged!;
    const truthWith = (writes: typeof red): number =>
      evaluate(formula!, {
        registers: [],
        cell: (at) => writes.findLast((each) => each.cell === at)?.value ?? state[at]!,
      });
    expect(truthWith(red)).toBe(1);
    for (const spared of red) expect(truthWith(red.filter((each) => each !== spared))).toBe(0);
  };
  fc.assert(fc.property(fc.noBias(programs), holds), fuzzing(30, 30));
  if (IS_KNOWN_SEED) expect([...seen].sort()).toEqual(['cycle', 'red']);
});
