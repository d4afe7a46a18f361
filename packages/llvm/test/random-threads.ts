/** Random harnesses with threads, crashes and a spec, as IR. Each instruction has a line of its own in a made-up source. */
import fc from 'fast-check';
import type { CompiledSources } from '../src/index.js';
import { sourcesOf } from './stored-ir.js';

/** Where the persistent words lie in the root: `a` and `b` share a line. `v` and `w` are volatile. */
const OFFSETS = { a: 0, b: 8, c: 64, d: 128 };
const WORDS = [...Object.keys(OFFSETS), 'v', 'w'];

const at = (name: string) => `ptr ${name in OFFSETS ? '%' : '@'}${name}`;
const load = (id: string, name: string) => `%r${id} = load i64, ${at(name)}`;
const branch = (id: string, value: string, equal: number, yes: string) =>
  `%t${id} = icmp eq i64 ${value}, ${equal}\nbr i1 %t${id}, label %${yes}, label %end${id}`;
const when = (id: string, value: string, equal: number, then: string) =>
  `${branch(id, value, equal, `then${id}`)}\nthen${id}:\n${then}\nbr label %end${id}\nend${id}:`;
const ABORT = 'call void @abort()';

interface Operands {
  id: string;
  x: string;
  y: string;
  /** Persistent. */
  p: string;
  value: number;
}

/** Steps in which equal threads stay alike. */
const PLAIN = {
  store: ({ x, value }) => `store i64 ${value}, ${at(x)}`,
  // The search numbers such values as it meets them.
  wide: ({ id, x, y }) => `${load(id, y)}\n%s${id} = xor i64 %r${id}, 81985529216486895\nstore i64 %s${id}, ${at(x)}`,
  byte: ({ x, value }) => `store i8 ${value}, ${at(x)}`,
  copy: ({ id, x, y }) => `${load(id, y)}\n%s${id} = add i64 %r${id}, 1\nstore i64 %s${id}, ${at(x)}`,
  guard: ({ id, x, y, value }) => `${load(id, y)}\n${when(id, `%r${id}`, 0, `store i64 ${value}, ${at(x)}`)}`,
  cas: ({ id, x, value }) => `%r${id} = cmpxchg ${at(x)}, i64 0, i64 ${value} seq_cst seq_cst`,
  faa: ({ id, x, value }) => `%r${id} = atomicrmw add ${at(x)}, i64 ${value} seq_cst`,
  await: ({ id, x, value }) =>
    `br label %loop${id}\nloop${id}:\n${load(id, x)}\n${branch(id, `%r${id}`, value - 1, `loop${id}`)}\nend${id}:`,
  assert: ({ id, x, value }) => `${load(id, x)}\n${when(id, `%r${id}`, value, ABORT)}`,
  implies: ({ id, x, y, value }) =>
    `${load(id, x)}\n${when(id, `%r${id}`, value, `${load(`${id}y`, y)}\n${when(`${id}y`, `%r${id}y`, 0, ABORT)}`)}`,
  assume: ({ id, x, value }) => `${load(id, x)}\n${when(id, `%r${id}`, value, 'call void @afterimage_assume(i32 0)')}`,
  choose: ({ id, x }) => `%r${id} = call i64 @afterimage_choose(i64 0, i64 2)\nstore i64 %r${id}, ${at(x)}`,
  local: ({ id, x, y }) =>
    `${load(id, y)}\ncall void @put(ptr %own, i64 %r${id})\n%s${id} = load i64, ptr %own\nstore i64 %s${id}, ${at(x)}`,
  fill: ({ id, value }) => `%r${id} = call ptr @memset(ptr %a, i32 ${value}, i64 16)`,
  persist: ({ p }) => `call void @llvm.x86.clwb(${at(p)})\ncall void @llvm.x86.sse.sfence()`,
  clwb: ({ p }) => `call void @llvm.x86.clwb(${at(p)})`,
  clflush: ({ p }) => `call void @llvm.x86.sse2.clflush(${at(p)})`,
  mfence: () => 'fence seq_cst',
  durable: ({ p }) => `call void @afterimage_durable(${at(p)}, i64 8)`,
  operation: ({ id, value }) => `%r${id} = call i32 @${value === 1 ? 'next' : 'peek'}()`,
} satisfies Record<string, (operands: Operands) => string>;

/** Steps that tell a thread from its like, some only in certain runs. */
const TELLING = {
  index: ({ x }) => `store i64 %index, ${at(x)}`,
  first: ({ id, x, value }) => when(id, '%index', 0, `store i64 ${value}, ${at(x)}`),
  lateIndex: ({ id, x, y, value }) => `${load(id, y)}\n${when(id, `%r${id}`, value, `store i64 %index, ${at(x)}`)}`,
  addIndex: ({ id, x }) => `%r${id} = atomicrmw add ${at(x)}, i64 %index seq_cst`,
  maskIndex: ({ id, x }) => `%r${id} = atomicrmw and ${at(x)}, i64 %index seq_cst`,
  address: ({ x }) => `store ptr %own, ${at(x)}`,
  self: ({ id, x }) => `%r${id} = call i64 @pthread_self()\nstore i64 %r${id}, ${at(x)}`,
  allocate: ({ id, x }) =>
    `%r${id} = call ptr @afterimage_alloc(i64 8)\nstore i64 1, ptr %r${id}\nstore ptr %r${id}, ${at(x)}`,
} satisfies Record<string, (operands: Operands) => string>;

const stepsOf = (kinds: Record<string, (operands: Operands) => string>) =>
  fc
    .record({
      kind: fc.constantFrom(...Object.keys(kinds)),
      x: fc.constantFrom(...WORDS),
      y: fc.constantFrom(...WORDS),
      p: fc.constantFrom(...Object.keys(OFFSETS)),
      value: fc.integer({ min: 1, max: 2 }),
    })
    .map((step) => (id: string) => kinds[step.kind]({ ...step, id }));

const { store, copy, faa, cas, assert, implies, operation, persist } = PLAIN;
const step = fc.oneof(
  { weight: 8, arbitrary: stepsOf(PLAIN) },
  { weight: 5, arbitrary: stepsOf({ store, copy, faa, cas, persist, assert }) },
  { weight: 1, arbitrary: stepsOf(TELLING) },
);
const check = fc.oneof(stepsOf({ assert, implies, operation }), step);
const body = (steps: typeof step, minLength: number, maxLength: number) => fc.array(steps, { minLength, maxLength });
const rarely = <A, B>(arbitrary: fc.Arbitrary<A>, otherwise: fc.Arbitrary<B>) =>
  fc.tuple(fc.noBias(fc.nat(7)), arbitrary, otherwise).map(([draw, rare, usual]) => (draw === 7 ? rare : usual));
const NOTHING = fc.constant(undefined);

/** What `main` does in one run: it starts a thread for each number of a worker, and joins some of them. */
const runOf = (workers: fc.Arbitrary<number[]>) =>
  fc.record({
    before: body(check, 0, 2),
    workers,
    betweenStarts: rarely(step, NOTHING),
    beside: body(step, 0, 1),
    joins: rarely(fc.constantFrom('first', 'last'), fc.constantFrom('all', 'all', 'reversed', 'none')),
    betweenJoins: rarely(step, NOTHING),
    after: body(check, 0, 2),
  });
const anyWorkers = fc.array(fc.nat(1), { minLength: 1, maxLength: 3 });

type MainRun = ReturnType<typeof runOf> extends fc.Arbitrary<infer Value> ? Value : never;

const PROLOGUE = `%own = alloca i64
%root = call ptr @afterimage_root(i64 192)
${Object.entries(OFFSETS)
  .map(([name, offset]) => `%${name} = getelementptr i8, ptr %root, i64 ${offset}`)
  .join('\n')}`;

const textOf = (steps: ((id: string) => string)[], name: string) =>
  steps.map((each, id) => each(`${name}${id}`)).join('\n');

function mainRun({ before, workers, betweenStarts, beside, joins, betweenJoins, after }: MainRun, name: string) {
  const all = [...workers.keys()];
  const joined = { all, reversed: all.toReversed(), none: [], first: all.slice(0, 1), last: all.slice(-1) }[joins];
  const starts = workers.map(
    (worker, t) => `%h${name}${t} = getelementptr i64, ptr %handles, i64 ${t}
%i${name}${t} = inttoptr i64 ${t} to ptr
call i32 @pthread_create(ptr %h${name}${t}, ptr null, ptr @worker${worker}, ptr %i${name}${t})`,
  );
  const ends = joined.map(
    (t) => `%j${name}${t} = load i64, ptr %h${name}${t}\ncall i32 @pthread_join(i64 %j${name}${t}, ptr null)`,
  );
  return [
    `${name}:`,
    textOf(before, `${name}b`),
    ...starts.toSpliced(1, 0, betweenStarts?.(`${name}s`) ?? ''),
    textOf(beside, `${name}m`),
    ...ends.toSpliced(1, 0, betweenJoins?.(`${name}j`) ?? ''),
    textOf(after, `${name}a`),
    'ret i32 0',
  ].join('\n');
}

const SPEC = `spec Counter { state n; op next() { n := n + 1; return n - 1; } op peek() { return n; } }
durable linearizable Counter;`;

const operationOf = (name: string, access: string, persists: boolean) => `define i32 @${name}() {
%root = call ptr @afterimage_root(i64 200)
%n = getelementptr i8, ptr %root, i64 192
%old = ${access}
${persists ? 'call void @llvm.x86.clwb(ptr %n)\ncall void @llvm.x86.sse.sfence()' : ''}
ret i32 %old
}`;

/** Gives each instruction its place, and each function its name. */
function withPlaces(ir: string): string {
  const metadata = ['!0 = !DIFile(filename: "random.c", directory: ".")'];
  let scope = 0;
  const lines = ir.split('\n').map((text, index) => {
    const name = /^define .*@(\w+)/.exec(text)?.[1];
    const node = `!${metadata.length}`;
    if (name !== undefined) {
      scope = metadata.push(`${node} = distinct !DISubprogram(name: "${name}", file: !0, line: ${index + 1})`) - 1;
      return text.replace(/\{$/, `!dbg ${node} {`);
    }
    if (/^(@.*|\w+:|\}|)$/.test(text)) return text;
    metadata.push(`${node} = !DILocation(line: ${index + 1}, column: 1, scope: !${scope})`);
    return `${text}, !dbg ${node}`;
  });
  return [...lines, ...metadata, ''].join('\n');
}

export interface RandomHarness {
  compiled: CompiledSources;
}

export const randomHarnesses = (models: readonly string[]): fc.Arbitrary<RandomHarness> =>
  fc
    .record({
      workers: fc.tuple(body(step, 1, 3), body(step, 1, 2)),
      first: runOf(rarely(anyWorkers, fc.constantFrom([0, 0], [0, 0, 0], [0, 1, 0]))),
      later: rarely(runOf(anyWorkers), fc.oneof(runOf(fc.constant([])), NOTHING)),
      crashes: fc.constantFrom(0, 1, 1, 1, 2),
      model: fc.constantFrom(...models),
      orderedLines: fc.boolean(),
      hasSpec: fc.boolean(),
      persists: fc.tuple(fc.boolean(), fc.boolean()),
    })
    .map(({ workers, first, later = first, crashes, model, orderedLines, hasSpec, persists }) => {
      const text = `@v = global i64 0
@w = global i64 0
define void @put(ptr %to, i64 %value) {
store i64 %value, ptr %to
ret void
}
${operationOf('next', 'atomicrmw add ptr %n, i32 1 seq_cst', persists[0])}
${operationOf('peek', 'load i32, ptr %n', persists[1])}
${workers
  .map(
    (steps, worker) => `define ptr @worker${worker}(ptr %argument) {
${PROLOGUE}
%index = ptrtoint ptr %argument to i64
${textOf(steps, 'w')}
ret ptr null
}`,
  )
  .join('\n')}
define i32 @main() {
%handles = alloca [3 x i64]
${PROLOGUE}
%index = add i64 0, 7
%crashes = call i32 @afterimage_crashes()
%fresh = icmp eq i32 %crashes, 0
br i1 %fresh, label %first, label %later
${mainRun(first, 'first')}
${mainRun(later, 'later')}
}`;
      const overrides = {
        model,
        crashes: `${crashes}`,
        ordered_lines: `${orderedLines}`,
        ...(hasSpec && { spec: 's.pmem' }),
      };
      const compiled = sourcesOf(withPlaces(text), 'random.c', text, overrides);
      if (hasSpec) compiled.specFile = compiled.files.push({ path: 's.pmem', text: SPEC }) - 1;
      return { compiled, [fc.toStringMethod]: () => `${JSON.stringify(overrides)}\n${text}` };
    });
