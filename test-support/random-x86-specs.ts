/** Small random objects with a `spec`, some correct and some not, and clients that call them. */
import fc from 'fast-check';
import { chance, type Feature, options, template, unbiased } from './random-x86.js';

export interface SpecShape {
  /** Without them the programs fit every x86 model, and state only `linearizable`. True by default. */
  crashes?: boolean;
  /** At most, over all threads; 3 by default. Recovery makes up to one more. */
  calls?: number;
}

const persist = (cell: string): fc.Arbitrary<string> =>
  fc.constantFrom('', 'mfence;', `flush(${cell});`, `clwb(${cell});`, `persist(${cell});`, `persist(${cell});`);

const REGISTER = 'spec S { state s; op put(v) { s := v; } op get() { return s; } }';
const COUNTER = 'spec S { state s; op put(v) { s := s + v; } op get() { return s; } }';
const SLOT = 'spec S { state s; op put(v) { s := v; } op get() { let old := s; s := 0; return old; } }';
const BLOCKING = 'spec S { state s; op put(v) { s := v; } op get() { assume(s != 0); return s; } }';

const getter = template`proc get() { let r := x; ${persist('x')} return r; }`;

const object = fc.oneof(
  template`${fc.constant(REGISTER)}\nproc put(v) { ${fc.constantFrom('x := v;', 'xchg(x, v);')} ${persist('x')} }\n${getter}`,
  template`${fc.constant(REGISTER)}\nproc put(v) { y := v; ${persist('y')} x := 1; ${persist('x')} }
proc get() { if (x == 0) { return 0; } return y; }`,
  template`${fc.constant(COUNTER)}\nproc put(v) { ${fc.constantFrom('faa(x, v);', 'x := x + v;')} ${persist('x')} }\n${getter}`,
  template`${fc.constant(SLOT)}\nproc put(v) { x := v; ${persist('x')} }
proc get() { let r := xchg(x, 0); ${persist('x')} return r; }`,
  template`${fc.constant(BLOCKING)}\nproc put(v) { x := v; ${persist('x')} }
proc get() { let r := 0; while (r == 0) { r := x; } ${persist('x')} return r; }`,
);

export function randomSpecs({ crashes = true, calls = 3 }: SpecShape = {}): fc.Arbitrary<string> {
  const call = fc.constantFrom('put(1);', 'put(2);', 'get();');
  const threads = fc
    .tuple(fc.array(call, { minLength: 1, maxLength: calls, size: 'max' }), fc.nat(calls))
    .map(([all, cut]) =>
      [all.slice(0, cut), all.slice(cut)]
        .flatMap((body, t) => (body.length > 0 ? [`thread t${t} { ${body.join(' ')} }`] : []))
        .join('\n'),
    );
  const plain = template`persistent x, y;\n${object}\n${threads}\nlinearizable plain: S;`;
  if (!crashes) return unbiased(plain);
  const recovery = fc.constantFrom('get();', 'get();', 'put(1);', 'x := y; get();', 'skip;');
  const settings = fc.tuple(chance(15), chance(10), chance(20)).chain(([restart, eadr, twice]) => {
    const features: Feature[] = [...(restart ? ['restart' as const] : []), ...(eadr ? ['eadr' as const] : [])];
    return options(new Set(features)).map((text) => (twice && !restart ? `${text} option crashes = 2;` : text));
  });
  return unbiased(
    template`${plain}\ndurable linearizable lasting: S;\nstrict linearizable prompt: S;\nrecovery { ${recovery} }\n${settings}`,
  );
}
