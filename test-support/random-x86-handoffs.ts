/**
 * One thread stores twice, and another acts on what it sees of that. Programs of this shape tell the x86 models apart,
 * which few of `randomX86` do.
 */
import fc from 'fast-check';
import { chance, type Feature, options, template, unbiased } from './random-x86.js';

/** Heeds the features `lines`, `orderedLines`, `eadr`, `rmw` and `memoryTypes`. */
export function randomHandoffs(features: readonly Feature[]): fc.Arbitrary<string> {
  const sometimes = (feature: Feature, percent: number, text: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    chance(features.includes(feature) ? percent : 0).chain((yes) => (yes ? text : fc.constant('')));
  const option = (feature: Feature, percent: number): fc.Arbitrary<string> =>
    sometimes(feature, percent, options(new Set([feature])));
  const store = (cell: string, value: string): fc.Arbitrary<string> =>
    fc
      .tuple(
        sometimes('memoryTypes', 30, fc.constant(`ntstore(${cell}, ${value});`)),
        sometimes('rmw', 10, fc.constant(`xchg(${cell}, ${value});`)),
      )
      .map(([nonTemporal, update]) => nonTemporal || update || `${cell} := ${value};`);

  const type = sometimes('memoryTypes', 50, fc.constantFrom('wt', 'wc', 'uc'));
  const typed = template`persistent ${type} x; persistent ${type} y; persistent ${type} z;`;
  const lined = template`persistent x, y, z; line ${fc.constantFrom('x, y', 'x, z', 'y, z')};`;
  const cells = fc.tuple(sometimes('lines', 30, lined), typed).map(([first, second]) => first || second);
  const order = fc.constantFrom('', 'sfence;', 'mfence;', 'flush(x);', 'clwb(x);', 'clwb(x); sfence;', 'flush(y);');
  const writer = template`${store('x', '1')} ${fc.oneof(fc.constant(''), order)} ${store('y', '1')}`;
  const flush = fc.oneof(fc.constantFrom('flush(x);', 'clwb(x); sfence;', 'sfence; clwb(x); sfence;'), order);
  const second = fc.oneof(
    { weight: 3, arbitrary: template`let r := y; ${flush} ${store('z', 'r')}` },
    { weight: 2, arbitrary: template`${store('y', '2')} ${flush} ${store('z', '1')} let r := 0;` },
    { weight: 1, arbitrary: template`${store('z', '1')} ${fc.oneof(fc.constant(''), order)} let r := x;` },
    { weight: 1, arbitrary: template`let r := y; ${order} r := r * 2 + x;` },
  );
  const ending = fc.constantFrom('', '', 'seen := y;', 'seen := z;');
  return unbiased(template`${cells} persistent seen; ${option('orderedLines', 25)} ${option('eadr', 10)}
thread t0 { ${writer} ${ending} }
thread t1 { ${second} }
final forbid t1.r < 0;`);
}
