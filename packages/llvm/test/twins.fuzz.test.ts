/** Random threaded programs, each as IR and as `.pmem`. The literal machine judges the second. */
import { searchFor } from '@afterimage/checker';
import { Budget, type Program, type Search, untilGrown } from '@afterimage/core';
import { fastSearch } from '@afterimage/search';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { CProgram } from '../src/index.js';
import { sourcesOf } from './stored-ir.js';

/** Where the persistent words lie in the root: `a` and `b` share a line. `v` and `w` are volatile. */
const OFFSETS = { a: 0, b: 8, c: 64, d: 128 };
const PERSISTENT = Object.keys(OFFSETS);

const persistent = fc.constantFrom(...PERSISTENT);
const word = fc.constantFrom(...PERSISTENT, 'v', 'w');
const kinds = [
  'store',
  'store',
  'copy',
  'guard',
  'cas',
  'faa',
  'await',
  'clwb',
  'clflush',
  'sfence',
  'mfence',
] as const;
const step = fc.record({
  kind: fc.constantFrom(...kinds),
  x: word,
  y: word,
  flushed: persistent,
  value: fc.integer({ min: 1, max: 2 }),
});
const twins = fc.record({
  threads: fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 3 }),
  orderedLines: fc.boolean(),
  model: fc.constantFrom('px86', 'psc'),
});

type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

function asPmem({ kind, x, y, flushed, value }: Step, id: number) {
  return {
    store: `${x} := ${value};`,
    copy: `let r${id} := ${y}; ${x} := r${id} + 1;`,
    guard: `if (${y} == 0) { ${x} := ${value}; }`,
    cas: `cas(${x}, 0, ${value});`,
    faa: `faa(${x}, 1);`,
    await: `while (${x} == ${value}) {}`,
    clwb: `flushopt(${flushed});`,
    clflush: `flush(${flushed});`,
    sfence: 'sfence;',
    mfence: 'mfence;',
  }[kind];
}

function asIr({ kind, x, y, flushed, value }: Step, id: number) {
  const at = (name: string) => `ptr ${name in OFFSETS ? '%' : '@'}${name}`;
  const branch = (from: string, equal: number, yes: string) =>
    `%r${id} = load i64, ${at(from)}\n%t${id} = icmp eq i64 %r${id}, ${equal}\nbr i1 %t${id}, label %${yes}, label %end${id}`;
  return {
    store: `store i64 ${value}, ${at(x)}`,
    copy: `%r${id} = load i64, ${at(y)}\n%s${id} = add i64 %r${id}, 1\nstore i64 %s${id}, ${at(x)}`,
    guard: `${branch(y, 0, `then${id}`)}\nthen${id}:\nstore i64 ${value}, ${at(x)}\nbr label %end${id}\nend${id}:`,
    cas: `%r${id} = cmpxchg ${at(x)}, i64 0, i64 ${value} seq_cst seq_cst`,
    faa: `%r${id} = atomicrmw add ${at(x)}, i64 1 seq_cst`,
    await: `br label %loop${id}\nloop${id}:\n${branch(x, value, `loop${id}`)}\nend${id}:`,
    clwb: `call void @llvm.x86.clwb(${at(flushed)})`,
    clflush: `call void @llvm.x86.sse2.clflush(${at(flushed)})`,
    sfence: 'call void @llvm.x86.sse.sfence()',
    mfence: 'fence seq_cst',
  }[kind];
}

const irOf = (threads: Step[][]) => `@v = global i64 0
@w = global i64 0
${threads
  .map(
    (steps, thread) => `define ptr @t${thread}(ptr %root) {
${Object.entries(OFFSETS)
  .map(([name, offset]) => `%${name} = getelementptr i8, ptr %root, i64 ${offset}`)
  .join('\n')}
${steps.map(asIr).join('\n')}
ret ptr null
}`,
  )
  .join('\n')}
define i32 @main() {
%handles = alloca [3 x i64]
%root = call ptr @afterimage_root(i64 192)
%crashes = call i32 @afterimage_crashes()
%first = icmp eq i32 %crashes, 0
br i1 %first, label %run, label %end
run:
${threads.map((_, t) => `%h${t} = getelementptr i64, ptr %handles, i64 ${t}\ncall i32 @pthread_create(ptr %h${t}, ptr null, ptr @t${t}, ptr %root)`).join('\n')}
${threads.map((_, t) => `%j${t} = load i64, ptr %h${t}\ncall i32 @pthread_join(i64 %j${t}, ptr null)`).join('\n')}
br label %end
end:
ret i32 0
}
`;

/** The persistent words of each state, where `cells` says which cell each is. */
function statesOf(search: Search, program: Program, aspect: 'crash' | 'final', cells: () => number[]) {
  const outcomes = outcomesOf(search, program, { aspects: [aspect, 'deadlock'] });
  expect(outcomes.cuts).toEqual([]);
  const rows = outcomes[aspect]!.map((line) =>
    cells()
      .map((cell) => line.split(',')[cell] ?? '0')
      .join(),
  );
  return { states: [...new Set(rows)].sort(), deadlock: outcomes.deadlock };
}

test('threads in IR leave the states of their twins, with reductions and without', () => {
  fc.assert(
    fc.property(twins, fc.constantFrom('crash', 'final'), ({ threads, orderedLines, model }, aspect) => {
      const overrides = { crashes: aspect === 'crash' ? '1' : '0', ordered_lines: `${orderedLines}` };
      const text = `persistent ${PERSISTENT}; volatile v, w; line a, b;
        ${threads.map((steps, thread) => `thread t${thread} { ${steps.map(asPmem).join(' ')} }`).join('\n')}`;
      const twin = programOf(text, { model, overrides: { ...overrides, crashes: '1' } });
      const expected = statesOf(searchFor(twin.model, 'operational'), twin, aspect, () => [0, 1, 2, 3]);

      for (const partialOrder of [true, false]) {
        const subject = new CProgram(sourcesOf(irOf(threads), 'twin.c', '', overrides), new Budget());
        const cellAt = (offset: number) =>
          subject.interpreter.parts.cells.homes.findIndex(
            (home) =>
              home?.line.block.name === 'root' && home.line.address + 8 * home.word - home.line.block.base === offset,
          );
        const search: Search = (program, observer, budget) =>
          fastSearch(program, observer, budget, { reductions: { partialOrder } });
        const found = untilGrown(() =>
          statesOf(search, subject.lower(new Budget(), model).program!, aspect, () =>
            Object.values(OFFSETS).map(cellAt),
          ),
        );
        expect(found, text).toEqual(expected);
      }
    }),
    fuzzing(25),
  );
});
