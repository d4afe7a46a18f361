/**
 * Small random programs for the x86 models, as source text without a `model` line. Values stay below 4 and no loop
 * fills a buffer, so every search of one ends. A feature that is switched on appears in some programs, not in all.
 */
import fc from 'fast-check';

export const FEATURES = [
  'lines',
  'volatile',
  'rmw',
  'locks',
  'spins',
  'branches',
  'arrays',
  'choose', // also assume and assert
  'durable',
  'recovery',
  'crashes',
  'restart',
  'orderedLines',
  'eadr',
  'bulk', // copy, fill, persist and slices
  'families',
  'properties',
  'memoryTypes', // also ntstore
] as const;

export type Feature = (typeof FEATURES)[number];

export interface Shape {
  features: readonly Feature[];
  /** At most; 3 by default. */
  threads?: number;
  /** At most, over all threads; 7 by default. Recovery has up to 3 more. */
  statements?: number;
}

/** What every model with crashes has. */
export const CRASH_FEATURES = FEATURES.filter((feature) => feature !== 'memoryTypes');

const NEED_CRASHES: Feature[] = ['durable', 'recovery', 'crashes', 'restart', 'orderedLines', 'eadr', 'properties'];

/** What every x86 model has. */
export const CONSISTENCY_FEATURES = CRASH_FEATURES.filter((feature) => !NEED_CRASHES.includes(feature));

export const without = (features: readonly Feature[], ...dropped: Feature[]): Feature[] =>
  features.filter((feature) => !dropped.includes(feature));

export function randomX86(shape: Shape): fc.Arbitrary<string> {
  const { threads = 3, statements = 7 } = shape;
  const rarely: Feature[] = ['eadr', 'families', 'bulk'];
  const used = shape.features.map((feature) => chance(rarely.includes(feature) ? 20 : 45));
  return unbiased(
    fc.tuple(...used).chain((flags) => {
      const features = new Set(shape.features.filter((_, index) => flags[index]));
      return declarations(features).chain((scope) =>
        fc
          .tuple(options(features), bodies(scope, threads, statements), recovery(scope), properties(scope))
          .map((parts) => [scope.text, ...parts].filter(Boolean).join('\n')),
      );
    }),
  );
}

/** fast-check would make most programs tiny. */
export const unbiased = (programs: fc.Arbitrary<string>): fc.Arbitrary<string> => fc.noBias(programs);

export const chance = (percent: number): fc.Arbitrary<boolean> => fc.nat(99).map((roll) => roll >= 100 - percent);

export function options(features: ReadonlySet<Feature>): fc.Arbitrary<string> {
  const flags = { restart: 'restart', orderedLines: 'ordered_lines', eadr: 'eadr' } as const;
  const chosen = Object.entries(flags).flatMap(([feature, name]) => (features.has(feature as Feature) ? [name] : []));
  const crashes = features.has('crashes') ? fc.constantFrom(['crashes = 2'], ['crashes = unbounded']) : fc.constant([]);
  return crashes.map((bound) => [...chosen, ...bound].map((option) => `option ${option};`).join(' '));
}

interface Scope {
  features: ReadonlySet<Feature>;
  text: string;
  persistent: string[];
  /** The persistent cells and the volatile ones. */
  cells: string[];
}

function declarations(features: ReadonlySet<Feature>): fc.Arbitrary<Scope> {
  const array = features.has('arrays') || features.has('bulk');
  const type = features.has('memoryTypes') ? fc.constantFrom('', '', 'wt ', 'wc ', 'uc ') : fc.constant('');
  return fc.tuple(type, type, fc.nat(1), fc.nat(2)).map(([yType, zType, initial, lineChoice]) => {
    const last = array ? ['a[0]', 'a[1]'] : ['z'];
    const persistent = ['x', 'y', ...last];
    const plain = ['x', ...(yType ? [] : ['y']), ...(zType ? [] : last)];
    const line = [plain.slice(0, 2), plain.slice(-2), plain][lineChoice];
    const parts = [
      `persistent x; persistent ${yType}y = ${initial}; persistent ${zType}${array ? 'a[2]' : 'z'};`,
      features.has('volatile') && 'volatile v;',
      features.has('locks') && (features.has('volatile') ? 'volatile m;' : 'persistent m;'),
      features.has('lines') && line.length > 1 && `line ${line.join(', ')};`,
    ];
    const cells = features.has('volatile') ? [...persistent, 'v'] : persistent;
    return { features, text: parts.filter(Boolean).join(' '), persistent, cells };
  });
}

function bodies(scope: Scope, mostThreads: number, statements: number): fc.Arbitrary<string> {
  const counts = [1, 2, 2, 2, 3, 4].filter((count) => count <= mostThreads);
  return fc.constantFrom(...counts).chain((count) => {
    const family = scope.features.has('families') && count > 1;
    const each = Math.max(1, Math.floor(statements / count));
    const body = block(scope, Math.max(1, each - 1), each);
    const index = fc.constantFrom('0', '0', 'i');
    return fc
      .tuple(index, ...new Array<typeof body>(family ? count - 1 : count).fill(body))
      .map(([first, ...texts]) => {
        const threads = texts.map((text, t) =>
          family && t === 0
            ? `thread t0[i in 0..2] { let r := ${first}; ${text} }`
            : `thread t${t} { let r := 0; ${text} }`,
        );
        const locals = texts.flatMap((_, t) => (family && t === 0 ? ['t0[0].r', 't0[1].r'] : [`t${t}.r`]));
        return [...threads, `final forbid ${locals.join(' + ')} < 0;`].join('\n');
      });
  });
}

function recovery(scope: Scope): fc.Arbitrary<string> {
  if (!scope.features.has('recovery')) return fc.constant('');
  return block(scope, 1, 3).map((text) => `recovery { let r := 0; ${text} }`);
}

function properties({ features, persistent, cells }: Scope): fc.Arbitrary<string> {
  if (!features.has('properties')) return fc.constant('');
  const state = (names: string[]): fc.Arbitrary<string> => template`${test(names)} && ${test(names)}`;
  const implication = (names: string[]): fc.Arbitrary<string> => template`${test(names)} ==> ${test(names)}`;
  const property = fc.oneof(
    template`invariant ${implication(persistent)};`,
    template`crash ${fc.constantFrom('forbid', 'allow')} ${state(persistent)};`,
    template`final ${fc.constantFrom('forbid', 'allow')} ${state(cells)};`,
    template`durable ${implication(persistent)};`,
    fc.constant('deadlock forbid;'),
    ...(features.has('recovery') ? [template`recovered ${implication(cells)};`] : []),
  );
  return fc.array(property, { minLength: 1, maxLength: 3 }).map((all) => all.join('\n'));
}

function block(scope: Scope, minLength: number, maxLength: number): fc.Arbitrary<string> {
  return fc.array(statement(scope), { minLength, maxLength, size: 'max' }).map((all) => all.join(' '));
}

function statement(scope: Scope): fc.Arbitrary<string> {
  const { features, cells } = scope;
  const [simple, cell] = [simpleStatement(scope), fc.constantFrom(...cells)];
  return weighted(features, [
    [12, simple],
    [3, template`if (${test([...cells, 'r'])}) { ${simple} }`, 'branches'],
    [1, template`if (${test([...cells, 'r'])}) { ${simple} } else { ${simple} }`, 'branches'],
    [2, template`lock(m); ${simple} unlock(m);`, 'locks'],
    [1, fc.constantFrom('lock(m);', 'unlock(m);'), 'locks'],
    [2, template`while (${test(cells)}) {}`, 'spins'],
    [1, template`while (${test(cells)} && ${test(cells)}) {}`, 'spins'],
    [1, template`while (!cas(${cell}, ${fc.nat(1)}, ${value})) {}`, 'spins'],
  ]);
}

function simpleStatement({ features, cells, persistent }: Scope): fc.Arbitrary<string> {
  const indexed = features.has('arrays') ? ['a[r]', 'a[r & 1]'] : [];
  const cell = fc.constantFrom('x', 'y', ...cells, ...indexed);
  const weakFlush = template`${fc.constantFrom('flushopt', 'clwb')}(${cell});`;
  return weighted(features, [
    [9, template`${cell} := ${value};`],
    [3, template`r := ${cell};`],
    [2, template`${cell} := ${cell};`],
    [2, template`flush(${cell});`],
    [2, weakFlush],
    [2, template`${weakFlush} sfence;`],
    [2, fc.constantFrom('sfence;', 'sfence;', 'mfence;')],
    [2, template`r := cas(${cell}, ${fc.nat(1)}, ${value});`, 'rmw'],
    [1, template`r := xchg(${cell}, ${value});`, 'rmw'],
    [1, cell.map((name) => `if (${name} == 0) { r := faa(${name}, 1) & 1; }`), 'rmw'],
    [1, fc.constant('r := choose(0..2);'), 'choose'],
    [2, template`${fc.constantFrom('assume', 'assert')}(${test([...cells, 'r'])});`, 'choose'],
    [3, template`durable(${fc.constantFrom(...persistent)} == ${value});`, 'durable'],
    [1, template`${fc.constantFrom('flush', 'clwb')}(a);`, 'arrays'],
    [2, template`fill(${slice}, ${value});`, 'bulk'],
    [1, fc.constantFrom('copy(a[0..1], a[1..2]);', 'copy(a[r..2], a[0..2 - r]);'), 'bulk'],
    [2, template`persist(${fc.oneof(slice, cell)});`, 'bulk'],
    [5, template`ntstore(${cell}, ${value});`, 'memoryTypes'],
  ]);
}

const value = fc.constantFrom('1', '1', '2', 'r');
const slice = fc.constantFrom('a', 'a[0..r]', 'a[r..2]');

const test = (names: string[]): fc.Arbitrary<string> =>
  template`${fc.constantFrom(...names)} ${fc.constantFrom('==', '!=')} ${fc.nat(1)}`;

function weighted(
  features: ReadonlySet<Feature>,
  choices: [weight: number, arbitrary: fc.Arbitrary<string>, needs?: Feature][],
): fc.Arbitrary<string> {
  const allowed = choices.filter(([, , needs]) => needs === undefined || features.has(needs));
  return fc.oneof(...allowed.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

/** Text with a random value in each hole. */
export function template(parts: TemplateStringsArray, ...holes: fc.Arbitrary<string | number>[]): fc.Arbitrary<string> {
  return fc.tuple(...holes).map((values) => String.raw({ raw: parts }, ...values));
}
