import type * as ast from '../generated/ast.js';
import { Problem, replacement } from '../problem.js';
import { extentOf } from '../syntax/tree.js';

/** Names from C and its libraries for what a built-in does with the same arguments. */
const SAME: [RegExp, string][] = [
  [/^_mm_clflush$/, 'clflush'],
  [/^_mm_clflushopt$/, 'clflushopt'],
  [/^_mm_clwb$/, 'clwb'],
  [/^(_mm_sfence|pmem_drain|pfence|psync|wmb)$/, 'sfence'],
  [/^(_mm_mfence|__sync_synchronize|smp_mb)$/, 'mfence'],
  [/^(_mm_stream_si(32|64)|movnti?)$/, 'ntstore'],
  [/^(__sync_bool_compare_and_swap|compare_and_swap)$/, 'cas'],
  [/^(__sync_val_compare_and_swap|compare_exchange)$/, 'cmpxchg'],
  [/^(__sync_fetch_and_add|(atomic_)?fetch_(and_)?add|xadd)$/, 'faa'],
  [/^(atomic_exchange|exchange)$/, 'xchg'],
  [/^(pthread_)?(mutex|spin)_lock$/, 'lock'],
  [/^(pthread_)?(mutex|spin)_unlock$/, 'unlock'],
];

/** Those that take more than another name. */
const OTHERS: [RegExp, string][] = [
  [/^pmem(obj)?_(persist|msync)$/, "Write 'persist(x)' for a cell, an array, a struct or a slice; it needs no size."],
  [/^(pmem(obj)?_flush|pwb)$/, "Write 'clwb(x)' for a cell, an array, a struct or a slice; it needs no size."],
  [/^(__)?atomic_compare_exchange/, "Write 'cmpxchg(x, old, new)', which gives the value that it read, or 'cas'."],
  [/^(pmem_)?mem(cpy|move)/, "Write 'copy(destination, source)'; it needs no size, and flushes nothing."],
  [/^(pmem_)?memset/, "Write 'fill(destination, value)'; it needs no size, and flushes nothing."],
  [/^(_mm_)?lfence$/, 'It would have no effect in any model here.'],
  [/^(sizeof|len|length)$/, "Give the size of an array a name with 'const'."],
  [/^(NULL|null|nullptr|nil)$/, "There are no pointers: use indices into an array, and 'const NULL = -1;'."],
  [/^(p?malloc|calloc|pmemobj_z?alloc)$/, "There is no heap: 'alloc(pool)' takes a free index of an array."],
  [/^(pfree|pmemobj_free|delete|drop|dealloc)$/, "Write 'free(pool, i)' for an index that 'alloc(pool)' gave."],
  [/^(rand|random|nondet)$/, "'choose(a..b)' tries every value of a range."],
  [/^(min|max|abs)$/, "Define it, as in 'def min(a, b) = a < b ? a : b;'."],
  [/^(printf?|puts)$/, "There is no output: 'afterimage states' lists what the cells can hold."],
  [
    /^(u?int(\d+_t)?|[ui](8|16|32|64|size)|long|bool|char)$/,
    'There are no types but structs and enums: every value is a 32-bit integer.',
  ],
];

/** An undeclared name that means something elsewhere. */
export function foreignName(name: ast.Name, message: string): Problem | undefined {
  const find = (table: [RegExp, string][]): string | undefined => table.find(([names]) => names.test(name.text))?.[1];
  if (name.$container.$type === 'BitField' && /^(bool|[ui]\d+)$/.test(name.text)) {
    const bits = name.text === 'bool' ? '1' : name.text.slice(1);
    return new Problem(
      name,
      `A field has a number of bits, and no type: write '${bits}'.`,
      'static',
      replacement(extentOf(name), bits),
    );
  }
  const [builtin, advice] = [find(SAME), find(OTHERS)];
  if (builtin)
    return new Problem(name, `${message} Did you mean '${builtin}'?`, 'static', replacement(extentOf(name), builtin));
  return advice === undefined ? undefined : new Problem(name, `${message} ${advice}`);
}
