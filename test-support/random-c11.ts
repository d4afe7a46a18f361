/** Small random programs for the C11 models, as text. They are biased towards load buffering, where the models differ. */
import fc from 'fast-check';

export interface C11Features {
  /** Accesses with the order `na`. */
  nonAtomic?: boolean;
  scAccesses?: boolean;
  scFences?: boolean;
  updates?: boolean;
  /** Spin loops, locks, `assert`, `assume` and `choose`. */
  control?: boolean;
}

/** The statements of each thread. Each has the locals `a` and `b`, and all share `x`, `y` and `z`; `w` is spare. */
export type Threads = string[][];

export function c11Text(threads: Threads): string {
  const bodies = threads.map((body, index) => `thread t${index} { let a := 0; let b := 0; ${body.join(' ')} }`);
  const locals = threads.map((_, index) => `t${index}.a + t${index}.b`);
  return ['model rc11;', 'volatile w, x, y, z, m;', ...bodies, `final allow ${locals.join(' + ')} == 0;`, ''].join(
    '\n',
  );
}

export function randomThreads(features: C11Features): fc.Arbitrary<Threads> {
  const { nonAtomic, scAccesses, scFences, updates, control } = features;
  const order = (...stronger: string[]): fc.Arbitrary<string> =>
    fc.constantFrom(...Array<string>(6).fill('rlx'), ...stronger, ...(scAccesses ? ['sc', 'sc'] : []));
  const plain = nonAtomic ? ['na', 'na'] : [];
  const cell = fc.constantFrom('x', 'y', 'x', 'y', 'z');
  const local = fc.constantFrom('a', 'a', 'b');
  const value = fc.constantFrom('1', '1', '1', '2', 'a', 'a', 'b', 'a + 1', 'a + 1 - a', '!a');
  const test = fc.constantFrom('a == 0', 'a == 1', 'a != 1', 'b == 0', 'a == b');
  const fill = (parts: fc.Arbitrary<string>[], text: (...values: string[]) => string): fc.Arbitrary<string> =>
    fc.tuple(...parts).map((values) => text(...values));

  const loadOf = (from: fc.Arbitrary<string>, into = local): fc.Arbitrary<string> =>
    fill([into, from, order('acq', ...plain)], (r, x, o) => `${r} := load(${x}, ${o});`);
  const storeTo = (to: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fill([to, value, order('rel', ...plain)], (x, v, o) => `store(${x}, ${v}, ${o});`);
  const guarded = (body: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fc.oneof(
      { weight: 4, arbitrary: body },
      fill([test, body], (e, s) => `if (${e}) { ${s} }`),
      fill([test, body, body], (e, s, t) => `if (${e}) { ${s} } else { ${t} }`),
    );
  const [load, store] = [loadOf(cell), storeTo(cell)];
  const fence = fc.constantFrom('acq', 'rel', 'acq_rel', ...(scFences ? ['sc', 'sc'] : [])).map((o) => `fence(${o});`);
  const updateOf = (on: fc.Arbitrary<string>, into = local): fc.Arbitrary<string> =>
    fill(
      [
        into,
        fc.constantFrom('faa(#, 1', 'xchg(#, 1', 'cas(#, 0, 1', 'cas(#, 1, 2'),
        on,
        order('acq', 'rel', 'acq_rel'),
      ],
      (r, call, x, o) => `${r} := ${call.replace('#', x)}, ${o});`,
    );
  const spinOn = (on: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fill(
      [on, order('acq', ...plain), fc.constantFrom('0', '0', '2'), fc.constantFrom('', 'skip;')],
      (x, o, v, body) => `while (load(${x}, ${o}) == ${v}) { ${body} }`,
    );
  const update = updateOf(cell);
  const controlling = fc.oneof(
    spinOn(cell),
    fill([fc.constantFrom('assert', 'assume'), test], (call, e) => `${call}(${e});`),
    fill([store], (s) => `lock(m); ${s} unlock(m);`),
    fc.constant('b := choose(0..2);'),
  );
  const statement = guarded(fc.oneof(load, store, load, store, fence, ...(updates ? [update, update] : [])));
  const extra = control ? fc.oneof(statement, controlling) : statement;

  /** Reads one cell and then writes the next, with perhaps one more statement anywhere. */
  const link = (from: string, to: string): fc.Arbitrary<string[]> =>
    fc
      .tuple(
        fc.oneof(
          { weight: 6, arbitrary: loadOf(fc.constant(from), fc.constant('a')) },
          { weight: updates ? 1 : 0, arbitrary: updateOf(fc.constant(from), fc.constant('a')) },
          { weight: control ? 1 : 0, arbitrary: spinOn(fc.constant(from)) },
        ),
        fc.oneof(
          { weight: 6, arbitrary: guarded(storeTo(fc.constant(to))) },
          { weight: updates ? 1 : 0, arbitrary: updateOf(fc.constant(to), fc.constant('b')) },
        ),
        fc.option(extra, { freq: 3 }),
        fc.nat(2),
      )
      .map(([first, second, more, at]) => (more === null ? [first, second] : [first, second].toSpliced(at, 0, more)));
  const free = (maxLength: number): fc.Arbitrary<string[]> => fc.array(extra, { minLength: 1, maxLength });
  return fc.oneof(
    { weight: 3, arbitrary: fc.tuple(link('x', 'y'), link('y', 'x')) },
    fc.tuple(link('x', 'y'), link('y', 'x'), free(1)),
    fc.oneof(
      fc.tuple(link('x', 'y'), link('y', 'z'), link('z', 'x')),
      fc.tuple(link('x', 'z'), link('x', 'y'), link('y', 'x')),
    ),
    fc.tuple(free(3), free(3)),
    fc.tuple(free(2), free(2), free(2)),
  );
}
