import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** V8 ends the thread when its heap is full, so a search must stop well before. */
const USABLE_HEAP = 0.7;

/**
 * Measures this thread's memory for a `Budget`. Neither garbage nor caches may count, or an answer would depend on what
 * ran before. So a high reading is taken again after a collection, and after `dropCaches`, which says if it had any.
 */
export function memoryMeter(megabytes: number, dropCaches?: () => boolean): () => number {
  const limit = megabytes * 2 ** 20;
  let live = 0;
  let collectAt = limit / 2;
  return () => {
    const used = usedBytes(limit);
    if (used < collectAt) return used > limit ? live : used;
    collectGarbage();
    if (usedBytes(limit) > limit / 2 && dropCaches?.()) collectGarbage();
    live = usedBytes(limit);
    // Collecting at every reading would starve a search that stays just under its limit.
    collectAt = Math.max(limit, live * 1.1);
    return live;
  };
}

/** Of this thread, garbage included. */
export function megabytesInUse(): number {
  const heap = getHeapStatistics();
  return (heap.used_heap_size + heap.external_memory) / 2 ** 20;
}

/** If the heap is smaller than the limit, its share in use counts as that share of the limit. */
function usedBytes(limit: number): number {
  const heap = getHeapStatistics();
  const heapShare = heap.used_heap_size / (heap.heap_size_limit * USABLE_HEAP);
  return Math.max(heap.used_heap_size + heap.external_memory, heapShare * limit);
}

let collect: (() => void) | undefined = globalThis.gc;

export function collectGarbage(): void {
  // V8's flags belong to the whole process, which may be someone else's. Another worker may be at this point too.
  while (collect === undefined) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('globalThis.gc') as typeof collect;
    setFlagsFromString('--no-expose-gc');
  }
  collect();
  // The memory of typed arrays is counted until the next collection has swept it.
  if (getHeapStatistics().external_memory > 2 ** 24) collect();
}
