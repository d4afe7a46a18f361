/** The runtime library keeps its promises under every schedule and crash, and does no more than it promises. */
import { describe, expect, test } from 'vitest';
import { checkFile, codesOf, writeProgram } from '../../../test-support/clang.js';
import { interpretedOutput, nativeOutput } from './plain-runs.js';

const HEADERS = [
  'afterimage',
  'assert',
  'errno',
  'fcntl',
  'libpmem',
  'pthread',
  'semaphore',
  'stdio',
  'stdlib',
  'string',
  'unistd',
];
const INCLUDES = [...HEADERS, 'sys/mman', 'sys/stat'].map((name) => `#include <${name}.h>\n`).join('');

const write = (source: string, side: '$1' | '$2') =>
  writeProgram({ 'test.c': INCLUDES + source.replace(/«(.*?)\|(.*?)»/gs, side) });

/** `«good|bad»` gives two programs: one holds, and the other has just these findings. */
function pair(name: string, source: string, codes: string[], overrides = {}) {
  test(name, async () => {
    const codesWith = async (side: '$1' | '$2') =>
      codesOf(await checkFile(write(source, side), overrides), 'unlogged-store', 'redundant-log', 'leak');
    expect({ good: await codesWith('$1'), bad: await codesWith('$2') }).toEqual({ good: [], bad: codes });
  });
}

describe('threads', () => {
  const WAITERS = (wait: string, wake: string) => `
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; int ready;
    void *waiter(void *p) { pthread_mutex_lock(&m); ${wait} (!ready) pthread_cond_wait(&c, &m); assert(ready); pthread_mutex_unlock(&m); return 0; }
    int main(void) {
      pthread_t t[2];
      for (int i = 0; i < 2; i++) pthread_create(&t[i], 0, waiter, 0);
      pthread_mutex_lock(&m); ready = 1; pthread_mutex_unlock(&m); pthread_cond_${wake}(&c);
      for (int i = 0; i < 2; i++) pthread_join(t[i], 0);
    }`;
  pair('a wait may end for no reason', WAITERS('«while|if»', 'broadcast'), ['assertion'], { crashes: '0' });
  pair('a signal wakes only one', WAITERS('while', '«broadcast|signal»'), ['deadlock'], { crashes: '0' });

  pair(
    'readers share a lock, and writers do not',
    `pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER; int n;
    void *add(void *p) { pthread_rwlock_«wr|rd»lock(&l); n++; pthread_rwlock_unlock(&l); return 0; }
    int main(void) { pthread_t t; pthread_create(&t, 0, add, 0); add(0); pthread_join(t, 0); assert(n == 2); }`,
    ['assertion'],
    { crashes: '0' },
  );

  pair(
    'a barrier can be used again, and a semaphore counts',
    `pthread_barrier_t b; sem_t s; volatile int phase;
    void *other(void *p) { for (int i = 1; i <= 2; i++) { phase = i; pthread_barrier_wait(&b); sem_wait(&s); } return 0; }
    int main(void) {
      pthread_t t; pthread_barrier_init(&b, 0, 2); sem_init(&s, 0, «0|1»); pthread_create(&t, 0, other, 0);
      for (int i = 1; i <= 2; i++) { pthread_barrier_wait(&b); assert(phase == i); sem_post(&s); }
      pthread_join(t, 0);
    }`,
    ['assertion'],
    { crashes: '0' },
  );

  pair(
    'releasing a mutex, allocating and opening a file complete no flush',
    `pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    int main(void) {
      long *r = afterimage_root(128);
      assert(!r[8] || r[0]);
      pthread_mutex_lock(&m); r[0] = 1; pmem_«persist|flush»(r, 8); pthread_mutex_unlock(&m);
      free(malloc(1)); fclose(fopen("f", "w")); puts("done");
      r[8] = 1;
    }`,
    ['assertion'],
  );
});

pair(
  'a recovery may store to a line that it has not read, and then store a great deal',
  `int main(void) {
    volatile long *r = afterimage_root(128);
    if (afterimage_crashes() == 0) return r[0] = 1, r[1] = 2, 0;
    r[0] = 3;
    for (int i = 0; i < 2000; i++) r[8] = i;
    assert(r[1] == 2 || «r[1] == 0|0»);
  }`,
  ['assertion'],
);

describe('files', () => {
  pair(
    'a file that replaces another must be flushed and synced first',
    `int main(void) {
      char text[8] = "";
      FILE *f = fopen("data", "r");
      if (f) { fgets(text, 8, f); assert(strcmp(text, "hello") == 0); assert(access("new", F_OK) != 0); return 0; }
      f = fopen("new", "w"); fputs("hello", f); «fflush(f)|»; fsync(fileno(f)); fclose(f); rename("new", "data");
    }`,
    ['assertion'],
  );

  pair(
    'a file is created with its size, or without it',
    `int main(void) {
      struct stat s;
      if (stat("f", &s) == 0) { assert(s.st_size == 8192); return 0; }
      «pmem_map_file("f", 8192, PMEM_FILE_CREATE, 0600, 0, 0)|ftruncate(creat("f", 0600), 8192)»;
    }`,
    ['assertion'],
  );

  pair(
    'the files of the option exist, and a mapping ends with its file',
    `int main(void) { char *p = mmap(0, 16384, PROT_WRITE, MAP_SHARED, open("./a", O_RDWR), 0); p[«8191|8192»] = 1; }`,
    ['runtime-error'],
    { files: 'b:1M a:8K' },
  );

  pair(
    'printing reads nothing, but a bad pointer still faults',
    `int main(void) { char *p = strdup("x"); «|free(p)»; printf("%d %5.1f %s", 1, 2.0, p); }`,
    ['runtime-error'],
  );
});

describe('libpmemobj', () => {
  const program = (first: string, then: string, before = '') =>
    `
    #include <libpmemobj.h>
    struct item { long value; POBJ_LIST_ENTRY(struct item) link; };
    struct root { long a, pad[15], b; PMEMoid oid; PMEMmutex lock; POBJ_LIST_HEAD(list, struct item) list; } *r;
    PMEMobjpool *pop; int *done;
    #define VALUE(oid) (*(long *)pmemobj_direct(oid))
    static void show(void) {
      printf("%ld %ld %ld %d %d", r->a, r->b, r->pad[8], OID_IS_NULL(r->oid), POBJ_LIST_EMPTY(&r->list));
    }
    ${before}
    int main(void) {
      done = afterimage_ghost(4);
      pop = pmemobj_open("p", "") ?: pmemobj_create("p", "", PMEMOBJ_MIN_POOL, 0600);
      r = pmemobj_direct(pmemobj_root(pop, sizeof *r));
      if (afterimage_crashes() == 0) { ${first}; *done = 1; show(); } else { ${then}; }
    }`.replace('struct item {', 'TOID_DECLARE(struct item, 1); struct item {');
  const twice = { crashes: '2' };

  const pairOnPool: typeof pair = (name, source, ...rest) => {
    pair(name, source, ...rest);
    test(`${name}: the real library leaves the same`, async () => {
      const path = write(source, '$1');
      expect(await interpretedOutput(path)).toBe(nativeOutput(path));
    });
  };

  pairOnPool(
    'a transaction is all or nothing, even if recovery crashes',
    program(
      'TX_BEGIN(pop) { TX_SET_DIRECT(r, a, 1); «TX_ADD_DIRECT(&r->b)|»; r->b = 1; } TX_END',
      'assert(r->a == r->b && r->a >= *done)',
    ),
    ['assertion', 'unlogged-store'],
    twice,
  );

  pairOnPool(
    'a store that the transaction flushes itself is not reported',
    program(
      'TX_BEGIN(pop) { memset(r->pad, 1, sizeof r->pad); pmemobj_flush(pop, r->pad, 8); «pmem_flush(r->pad + 5, 80)|»; } TX_END',
      '',
    ),
    ['unlogged-store'],
  );

  pairOnPool(
    'two ranges together can cover a third',
    program(
      'TX_BEGIN(pop) { TX_ADD_DIRECT(r->pad); TX_ADD_DIRECT(r->pad + 1); pmemobj_tx_add_range_direct(r->pad, «17|16»); } TX_END',
      '',
    ),
    ['redundant-log'],
  );

  pairOnPool(
    'a range that asks for no flush gets none',
    program(
      'TX_BEGIN(pop) { TX_XADD_DIRECT(&r->a, «0|POBJ_XADD_NO_FLUSH»); r->a = 1; } TX_END',
      'assert(r->a >= *done)',
    ),
    ['assertion'],
  );

  pairOnPool(
    'an abort is durable, and does not undo a range without a snapshot',
    program(
      'TX_BEGIN(pop) { TX_XADD_DIRECT(&r->a, «0|POBJ_XADD_NO_SNAPSHOT»); r->a = 1; pmemobj_tx_abort(0); } TX_END',
      'assert(r->a == 0)',
    ),
    ['assertion'],
    twice,
  );

  pairOnPool(
    'an atomic allocation is no fence',
    program(
      'r->pad[8] = 1; pmemobj_«persist|flush»(pop, &r->pad[8], 8); pmemobj_zalloc(pop, &r->oid, 8, 0); r->a = 1',
      'assert(r->pad[8] >= r->a)',
    ),
    ['assertion'],
  );

  pairOnPool(
    'only an object that was asked for as zeroed is',
    program(
      'pmemobj_xalloc(pop, &r->oid, 8, 0, «POBJ_XALLOC_ZERO|0», 0, 0)',
      'assert(OID_IS_NULL(r->oid) ? !*done : VALUE(r->oid) == 0)',
    ),
    ['assertion'],
    twice,
  );

  pairOnPool(
    'unlinking without freeing leaks',
    program(
      'pmemobj_zalloc(pop, &r->oid, 8, 0); TX_BEGIN(pop) { «pmemobj_tx_free(r->oid)|»; TX_SET_DIRECT(r, oid, OID_NULL); } TX_END',
      '',
    ),
    ['leak'],
  );

  pairOnPool(
    'freeing before unlinking frees twice after a crash',
    program(
      'pmemobj_zalloc(pop, &r->oid, 8, 0); PMEMoid copy = r->oid; pmemobj_free(«&r->oid|&copy»)',
      'pmemobj_free(&r->oid)',
    ),
    ['runtime-error'],
  );

  pairOnPool(
    'a list changes in one step',
    program(
      `for (long i = 1; i <= 2; i++) POBJ_LIST_INSERT_NEW_TAIL(pop, &r->list, link, sizeof(struct item), make, (void *)i);
       POBJ_LIST_REMOVE_FREE(pop, &r->list, r->list.pe_first, link)`,
      `TOID(struct item) it; long sum = 0;
       POBJ_LIST_FOREACH(it, &r->list, link) sum = 10 * sum + D_RO(it)->value;
       POBJ_LIST_FOREACH_REVERSE(it, &r->list, link) sum = 10 * sum + D_RO(it)->value;
       assert(sum == 22 || (!*done && (sum == 0 || sum == 11 || sum == 1221)))`,
      'int make(PMEMobjpool *p, void *at, void *value) { *(void **)at = value; pmemobj_«persist|flush»(p, at, 8); return 0; }',
    ),
    ['assertion'],
    twice,
  );

  pairOnPool(
    'transactions of two threads need a lock',
    program(
      'pthread_t t; pthread_create(&t, 0, add, 0); add(0); pthread_join(t, 0)',
      'pmemobj_mutex_lock(pop, &r->lock); assert(r->a == r->b && (!*done || r->a == 2))',
      `void *add(void *p) {
        TX_BEGIN_PARAM(pop, «TX_PARAM_MUTEX, &r->lock|TX_PARAM_NONE») { TX_SET_DIRECT(r, a, r->a + 1); TX_SET_DIRECT(r, b, r->b + 1); } TX_END
        return 0;
      }`,
    ),
    ['assertion'],
  );

  pairOnPool(
    'a range is added only in a transaction',
    program('«TX_BEGIN(pop)|» { TX_ADD_DIRECT(r); } «TX_END|»', ''),
    ['runtime-error'],
  );

  pairOnPool(
    'what is lacking leaves the check incomplete',
    program('int on = 1; pmemobj_ctl_«set|get»(pop, "stats.enabled", &on)', ''),
    ['incomplete'],
  );
});
