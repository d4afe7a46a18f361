import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Budget, type ModelName, type Picture, type Report, singleSource } from '@afterimage/core';
import { check, compare, type Comparison } from '@afterimage/checker';
import { witnessText } from '@afterimage/render';
import { advisors } from '@afterimage/repair';
import { describe, expect, test } from 'vitest';
import { C11_MODELS } from '../../../test-support/c11.js';
import { loweredOf } from '../../../test-support/compile.js';

const ROOT = join(import.meta.dirname, '../../../examples/c11');

const textOf = (path: string): string => readFileSync(join(ROOT, `${path}.pmem`), 'utf8');

function checked(path: string, model?: ModelName): Report {
  const text = textOf(path);
  return check({ ...loweredOf(text, { model }), sources: singleSource(text) }, { advisors, budget: new Budget() });
}

const verdicts = (path: string, model?: ModelName): (boolean | null)[] =>
  checked(path, model).properties.map(({ holds }) => holds);

describe('the Java causality tests', () => {
  // Weakestmo appendix B.
  const allowed = ['01', '02', '03', '06', '07', '08', '09', '09a', '11', '17', '18'];
  const forbidden = ['04', '05', '10', '12', '13', '14', '15', '16', '19', '20'];

  test('are all there', () =>
    expect(readdirSync(join(ROOT, 'causality')).sort()).toEqual(
      [...allowed, ...forbidden].map((name) => `test-${name}.pmem`).sort(),
    ));

  test.each([...allowed, ...forbidden])('test %s has the verdict of the appendix', (name) => {
    const path = `causality/test-${name}`;
    const {
      program: { properties },
      info: { fittingModels },
    } = loweredOf(textOf(path));
    expect(properties.map(({ kind }) => kind)).toEqual([allowed.includes(name) ? 'final-allow' : 'final-forbid']);
    // Every one of the outcomes has a cycle, so rc11 forbids them all.
    for (const model of C11_MODELS.filter((each) => fittingModels.includes(each)))
      expect(verdicts(path, model), model).toEqual([model !== 'rc11' || forbidden.includes(name)]);
  });
});

test.each([
  ['load-buffering', [false, true, true, true, true]],
  ['update-dependency', [false, false, true, true, true]],
  ['opposite-orders', [true, true, false, true, true]],
  ['undefined-read', [false, false, false, false, true]],
])('%s tells the models apart', (path, holds) =>
  expect(C11_MODELS.map((model) => verdicts(path, model)[0])).toEqual(holds),
);

test.each([
  ['message-passing', 'data-race', 'error'],
  ['undefined-read', 'undefined-read', 'warning'],
])('%s has a %s, with both accesses', (path, code, severity) => {
  const findings = checked(path).findings.filter((finding) => finding.code === code);
  expect(findings).toMatchObject([{ severity }]);
  const [{ span, related = [] }] = findings;
  const accesses = [span, ...related.map((each) => each.span)].map(({ start, end }) =>
    textOf(path).slice(start, end).slice(0, 5),
  );
  expect(accesses).toEqual(['load(', 'store']);
});

describe('witnesses', () => {
  const pictureOf = (path: string, model?: ModelName): Picture => checked(path, model).properties[0].witness as Picture;
  const relationsOf = ({ diagram }: Picture): string[] =>
    [...new Set(diagram.edges.map(({ relation }) => relation))].sort();

  test('an execution shows sw and hb', () =>
    expect(relationsOf(pictureOf('transformations/correct/raise-order.after', 'rc11'))).toEqual([
      'hb',
      'po',
      'rf',
      'sw',
    ]));

  test('an event structure shows the branch that was given up', () => {
    const picture = pictureOf('load-buffering');
    expect(relationsOf(picture)).toEqual(['cf', 'ew', 'jf', 'po', 'rf']);
    expect(picture.diagram.columns).toHaveLength(3);
    expect(picture.diagram.nodes.filter(({ mark }) => mark === 'unused')).toHaveLength(2);
  });

  test('a run of the promising machine shows promises and views', () => {
    const lowered = loweredOf(textOf('load-buffering'), { model: 'promising' });
    const picture = pictureOf('load-buffering', 'promising');
    const promises = picture.frames.map(
      ({ panels }) => panels.find(({ title }) => title[0] === 'Promises')!.entries.length,
    );
    expect(promises).toEqual([1, 1, 1, 1, 0]);
    expect(picture.frames.at(-1)!.panels[2].entries[0]).toEqual(['cur: ', { cell: 0 }, '@1', ', ', { cell: 1 }, '@1']);
    expect(witnessText(lowered, picture).join('\n')).toContain('p promises');
  });
});

describe('transformations', () => {
  const namesIn = (folder: string): string[] =>
    readdirSync(join(ROOT, 'transformations', folder))
      .filter((file) => file.endsWith('.before.pmem'))
      .map((file) => file.replace('.before.pmem', ''));

  function compared(folder: string, name: string): Comparison {
    const paths = ['before', 'after'].map((side) => `transformations/${folder}/${name}.${side}`);
    expect(paths.map((path) => verdicts(path))).toEqual([[true], [true]]);
    const [before, after] = paths.map((path) => loweredOf(textOf(path)));
    const comparison = compare(before, after, { budget: new Budget() });
    // A race in the source would make any transformation correct.
    expect(comparison.races.filter(({ side, race }) => side === 'A' && race.kind === 'data-race')).toEqual([]);
    return comparison;
  }

  test.each(namesIn('correct'))('%s is correct', (name) =>
    expect(compared('correct', name).verdict).toMatch(/equivalent|refines/),
  );

  test.each(namesIn('incorrect'))('%s is incorrect', (name) => {
    const { verdict, races, sections } = compared('incorrect', name);
    expect(verdict).toBe('adds');
    if (name === 'speculative-load') expect(races).toMatchObject([{ side: 'B', race: { kind: 'data-race' } }]);
    else expect(sections[0].onlyB.states.length).toBeGreaterThan(0);
  });
});
