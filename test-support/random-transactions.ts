/** Random programs for the transaction models, small enough for the literal engines. They have no `model` line. */
import fc from 'fast-check';

export interface Shape {
  /** `durable`, `recovery`, `restart` and several crashes: for `pser` only. */
  crashes?: boolean;
  /** Locks, and loops that wait on a cell. */
  waits?: boolean;
}

const cell = fc.constantFrom('x', 'x', 'y', 'y', 'v');
const value = fc.integer({ min: 1, max: 2 });

/** `r` is the one local that a strand assigns, so that branches never share one. */
const access = (r: string): fc.Arbitrary<string> =>
  fc
    .tuple(fc.nat(13), cell, cell, value)
    .map(
      ([form, a, b, k]) =>
        [
          `${r} := 3 * ${r} + ${a};`,
          `${r} := 3 * ${r} + ${a};`,
          `${r} := 3 * ${r} + ${a};`,
          `${r} := 3 * ${r} + ${b};`,
          `${a} := ${k};`,
          `${a} := ${k};`,
          `${b} := ${k};`,
          `${a} := ${r} + 1;`,
          `${r} := faa(${a}, ${k});`,
          `${r} := cas(${a}, 0, ${k});`,
          `if (${r} == 0) { ${a} := ${k}; }`,
          `assert(${a} != ${k});`,
          `assume(${a} != ${k});`,
          `${a} := choose(0..2);`,
        ][form],
    );

const transaction = (r: string): fc.Arbitrary<string> =>
  fc.oneof(
    access(r),
    fc.array(access(r), { minLength: 2, maxLength: 3 }).map((body) => `transaction { ${body.join(' ')} }`),
  );

function statement({ crashes, waits }: Shape): fc.Arbitrary<string> {
  const forked = fc.tuple(transaction('a'), transaction('b')).map(([a, b]) => `parallel { ${a} } and { ${b} }`);
  const waiting = fc
    .tuple(fc.nat(3), cell, fc.nat(1))
    .map(
      ([form, x, k]) =>
        [`while (${x} == ${k}) {}`, `transaction { while (${x} == ${k}) {} }`, `lock(${x});`, `unlock(${x});`][form],
    );
  return fc.oneof(
    { arbitrary: transaction('a'), weight: 10 },
    { arbitrary: forked, weight: 1 },
    { arbitrary: waiting, weight: waits ? 4 : 0 },
    { arbitrary: fc.constantFrom('durable(x >= y);', 'durable(x + a != 1);'), weight: crashes ? 2 : 0 },
  );
}

export function randomTransactions(shape: Shape = {}): fc.Arbitrary<string> {
  const body = (most: number): fc.Arbitrary<string> =>
    fc
      .array(statement(shape), { minLength: 1, maxLength: most })
      .map((list) => `{\n  let a := 0; let b := 0;\n  ${list.join('\n  ')}\n}`);
  const threads = fc.oneof(fc.tuple(body(3), body(2)), fc.tuple(body(2), body(2), body(1)));
  const afterCrash = fc
    .tuple(fc.option(body(2), { freq: 2 }), fc.constantFrom('', '', 'option restart;', 'option crashes = 2;'))
    .map(([recovery, option]) => `${option}\n${recovery ? `recovery ${recovery}` : ''}`);
  return fc
    .tuple(threads, shape.crashes ? afterCrash : fc.constant(''))
    .map(([bodies, rest]) =>
      [
        'persistent x, y; volatile v;',
        ...bodies.map((each, index) => `thread t${index} ${each}`),
        `final allow ${bodies.map((_, index) => `t${index}.a + t${index}.b`).join(' + ')} >= 0;`,
        rest,
      ].join('\n'),
    );
}

/** Four or five transactions that only read and write, each with its own value: the ground where anomalies grow. */
export function randomHistories(): fc.Arbitrary<string> {
  const cells = fc.constantFrom([], ['x'], ['y'], ['x'], ['y'], ['x', 'y']);
  return fc.array(fc.tuple(fc.nat(2), cells, cells), { minLength: 4, maxLength: 5 }).map((transactions) => {
    const bodies: string[][] = [[], [], []];
    transactions.forEach(([thread, reads, writes], index) => {
      const accesses = [...reads.map((x) => `a := 6 * a + ${x};`), ...writes.map((x) => `${x} := ${index + 1};`)];
      bodies[thread].push(`transaction { ${accesses.join(' ')} }`);
    });
    const threads = bodies.map((body, index) => `thread t${index} { let a := 0; ${body.join(' ')} }`);
    return ['persistent x, y;', ...threads, 'final allow t0.a + t1.a + t2.a >= 0;'].join('\n');
  });
}
