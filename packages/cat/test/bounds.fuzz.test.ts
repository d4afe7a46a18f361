import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredUnder } from '../../../test-support/cat.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { randomModel } from '../../../test-support/random-cat.js';
import { isWithin } from '../src/bits.js';
import { elementsOf } from '../src/compile/values.js';
import { type CatEvent, type CompiledModel, compiledModelOf, Evaluator, NO_THREAD, setBit } from '../src/index.js';

const access = (kind: 'read' | 'write', thread: number, step: number, cell: number): CatEvent => ({
  ...{ kind, thread, step, addr: [], data: [], ctrl: [] },
  location: { cell, line: cell, type: 'wb', persistent: true },
});

/** Each thread writes a cell, reads the other, and writes that. */
const EVENTS = [
  ...[0, 1].map((cell) => access('write', NO_THREAD, 0, cell)),
  ...[0, 1].flatMap((t) => [access('write', t, 0, t), access('read', t, 1, 1 - t), access('write', t, 2, 1 - t)]),
];

type Choice = [variable: keyof CompiledModel['choices'], row: number, column: number];

const choicesAbout = (initial: number, writes: number[], read: number): fc.Arbitrary<Choice[]> =>
  fc
    .tuple(fc.shuffledSubarray(writes, { minLength: 2 }), fc.nat(2), fc.nat(2))
    .map(([[a, b], source, last]) => [
      ['co', initial, a],
      ['co', initial, b],
      ['co', a, b],
      ['FW', 0, b],
      ['rf', [initial, a, b][source], read],
      ...[initial, a, b].map((write, place): Choice => [place <= last ? 'PW' : 'lost', 0, write]),
    ]);

/** All the choices of a candidate, and some of them. */
const candidates = fc
  .tuple(choicesAbout(0, [2, 7], 6), choicesAbout(1, [4, 5], 3))
  .chain((cells) => fc.tuple(fc.constant(cells.flat()), fc.subarray(cells.flat())));

function evaluatorWith({ terms, choices }: CompiledModel, made: Choice[]): Evaluator {
  const evaluator = new Evaluator(terms, () => {});
  evaluator.start(EVENTS, Object.values(choices));
  for (const [variable, row, column] of made) setBit(evaluator.edit(choices[variable]), evaluator.shape, row, column);
  return evaluator;
}

test('the bounds of a partial candidate hold for the whole one', () => {
  fc.assert(
    fc.property(randomModel({ crashes: true }), fc.noBias(candidates), (text, [all, some]) => {
      const model = compiledModelOf(loweredUnder('X86 t {} P0;', text).program.model);
      const [whole, partial] = [evaluatorWith(model, all), evaluatorWith(model, some)];
      for (const step of model.steps) {
        if (step.kind !== 'with') continue;
        const [element] = elementsOf(whole.valueOf(step.domain), whole.shape, step.at);
        fc.pre(element !== undefined);
        whole.assign(step.variable, element);
      }
      for (const { check, bound } of model.pruning) {
        const [exact, estimate] = [whole.bitsOf(check.term), partial.bitsOf(bound.term)];
        const [inner, outer] = check.negated ? [exact, estimate] : [estimate, exact];
        expect(isWithin(inner, outer, whole.lengthOf(check.term))).toBe(true);
      }
    }),
    fuzzing(150),
  );
});
