import { allThreads, type Program } from '@afterimage/core';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { SHORT_COPY } from '../../language/src/lower/regions.js';
import { fastSearch } from '../src/x86/index.js';
import { aspectsOf, within } from './x86-programs.js';

function withEveryCopyLong(compile: () => Program): Program {
  const { cells } = SHORT_COPY;
  SHORT_COPY.cells = 0;
  try {
    return compile();
  } finally {
    SHORT_COPY.cells = cells;
  }
}

const MODELS = ['px86', 'px86man', 'psc', 'pex86'] as const;

test.each(MODELS)('a copy through a list is a copy through registers, under %s', (model) => {
  const copy = fc.constantFrom(
    'copy(b, a[0..2]);',
    'copy(a[0..2], a[1..3]);',
    'copy(a[1..3], v);',
    'copy(v, b);',
    'copy(b[0..1], a[2..3]);',
    'if (true) { let n := flag; copy(a[0..n], b[0..n]); }',
    'if (true) { let n := flag; copy(b, a[n..3]); }',
    'if (true) { let own[2]; copy(own, a[1..3]); flag := own[0] + 2 * own[1]; }',
    'for i in 0..2 { copy(a[i..i + 2], b); }',
    model === 'pex86' ? 'ntcopy(b, a[1..3]);' : 'copy(b, a[1..3]);',
  );
  const other = fc.constantFrom('a[1] := 7;', 'b[1] := a[0];', 'v[0] := 6;', 'flag := 2;', 'flush(a);', 'persist(b);');
  const several = (statement: fc.Arbitrary<string>, maxLength: number) =>
    fc.array(statement, { maxLength }).map((each) => each.join(' '));
  const texts = fc
    .tuple(several(other, 1), copy, several(fc.oneof(copy, other), 1), several(other, 2), several(copy, 1))
    .map(
      ([before, first, after, second, recovery]) =>
        `persistent a[3] = [1, 2, 3], b[2] = [4, 5], flag = 1; volatile v[2] = [8, 9];
        thread s { ${before} ${first} ${after} } thread t { ${second} } recovery { ${recovery} }`,
    );
  const property = fc.property(texts, (text) => {
    const options = { aspects: aspectsOf(model).filter((aspect) => aspect !== 'points') };
    const literally = (program: Program) =>
      within(6_000, (budget) => outcomesOf(operationalSearch, program, { ...options, budget }));
    const expected = literally(programOf(text, { model }));
    const long = withEveryCopyLong(() => programOf(text, { model }));
    expect(allThreads(long)[0].code.instructions.map(({ op }) => op)).toContain('append');
    expect(literally(long)).toEqual(expected);
    expect(outcomesOf(fastSearch, long, { ...options, onWitness: replaysOn(long) })).toEqual(expected);
  });
  fc.assert(property, fuzzing(4));
});

test.each(MODELS)('flushes in a row hide no crash state, under %s', (model) => {
  const statement = fc.constantFrom(
    'fill(a, 1);',
    'a[0] := 2;',
    'a[2] := 3;',
    'flush(a);',
    'flush(a[0..2]);',
    'clwb(a);',
    'sfence;',
    'faa(a[1], 4);',
  );
  const property = fc.property(fc.array(statement, { minLength: 3, maxLength: 6 }), fc.boolean(), (body, again) => {
    const code = body.join(' ');
    const rest = again ? `thread t { a[1] := 5; } recovery { ${code} } option crashes = 2;` : `thread t { ${code} }`;
    const program = programOf(`persistent a[3]; ${rest}`, { model });
    const options = { aspects: aspectsOf(model).filter((aspect) => aspect === 'crash') };
    const expected = within(6_000, (budget) => outcomesOf(operationalSearch, program, { ...options, budget }));
    expect(outcomesOf(fastSearch, program, { ...options, onWitness: replaysOn(program) })).toEqual(expected);
  });
  fc.assert(property, fuzzing(6));
});
