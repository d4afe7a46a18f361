import type { ModelName, Search } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { type Aspect, type Outcomes, outcomesOf } from '../../../test-support/outcomes.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { axiomaticSearch, operationalSearch } from '@afterimage/reference';

const PERSISTENCY: ModelName[] = ['px86', 'ptsosyn', 'px86man', 'psc', 'pscfin', 'pex86'];
const ALL: ModelName[] = [...PERSISTENCY, 'tso', 'sc', 'ex86', 'spso'];

/** Each witness is replayed on the way. */
const resultsOf =
  (search: Search) =>
  (text: string, model: ModelName, aspect: Aspect): Outcomes => {
    const program = programOf(text, { model });
    return outcomesOf(search, program, { aspects: [aspect], onWitness: replaysOn(program) });
  };

const run = resultsOf(operationalSearch);
const byAxioms = resultsOf(axiomaticSearch);

/** The models under which the state can occur. Machine and axioms must agree. */
function modelsWith(aspect: Aspect, state: number[], text: string, models = PERSISTENCY): ModelName[] {
  return models.filter((model) => {
    const found = run(text, model, aspect);
    expect(byAxioms(text, model, aspect), model).toEqual({ ...found, cuts: [] });
    return found[aspect]!.includes(state.join());
  });
}

describe('persistency', () => {
  const publish = (between: string, options = ''): ModelName[] =>
    modelsWith('crash', [0, 1], `persistent a, b; ${options} thread t { a := 1; ${between} b := 1; }`);

  test.each(['', 'sfence;', 'mfence;', 'clwb(a);', 'flush(b);'])("'%s' does not order two stores", (between) =>
    expect(publish(between)).toEqual(PERSISTENCY),
  );

  test.each(['flush(a);', 'clwb(a); sfence;', 'clwb(a); mfence;', 'clwb(a); cas(a, 7, 8);'])("'%s' does", (between) =>
    expect(publish(between)).toEqual([]),
  );

  test('a line is flushed as a whole, but persists in order only under ordered_lines', () => {
    expect(publish('flush(b);', 'line a, b;')).toEqual([]);
    expect(publish('', 'line a, b;')).toEqual(PERSISTENCY);
    expect(publish('', 'line a, b; option ordered_lines;')).toEqual([]);
  });

  test('under eadr a visible store is durable', () => expect(publish('', 'option eadr;')).toEqual([]));

  test('only under px86man does a flush pass a load', () => {
    const text = `persistent a, done; volatile go;
      thread w { a := 1; go := 1; }
      thread r { if (go) { flush(a); done := 1; } }`;
    expect(modelsWith('crash', [0, 1, 0], text)).toEqual(['px86man']);
  });

  test('a weak flush passes a store to another line wherever there are store buffers', () => {
    const text = `persistent a, done; volatile turn;
      thread w { a := 1; turn := 1; if (turn == 2) { done := 1; } }
      thread r { turn := 2; clwb(a); sfence; if (done) { done := 2; } }`;
    expect(modelsWith('crash', [0, 2, 0], text)).toEqual(['px86', 'ptsosyn', 'px86man', 'pex86']);
  });

  test.each([
    ['persistent a;', 'ntstore(a, 1);', true],
    ['persistent a;', 'ntstore(a, 1); sfence;', false],
    ['persistent wc a;', 'a := 1;', true],
    ['persistent wt a;', 'a := 1;', false],
    ['persistent uc a;', 'ntstore(a, 1);', false],
  ])('%s %s can be lost behind a later store: %s', (cell, store, lost) => {
    const text = `${cell} persistent b; thread t { ${store} b := 1; }`;
    expect(modelsWith('crash', [0, 1], text, ['pex86'])).toEqual(lost ? ['pex86'] : []);
  });
});

describe('consistency', () => {
  test('a load passes a store', () => {
    const text =
      'volatile a, b; thread p { a := 1; let r := b; } thread q { b := 1; let r := a; } final allow p.r + q.r;';
    expect(modelsWith('final', [1, 1, 0, 0], text, ALL)).toEqual([
      'px86',
      'ptsosyn',
      'px86man',
      'pex86',
      'tso',
      'ex86',
    ]);
  });

  test('a store passes a store', () => {
    const text = 'volatile a, b; thread p { a := 1; b := 2; } thread q { b := 1; a := 2; }';
    expect(modelsWith('final', [1, 1], text, ALL)).toEqual(['spso']);
  });

  test('code behind an impossible value is not covered', () => {
    const text = 'volatile a; thread t { a := 1; if (a == 0) { skip; } }';
    const { coverage } = byAxioms(text, 'tso', 'coverage');
    expect(coverage).toEqual(run(text, 'tso', 'coverage').coverage);
    expect(coverage).toHaveLength(3);
  });
});

describe('crashes', () => {
  const counter = (crashes: string): string =>
    `persistent n; option crashes = ${crashes}; thread t { skip; } recovery { n := (n + 1) % 4; }`;

  test.each([
    ['1', ['0']],
    ['3', ['0', '1', '2']],
    ['unbounded', ['0', '1', '2', '3']],
  ])('%s crashes', (crashes, states) => {
    expect(run(counter(crashes), 'px86', 'crash')).toEqual({ crash: states, cuts: [] });
    expect(byAxioms(counter(crashes), 'px86', 'crash')).toEqual({ crash: states, cuts: [] });
  });

  test('restarted threads see all of recovery, but do not complete its weak flush', () => {
    const text = `persistent a, b; option restart; option crashes = 2;
      thread t { if (a) { sfence; b := 1; } } recovery { a := 1; clwb(a); }`;
    expect(modelsWith('crash', [0, 1], text)).toEqual(PERSISTENCY);
    expect(modelsWith('crash', [0, 1], text.replace('clwb', 'flush'))).toEqual([]);
  });

  test('the end of a thread is a point like any other', () => {
    expect(modelsWith('finished', [0], 'persistent a; thread t { a := 1; clwb(a); }')).toEqual(PERSISTENCY);
    expect(modelsWith('finished', [0], 'persistent a; thread t { a := 1; persist(a); }')).toEqual([]);
  });
});

describe('deadlocks', () => {
  test.each(ALL)('a guess that fails is none under %s', (model) => {
    const text = 'persistent a; thread w { a := 1; flush(a); } thread r { if (a) { flush(a); sfence; } a := 2; }';
    expect(run(text, model, 'deadlock')).toEqual({ deadlock: [], cuts: [] });
  });

  test.each([
    ['thread t { lock(m); lock(m); }', true],
    ['thread t { while (m == 0) {} }', true],
    ['thread t { while (m == 0) {} } thread u { m := 1; }', false],
    ['thread t { while (m == 0) {} } thread u { assume(m); }', false],
  ])('%s: %s', (threads, stuck) => {
    expect(run(`volatile m; ${threads}`, 'px86', 'deadlock').deadlock).toEqual(stuck ? ['deadlock'] : []);
  });
});

describe('races', () => {
  test.each([
    ['let r := a;', ['race']],
    ['b := 1; let r := a;', ['strong-race']],
    ['b := 1; sfence; let r := a;', ['strong-race']],
    ['b := 1; mfence; let r := a;', ['race']],
    ['b := 1; sfence; clwb(a);', ['race']],
    ['b := 1; flush(a);', []],
  ])('%s', (body, kinds) => {
    const { races } = run(`persistent a, b; thread w { a := 1; } thread t { ${body} }`, 'psc', 'races');
    expect(races!.map((race) => race.split(' ')[0])).toEqual(kinds);
  });
});

describe('linearizability', () => {
  const register = (put: string, recovery: string): string => `persistent a, b;
    spec R { state s; op put(v) { s := v; } op get() { return s; } }
    proc put(v) { ${put} } proc get() { return a; }
    thread t { put(1); } recovery { ${recovery} }
    linearizable plain: R; durable linearizable lasting: R; strict linearizable prompt: R;`;

  test.each([
    ['a := v; persist(a);', 'get();', []],
    ['a := v;', 'get();', ['property 1 fails', 'property 2 fails']],
    ['b := v; flush(b); a := v; flush(a);', 'get(); a := b; get();', ['property 2 fails']],
    ['a := v;', 'skip;', ['property 1 is vacuous', 'property 2 is vacuous']],
  ])('put { %s } and recovery { %s }', (put, recovery, lines) => {
    for (const model of PERSISTENCY)
      expect(run(register(put, recovery), model, 'linearizability')).toEqual({ linearizability: lines, cuts: [] });
  });

  test('the axiomatic engine says that it cannot judge it', () =>
    expect(byAxioms(register('a := v;', 'get();'), 'px86', 'linearizability').cuts).toEqual([
      'the axiomatic engine does not judge linearizability',
    ]));
});

describe('bounds are never silent', () => {
  const endless = 'persistent a; thread t { while (true) { a := 1; } }';

  test('a buffer that a loop fills', () =>
    expect(run(endless, 'px86', 'crash')).toEqual({
      crash: ['0', '1'],
      cuts: ['a loop can fill a buffer without bound'],
    }));

  test('a graph that a loop extends', () => expect(byAxioms(endless, 'px86', 'crash').cuts).toHaveLength(1));

  test('a long loop that ends meets no bound', () => {
    const text = 'persistent a; thread t { for i in 0..12 { a := 1; } }';
    expect([run, byAxioms].map((engine) => engine(text, 'px86', 'crash').cuts)).toEqual([[], []]);
  });

  test('option unroll', () => {
    const text = 'persistent a; option unroll = 1; thread t { while (a == 0) {} }';
    expect([run, byAxioms].map((engine) => engine(text, 'px86', 'final').cuts.length)).toEqual([1, 1]);
  });
});
