// Checks sample programs, then saves the code that V8 compiled on the way (see packages/cli/src/start/load.ts).
// Usage: node scripts/code-cache.mjs DIST check|litmus|c
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const samples = {
  pmem: `
    const N = 2;
    struct Node { value, next = -1 }
    persistent pool[N]: Node, head = -1;
    volatile m;
    proc push(n) {
      pool[n].value := n + 1;
      while (true) { let old := head; pool[n].next := old; flushopt(pool[n]); if (cas(head, old, n)) { break; } }
    }
    thread w[i in 0..N] { lock(m); push(i); unlock(m); flush(head); }
    recovery { for k in 0..N { assert(head < N); } }
    invariant linked: forall k in 0..N: head == k ==> pool[k].value != 0;
    final forbid head == -1;`,
  'points.pmem': `
    option ordered_lines;
    line struct Entry { key, value }
    persistent log[2]: Entry, count;
    volatile next;
    thread w[i in 0..2] {
      let at := faa(next, 1);
      log[at].value := 10 * (i + 1); log[at].key := i + 1; clwb(log[at]); sfence;
      while (count != at) { skip; }
      count := at + 1; clwb(count); sfence;
      durable(count > at);
    }
    recovery { let end := count; for k in 0..end { assert(log[k].value == 10 * log[k].key); } }
    invariant count > 0 ==> (exists k in 0..2: log[k].key != 0);`,
  'restart.pmem': `
    option restart;
    persistent data[2], saved[2], done;
    volatile m;
    thread w[i in 0..2] {
      lock(m);
      if (!done || i > 0) { copy(saved, data); flush(saved); data[i] := 1; done := 1; flush(data[i]); durable(data[i] == 1); }
      unlock(m);
    }
    recovery { mfence; }
    durable data[1] == 1;`,
  'spec.pmem': `
    persistent n;
    proc add() { let old := faa(n, 1); flush(n); return old; }
    spec Counter { state count; op add() { count := count + 1; return count - 1; } }
    thread w[i in 0..2] { add(); }
    recovery { add(); }
    durable linearizable Counter;`,
  litmus: `X86 SB
    { x=0; y=0; }
    P0          | P1          ;
    MOV [x],$1  | MOV [y],$1  ;
    MOV EAX,[y] | MOV EAX,[x] ;
    exists (0:EAX=0 /\\ 1:EAX=0)`,
  'c.litmus': `C MP
    { }
    P0 (int* d, atomic_int* f) { *d = 1; atomic_store_explicit(f, 1, memory_order_release); }
    P1 (int* d, atomic_int* f) { int r = atomic_load(f); if (r == 1) { r = *d; } }
    P2 (atomic_int* f) { atomic_thread_fence(memory_order_seq_cst); int s = atomic_fetch_add(f, 2); }
    exists (1:r=0 /\\ ~f=1)`,
  cat: `"sample" include "cos.cat"
    procedure coherent() = acyclic po-loc | rf | co | fr as coherence end call coherent()
    let rec ob = [R]; po | (po \\ (W * R)) | rfe^-1? | ob; ob
    flag ~empty ob+ & ext as external
    undefined_unless empty (W * _) & loc & ext \\ (po | rf)* as race
    irreflexive ob; fr
    show ob`,
};

const folder = mkdtempSync(join(tmpdir(), 'afterimage-'));
const paths = Object.entries(samples).map(([extension, text]) => {
  const path = join(folder, `sample.${extension}`);
  writeFileSync(path, text);
  return path;
});
const [programs, tests, [cat]] = ['.pmem', '.litmus', '.cat'].map((end) => paths.filter((path) => path.endsWith(end)));
// These come with their IR, so the build needs no clang.
const cFolder = join(import.meta.dirname, '..', 'packages', 'llvm', 'test', 'programs');
const checkC = ['check', '--verdicts-only', '--jobs', '1', '--clang', join(import.meta.dirname, 'stored-clang.sh')];
const commandLines = {
  c: [
    [...checkC, 'log.c', 'set-up.c', 'threads.c'],
    [...checkC, '--format', 'json', 'control.cpp'],
  ],
  check: [
    ['check', '--verdicts-only', '--jobs', '1', ...programs],
    ['check', '--verdicts-only', '--format', 'json', programs[0]],
  ],
  litmus: [
    ['litmus', tests[0]],
    ['litmus', '--model', cat, ...tests],
  ],
};

const [dist, command] = process.argv.slice(2);
const { hastenOptimiser, loadTools, saveCaches } = createRequire(import.meta.url)(join(dist, 'load.cjs'));
hastenOptimiser();
process.chdir(cFolder);
for (const args of commandLines[command]) {
  const status = await loadTools(args).runCli(args);
  if (command !== 'c' && status !== 0) throw new Error(`A sample fails in '${args.join(' ')}'.`);
  // Each C sample has a fault. Their stand-in for clang needs a shell.
  if (command === 'c' && status !== 1)
    console.warn('The C samples cannot be checked here, so C will start more slowly.');
}
saveCaches();
rmSync(folder, { recursive: true });
