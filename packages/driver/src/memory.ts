import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** V8 ends the thread when its heap is full, so a search must stop well before. */
const USABLE_HEAP = 0.7;

/**
 * Measures this thread's memory for a `Budget`. Garbage must not count, or an answer would depend on what ran before,
 * so a high reading is taken again after a collection.
 */
export function memoryMeter(megabytes: number): () => number {
  const limit = megabytes * 2 ** 20;
  let live = 0;
  let collectAt = limit / 2;
  return () => {
    const used = usedBytes(limit);
    if (used < collectAt) return used > limit ? live : used;
    collectGarbage();
    live = usedBytes(limit);
    // Collecting at every reading would starve a search that stays just under its limit.
    collectAt = Math.max(limit, live * 1.1);
    return live;
  };
}

/** If the heap is smaller than the limit, its share in use counts as that share of the limit. */
function usedBytes(limit: number): number {
  const heap = getHeapStatistics();
  const heapShare = heap.used_heap_size / (heap.heap_size_limit * USABLE_HEAP);
  return Math.max(heap.used_heap_size + heap.external_memory, heapShare * limit);
}

let collect: (() => void) | undefined;

function collectGarbage(): void {
  if (collect === undefined) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}
