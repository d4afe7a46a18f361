// Checks sample programs, then saves the code that V8 compiled on the way (see packages/cli/src/start/load.ts).
// Usage: node scripts/code-cache.mjs DIST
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
const [pmem, litmus, cLitmus, cat] = Object.entries(samples).map(([extension, text]) => {
  const path = join(folder, `sample.${extension}`);
  writeFileSync(path, text);
  return path;
});

const { hastenOptimiser, loadTools, saveCaches } = createRequire(import.meta.url)(join(process.argv[2], 'load.cjs'));
hastenOptimiser();
await loadTools().runCli(['check', '--verdicts-only', pmem]);
await loadTools().runCli(['litmus', litmus]);
await loadTools().runCli(['litmus', '--model', cat, litmus, cLitmus]);
saveCaches();
rmSync(folder, { recursive: true });
