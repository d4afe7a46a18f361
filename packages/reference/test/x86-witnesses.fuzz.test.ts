import { judge, searchFor } from '@afterimage/checker';
import { Budget, hasFeature, LimitReached, type ModelName, type Program, type Row } from '@afterimage/core';
import fc from 'fast-check';
import { modelNamed } from '@afterimage/models';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { ASPECTS, outcomesOf } from '../../../test-support/outcomes.js';
import { randomHandoffs } from '../../../test-support/random-x86-handoffs.js';
import { CONSISTENCY_FEATURES, CRASH_FEATURES, type Feature, randomX86 } from '../../../test-support/random-x86.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { type Reached, replayTrace } from '@afterimage/reference';

const MODELS: ModelName[] = ['px86', 'px86man', 'ptsosyn', 'psc', 'pscfin', 'tso', 'sc', 'pex86', 'ex86', 'spso'];

function programs(model: ModelName, statements: number): fc.Arbitrary<Program> {
  const crashes = hasFeature(modelNamed(model), 'crashes');
  const types: Feature[] = hasFeature(modelNamed(model), 'memory-types') ? ['memoryTypes'] : [];
  const features = [...(crashes ? CRASH_FEATURES : CONSISTENCY_FEATURES), ...types];
  const general = randomX86({ features, statements });
  const texts = fc.oneof(general, general, randomHandoffs(features), randomSpecs({ crashes, calls: 2 }));
  return texts.map((text) => Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text }));
}

/** What was found before the limit is replayed all the same. */
function someStates(): Budget {
  const budget: Budget = new Budget({ cancelled: () => budget.states > 3000 });
  return budget;
}

/** The state that a witness of the property stands for. */
function stateFor(kind: string, reached: Reached): Row | undefined {
  if (kind === 'durable') return reached.finished ? reached.crash : undefined;
  return kind === 'recovered' ? reached.recovered : kind.startsWith('final') ? reached.final : reached.crash;
}

describe.each([
  ['fast', 7, 20],
  ['operational', 4, 6],
  ['axiomatic', 5, 12],
] as const)('the witnesses of the %s engine replay on the machine', (engine, statements, runs) => {
  test.each(MODELS)('every one of a search, under %s', (model) => {
    const aspects = ASPECTS.filter((aspect) => aspect !== 'races' || model === 'psc');
    const property = fc.property(programs(model, statements), (program) => {
      const options = { aspects, gaps: [2], budget: someStates(), onWitness: replaysOn(program) };
      try {
        outcomesOf(searchFor(modelNamed(model), engine), program, options);
      } catch (error) {
        if (!(error instanceof LimitReached)) throw error;
      }
    });
    fc.assert(property, fuzzing(runs));
  });

  test.each(MODELS)('every one of the verdicts, under %s', (model) => {
    const property = fc.property(programs(model, statements), (program) => {
      const { properties, failures } = judge(program, { engine, budget: someStates() });
      for (const [index, { witness, state }] of properties.entries()) {
        if (!witness) continue;
        if (witness.kind !== 'trace') return expect.fail('The x86 engines give traces.');
        const [declared, reached] = [program.properties[index], replayTrace(program, witness)];
        if ('formula' in declared) expect(stateFor(declared.kind, reached)).toEqual(state);
        else if (declared.kind === 'deadlock') replaysOn(program)('deadlock', 'deadlock', witness);
        else replaysOn(program)('linearizability', `property ${index} fails`, witness);
      }
      for (const failure of failures) {
        if (failure.witness.kind !== 'trace') return expect.fail('The x86 engines give traces.');
        const { crash, points, faults } = replayTrace(program, failure.witness);
        const places = failure.kind === 'not-durable' ? points.map(({ action }) => action) : faults;
        expect(places.map(({ origin }) => origin)).toContain(failure.origin);
        if (failure.kind === 'not-durable') expect(crash).toEqual(failure.state);
      }
    });
    fc.assert(property, fuzzing(runs));
  });
});

test('under eadr, the marker of a last return persists although no crash follows', () => {
  const program = programOf(`option eadr; persistent x; spec S { state s; op get() { return s; } }
    proc get() { return x; } thread t { x := 1; } recovery { get(); } durable linearizable S;`);
  const found = outcomesOf(searchFor(modelNamed('px86')), program, {
    aspects: ['linearizability'],
    onWitness: replaysOn(program),
  });
  expect(found.linearizability).toEqual(['property 0 fails']);
});
