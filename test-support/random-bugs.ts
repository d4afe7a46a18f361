/** Random programs whose errors come from reordering or from caches, so that most of them can be repaired. */
import { hasFeature, type ModelName, type Program } from '@afterimage/core';
import fc from 'fast-check';
import { modelNamed, MODELS } from '@afterimage/models';
import { template } from './random-x86.js';
import { stateFormulas } from './repair.js';
import { loweredOf } from './compile.js';

const oneOf = fc.constantFrom;
const cell = oneOf('x', 'y', 'z');

/** Mostly stores, over three cells. `size` bounds the statements of a thread. */
export function manyStores(model: ModelName, size: number): fc.Arbitrary<string> {
  const store = template`${cell} := ${oneOf(1, 1, 2)};`;
  const statement = fc.oneof(
    ...[store, store, store, store],
    template`r := ${cell};`,
    template`${cell} := ${cell};`,
    template`if (${cell}) { ${store} }`,
    template`${oneOf('flushopt', 'flushopt', 'flush')}(${cell});`,
    oneOf('sfence;', 'sfence;', 'mfence;', 'r := cas(z, 0, 2);'),
    ...new Array(hasFeature(modelNamed(model), 'memory-types') ? 3 : 0).fill(template`ntstore(${cell}, 1);`),
  );
  const body = (most: number): fc.Arbitrary<string> =>
    fc.array(statement, { minLength: 2, maxLength: most, size: 'max' }).map((all) => `let r := 0; ${all.join(' ')}`);
  const type = hasFeature(modelNamed(model), 'memory-types') ? oneOf('', '', 'wc', 'wt', 'uc') : oneOf('');
  const recovery = template`${oneOf('option crashes = 2;', 'option crashes = 2; option restart;')} recovery { ${body(2)} }`;
  const extras = hasFeature(modelNamed(model), 'crashes')
    ? fc.oneof(oneOf('', 'line x, y;', 'line x, y; option ordered_lines;'), oneOf(''), recovery)
    : oneOf('');
  const threads = fc.oneof(
    template`thread a { ${body(size + 1)} }`,
    template`thread a { ${body(size)} }\nthread b { ${body(size)} }\nfinal forbid a.r + b.r < 0;`,
  );
  return fc.noBias(template`persistent x, y; persistent ${type} z; ${extras}\n${threads}`);
}

/** Two threads that each store to one cell and then use the other: the programs in which store buffers show. */
export function storeBuffering(): fc.Arbitrary<string> {
  const thread = (name: string, own: string, other: string): fc.Arbitrary<string> => {
    const middle = oneOf('', '', 'sfence;', `flushopt(${other});`, `${own} := 2;`, `clwb(${other}); sfence;`);
    const use = oneOf(`r := ${other};`, `r := ${other};`, `flushopt(${other});`);
    const last = oneOf('', `sfence; ${name}_done := 1;`, `${name}_done := r + 1;`);
    return fc.tuple(middle, use, last).map((rest) => `thread ${name} { let r := 0; ${own} := 1; ${rest.join(' ')} }`);
  };
  const [a, b] = [thread('a', 'x', 'y'), thread('b', 'y', 'x')];
  return fc.noBias(template`persistent x, y, a_done, b_done;\n${a}\n${b}\nfinal forbid a.r + b.r < 0;`);
}

/** Forbids up to three states that the program has under `model`, but not if all is in order. Some also allow one. */
export function withOddStatesForbidden(programs: fc.Arbitrary<string>, model: ModelName): fc.Arbitrary<string> {
  const picks = fc.array(fc.nat(1000), { minLength: 1, maxLength: 3 });
  return fc
    .noBias(fc.tuple(programs, picks, fc.nat(4)))
    .map(([text, numbers, roll]) => {
      const lowered = loweredOf(text, { model });
      const odd = (['crash', 'final'] as const)
        .slice(hasFeature(modelNamed(model), 'crashes') ? 0 : 1)
        .flatMap((kind) => {
          const plain = stateFormulas({ ...lowered, program: inOrder(lowered.program) }, kind);
          return stateFormulas(lowered, kind).flatMap((state) => (plain.includes(state) ? [] : [{ kind, state }]));
        });
      const properties = numbers.slice(0, odd.length).map((number, index) => {
        const { kind, state } = odd[number % odd.length];
        return `${kind} ${index === 1 && roll === 0 ? 'allow' : 'forbid'} ${state};`;
      });
      return properties.length > 0 ? [text, ...properties].join('\n') : '';
    })
    .filter((text) => text !== '');
}

const inOrder = (program: Program): Program => ({
  ...program,
  model: MODELS.psc,
  options: { ...program.options, eadr: true },
  cells: program.cells.map((each) => ({ ...each, type: 'wb' })),
});
