/** Threads that fill nodes, hand their indices on through memory or take them from a counter, and follow them. */
import fc from 'fast-check';
import { chance, type Feature, options, template, unbiased } from './random-x86.js';

/** Mostly the first choice, so that a program seldom has more than one odd thing, which would hide the others. */
const mostly = (usual: string, ...odd: string[]): fc.Arbitrary<string> =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...odd));

/** Heeds the features `orderedLines`, `eadr`, `restart` and `durable`. */
export function randomPointers(features: readonly Feature[], rounds: number): fc.Arbitrary<string> {
  const holder = mostly('top', 'spare', 'next', 'pool[0].next');
  const follow = mostly(
    'r := r * 4 + pool[p].val;',
    'pool[p].val := 3;',
    'persist(pool[p]); done := 1;',
    'r := pool[p - 1].val;',
    'r := pool[p + 1].val;',
    'p := pool[p].next; r := pool[p].val;',
    'if (p != 0) { r := pool[1].val; }',
  );
  const publish = (value: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fc.oneof(template`${holder} := ${value};`, template`cas(${holder}, 0, ${value});`);
  const point = features.includes('durable') ? ['durable(pool[1].val != 1);'] : [];
  const pause = mostly('', 'mfence;', 'clwb(pool[1]);', 'fill(pool[1], 2);', 'top := 1;', ...point);
  const owner = fc.oneof(
    template`pool[1].val := 1; ${pause} pool[1].val := 2; ${publish(fc.constant('1'))}`,
    template`p := faa(next, 1); pool[p].val := 1; ${pause} pool[p].val := 2; ${mostly('top := p;', '')}`,
  );
  const reader = fc.oneof(template`p := ${holder}; ${follow}`, template`p := faa(next, 1); ${follow}`);
  const meddler = fc.oneof(
    publish(fc.constantFrom('1', '2')),
    template`p := ${holder}; ${publish(fc.constantFrom('p', 'p + 1', 'p - 1'))}`,
    template`faa(${holder}, ${fc.constantFrom(1, -1)});`,
    owner,
  );
  const body = (first: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fc
      .tuple(first, fc.array(fc.oneof(reader, meddler), { maxLength: rounds - 1 }), fc.boolean())
      .map(([text, others, isLast]) => (isLast ? [...others, text] : [text, ...others]).join(' '));
  const threads = fc
    .tuple(body(owner), body(reader), fc.option(meddler, { freq: 2 }))
    .map((bodies) => bodies.flatMap((text, t) => (text ? [`thread t${t} { let p := 0; let r := 0; ${text} }`] : [])));
  const settings = (['orderedLines', 'eadr', 'restart'] as const).map((feature) =>
    chance(features.includes(feature) ? 15 : 0).chain((yes) => options(new Set(yes ? [feature] : []))),
  );
  return unbiased(template`${fc.constantFrom('', 'line ')}struct Node { val, next }
persistent pool[3]: Node, top = ${mostly('0', '1')}, spare = ${fc.nat(2)}, next = ${fc.nat(1)}, done;
${fc.tuple(...settings).map((all) => all.join(' '))}
${threads.map((all) => all.join('\n'))}
final forbid t0.r + t1.r < 0;`);
}
