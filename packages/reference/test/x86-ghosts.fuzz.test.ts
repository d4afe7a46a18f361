import { Budget, LimitReached, type Program } from '@afterimage/core';
import { fastSearch } from '@afterimage/search';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { type Aspect, outcomesOf } from '../../../test-support/outcomes.js';
import { randomHandoffs } from '../../../test-support/random-x86-handoffs.js';
import { type Feature, randomX86 } from '../../../test-support/random-x86.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { axiomaticSearch, operationalSearch } from '../src/index.js';

const MODELS = ['px86', 'ptsosyn', 'px86man', 'psc', 'pscfin', 'pex86'];

/** Makes a ghost of the third cell. Going round the language lets it be updated, as an allocator's state is. */
function withGhost(text: string, model: string): Program {
  const program = programOf(text, { model });
  return { ...program, cells: program.cells.with(2, { ...program.cells[2], ghost: true }) };
}

describe.each([
  ['machine', operationalSearch],
  ['axioms', axiomaticSearch],
])('a ghost, by the %s', (_, search) => {
  const outcomes = (text: string, model: string, aspect: Aspect) => {
    const program = withGhost(`persistent x, y, g; ${text}`, model);
    return outcomesOf(search, program, { aspects: [aspect], onWitness: replaysOn(program) })[aspect];
  };

  test.each(MODELS)('is durable before any later store, and flushes nothing, under %s', (model) =>
    expect(outcomes('thread t { x := 1; g := 1; y := 1; }', model, 'crash')).toEqual([
      '0,0,0',
      '0,0,1',
      '0,1,1',
      '1,0,0',
      '1,0,1',
      '1,1,1',
    ]),
  );

  test.each(MODELS)('passes an open flush, but not a complete one, under %s', (model) => {
    const canPass = (flush: string) => outcomes(`thread t { x := 1; ${flush} }`, model, 'crash')!.includes('0,0,1');
    const flushes = ['clwb(x); g := 1;', 'clwb(x); sfence; g := 1;', 'flush(x); g := 1;', 'clwb(x); xchg(g, 1);'];
    expect(flushes.map(canPass)).toEqual([true, false, false, false]);
  });

  test('neither races, nor makes or hides a strong race', () => {
    const races = (first: string, second: string) =>
      outcomes(`thread a { ${first} } thread b { ${second} }`, 'psc', 'races')!.map((race) => race.split(' ')[0]);
    expect(races('x := 1; let r := g;', 'g := 1;')).toEqual([]);
    expect(races('g := 1; let r := y;', 'y := 1;')).toEqual(['race']);
    expect(races('x := 1; g := 1; let r := y;', 'y := 1;')).toEqual(['strong-race']);
  });
});

test.each(MODELS)('all engines agree on random programs with a ghost under %s', (model) => {
  const types: Feature[] = model === 'pex86' ? ['memoryTypes'] : [];
  const features: Feature[] = [
    'rmw',
    'branches',
    'durable',
    'recovery',
    'restart',
    'lines',
    'orderedLines',
    'eadr',
    ...types,
  ];
  const notForGhosts = /(flush|flushopt|clwb|ntstore)\(z|(wt|wc|uc) z|line [^;]*z/;
  const programs = fc
    .oneof(randomX86({ features, statements: 4 }), randomHandoffs(features))
    .filter((text) => !notForGhosts.test(text));
  const aspects: Aspect[] = ['crash', 'final', 'finished', 'durable', 'recovered'];
  if (model === 'psc') aspects.push('races');
  const property = fc.property(programs, (text) => {
    const program = withGhost(text, model);
    const [fast, ...literal] = [fastSearch, operationalSearch, axiomaticSearch].map((search) => {
      const budget: Budget = new Budget({ cancelled: () => budget.states > 10_000 });
      try {
        return outcomesOf(search, program, { aspects, budget, onWitness: replaysOn(program) });
      } catch (error) {
        // A program with too many states is passed over.
        fc.pre(!(error instanceof LimitReached));
        throw error;
      }
    });
    for (const other of literal) expect(other).toEqual(fast);
  });
  fc.assert(property, fuzzing(10));
});
