import type { Feature, MemoryOrder } from '@afterimage/core';

export interface Builtin {
  /** A last parameter that ends in `?` may be left out. One called `order` is a memory order. */
  parameters: readonly string[];
  hasResult?: true;
  /** What a model must have. */
  needs?: Feature;
  /** The memory orders that it takes. */
  orders?: readonly MemoryOrder[];
  /** Markdown. */
  summary: string;
}

export const MEMORY_ORDERS = {
  na: 'Not atomic: a race with this access is a `data-race`.',
  rlx: 'Relaxed: atomic, but orders nothing else.',
  acq: 'Acquire: what came before a release that this reads from also comes before all that follows.',
  rel: 'Release: whoever acquires this also sees all that came before it.',
  acq_rel: 'Both acquire and release.',
  sc: 'Acquire and release, and part of one order of all `sc` events.',
} satisfies Record<MemoryOrder, string>;

const strongFlush: Builtin = {
  parameters: ['place'],
  needs: 'flushes',
  summary: 'Strong flush: writes back each cache line of `place` before any later store of this thread can persist.',
};
const weakFlush: Builtin = {
  parameters: ['place'],
  needs: 'flushes',
  summary: 'Weak flush: starts to write back each cache line of `place`. Only a later fence or update waits for it.',
};
const update = (operands: string[], summary: string): Builtin => ({
  parameters: ['cell', ...operands, 'order?'],
  hasResult: true,
  orders: ['rlx', 'acq', 'rel', 'acq_rel', 'sc'],
  summary: `${summary} On x86 models it is also a full fence.`,
});

const TABLE = {
  flush: strongFlush,
  clflush: strongFlush,
  flushopt: weakFlush,
  clflushopt: weakFlush,
  clwb: weakFlush,
  persist: { parameters: ['place'], needs: 'flushes', summary: 'Makes `place` durable: `clwb(place); sfence;`.' },
  sfence: {
    parameters: [],
    needs: 'flushes',
    summary: 'Store fence: the earlier weak flushes of this thread complete before any later store of it can persist.',
  },
  mfence: {
    parameters: [],
    needs: 'flushes',
    summary: 'Full fence: like `sfence`, and later loads also wait until the earlier stores are visible to all.',
  },
  ntstore: {
    parameters: ['cell', 'value'],
    needs: 'memory-types',
    summary: 'Non-temporal store: bypasses the cache, so it needs a fence but no flush to be durable.',
  },
  cas: update(['old', 'new'], 'Atomically stores `new` if `cell` holds `old`. Gives 1 if it did, else 0.'),
  cmpxchg: update(['old', 'new'], 'Atomically stores `new` if `cell` holds `old`. Gives the value that it read.'),
  faa: update(['amount'], 'Atomically adds `amount` to `cell`. Gives the old value.'),
  xchg: update(['value'], 'Atomically stores `value` in `cell`. Gives the old value.'),
  lock: { parameters: ['cell'], summary: 'Waits until a `cas(cell, 0, 1)` succeeds.' },
  unlock: { parameters: ['cell'], summary: 'The plain store `cell := 0`; a release under C11 models.' },
  choose: { parameters: ['from..to'], hasResult: true, summary: 'Any value from `from` up to, but excluding, `to`.' },
  assume: { parameters: ['condition'], summary: 'Stops this thread for good if `condition` is false. Not an error.' },
  assert: { parameters: ['condition'], summary: 'Reports an error and stops this thread if `condition` is false.' },
  durable: {
    parameters: ['condition'],
    needs: 'crashes',
    summary: '`condition` must hold in every NVM state at this point. In it, cells mean their content in NVM.',
  },
  copy: {
    parameters: ['destination', 'source'],
    summary: 'Loads all of `source` in order, then stores to each cell of `destination` in any order. No flush.',
  },
  fill: {
    parameters: ['destination', 'value'],
    summary: 'Evaluates `value` once, then stores it to each cell of `destination` in any order. No flush.',
  },
  ntcopy: {
    parameters: ['destination', 'source'],
    needs: 'memory-types',
    summary: '`copy` with non-temporal stores: they need a fence but no flush to be durable.',
  },
  ntfill: {
    parameters: ['destination', 'value'],
    needs: 'memory-types',
    summary: '`fill` with non-temporal stores: they need a fence but no flush to be durable.',
  },
  alloc: {
    parameters: ['pool'],
    hasResult: true,
    summary:
      'Takes the lowest free index of the array `pool`, from 1; gives 0 if there is none. A locked update that is durable at once.',
  },
  free: {
    parameters: ['pool', 'index'],
    summary:
      'Gives an index back to `pool`; a runtime error unless it is allocated. A locked update that is durable at once.',
  },
  allocated: {
    parameters: ['pool', 'index'],
    hasResult: true,
    summary: 'Whether `alloc(pool)` has handed out `index`. Properties can use it too.',
  },
  load: {
    parameters: ['cell', 'order'],
    hasResult: true,
    needs: 'memory-orders',
    orders: ['na', 'rlx', 'acq', 'sc'],
    summary: 'A C11 load with a memory order.',
  },
  store: {
    parameters: ['cell', 'value', 'order'],
    needs: 'memory-orders',
    orders: ['na', 'rlx', 'rel', 'sc'],
    summary: 'A C11 store with a memory order.',
  },
  fence: {
    parameters: ['order'],
    needs: 'memory-orders',
    orders: ['acq', 'rel', 'acq_rel', 'sc'],
    summary: 'A C11 fence.',
  },
  skip: { parameters: [], summary: 'Does nothing.' },
} satisfies Record<string, Builtin>;

export type BuiltinName = keyof typeof TABLE;

/** A built-in without parameters may be written without `()`. */
export const BUILTINS: Record<BuiltinName, Builtin> = TABLE;

export const isBuiltinName = (name: string): name is BuiltinName => Object.hasOwn(BUILTINS, name);

/** Which argument is the memory order, or -1. */
export const orderPosition = ({ parameters, orders }: Builtin): number => (orders ? parameters.length - 1 : -1);

export interface OptionInfo {
  /** An example of its value, if it takes one. */
  example?: string;
  needs?: Feature;
  summary: string;
}

export const OPTIONS: ReadonlyMap<string, OptionInfo> = new Map<string, OptionInfo>([
  [
    'crashes',
    {
      example: '2',
      needs: 'crashes',
      summary: 'How many crashes may strike, also during recovery and reruns: a number (1 by default) or `unbounded`.',
    },
  ],
  ['restart', { needs: 'crashes', summary: 'After recovery, the threads run again from their start.' }],
  [
    'ordered_lines',
    { needs: 'crashes', summary: 'Stores to one cache line persist in the order they became visible.' },
  ],
  ['eadr', { needs: 'crashes', summary: 'Caches are persistent: a store is durable once it is visible.' }],
  [
    'unroll',
    { example: '3', summary: 'Stops a thread after so many iterations of a `while`. The result is then `incomplete`.' },
  ],
  ['values', { example: '0..4', summary: 'What a read may return under `anarchic` (`0..2` by default).' }],
]);
