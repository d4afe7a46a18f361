/** A model is its traits and rules. None of these is in the catalog, and nothing knows their names. */
import { Budget, ENGINES, type Model } from '@afterimage/core';
import { isStronger, MODELS } from '@afterimage/models';
import { describe, expect, it } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { check } from '../src/index.js';

describe.each(ENGINES)('the %s engine', (engine) => {
  function checkUnder(model: Model, text: string) {
    const { program, info } = loweredOf(text);
    return check({ program: { ...program, model }, info, sources: [] }, { budget: new Budget(), engine });
  }
  const holds = (model: Model, text: string) => checkUnder(model, text).properties[0].holds;

  it('checks update atomicity, which forbids a lost update and allows a violation of causality', () => {
    const updateAtomic: Model = { ...MODELS.read_atomic, name: 'update_atomic', noConflict: true };
    const lostUpdate = `model ser; volatile x;
      thread a { transaction { x := x + 1; } }
      thread b { transaction { x := x + 1; } }
      final forbid x == 1;`;
    const causality = `model ser; volatile x, y;
      thread a { transaction { x := 1; } }
      thread b { transaction { y := x; } }
      thread c { let r := 0; let s := 0; transaction { r := y; s := x; } }
      final forbid c.r == 1 && c.s == 0;`;
    expect([holds(MODELS.read_atomic, lostUpdate), holds(updateAtomic, lostUpdate)]).toEqual([false, true]);
    expect([holds(MODELS.psi, causality), holds(updateAtomic, causality)]).toEqual([true, false]);
    expect([isStronger(MODELS.psi, updateAtomic), isStronger(updateAtomic, MODELS.causal)]).toEqual([true, false]);
  });

  it('checks the machine of psc against its axioms without crashes', () => {
    const model: Model = { ...MODELS.tso, name: 'mine', sequential: true, rules: { machine: 'psc', axioms: 'dpsc' } };
    const storeBuffering = `model tso; volatile x, y;
      thread a { x := 1; let r := y; }
      thread b { y := 1; let r := x; }
      final forbid a.r == 0 && b.r == 0;`;
    expect([holds(MODELS.tso, storeBuffering), holds(model, storeBuffering)]).toEqual([false, true]);
  });

  it('checks rc11 with undefined reads', () => {
    const text = `model rc11; volatile x;
      thread a { store(x, 1, na); }
      thread b { let r := load(x, na); }`;
    const codes = (model: Model) => checkUnder(model, text).findings.map(({ code }) => code);
    expect(codes(MODELS.rc11)).toEqual(['data-race']);
    expect(codes({ ...MODELS.rc11, name: 'rc11_llvm', undefinedReads: true })).toEqual(['undefined-read']);
  });
});
