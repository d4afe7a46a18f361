/** One execution of a flush or a fence in a counterexample. Sets of nodes are the bits of a bigint. */
export interface ExecutedBarrier {
  kind: 'fence' | 'strongFlush' | 'weakFlush';
  /** Numbers the thread's run, and the time within it. */
  threadRun: number;
  time: number;
  /** What takes effect before it, if no fence stands in between. */
  past: bigint;
  /** The accesses of its own thread that it holds back. */
  holdsBack: bigint;
  /** The lost writes to the lines that it flushes. They must come after it, once it is complete (`dtpo`). */
  lost: bigint;
}

/** The order that some barriers add to an execution graph, which stays free of cycles. Immutable. */
export class BarrierOrder {
  constructor(
    private readonly fences: readonly ExecutedBarrier[] = [],
    private readonly flushes: readonly ExecutedBarrier[] = [],
    /** From a set of nodes to the nodes that must precede all of them. */
    private readonly edges: ReadonlyMap<bigint, bigint> = new Map(),
  ) {}

  /** Undefined if the barriers close a cycle: with them, the execution is impossible. */
  with(barriers: readonly ExecutedBarrier[]): BarrierOrder | undefined {
    const newFences = barriers.filter(({ kind }) => kind === 'fence');
    const newFlushes = barriers.filter(({ lost }) => lost !== 0n);
    const fences = newFences.length > 0 ? this.fences.concat(newFences) : this.fences;
    const flushes = this.flushes.concat(newFlushes);
    const edges = new Map(this.edges);
    for (const { past, holdsBack } of barriers) if (!addEdges(edges, past, holdsBack)) return undefined;
    for (const flush of newFences.length > 0 ? flushes : newFlushes) {
      let complete = flush.kind === 'strongFlush';
      let { past } = flush;
      for (const fence of fences) {
        if (fence.threadRun !== flush.threadRun) continue;
        if (fence.time > flush.time) complete = true;
        else past |= fence.past;
      }
      if (complete && !addEdges(edges, past, flush.lost)) return undefined;
    }
    return new BarrierOrder(fences, flushes, edges);
  }
}

/** Puts `past` before `later`, unless that closes a cycle. */
function addEdges(edges: Map<bigint, bigint>, past: bigint, later: bigint): boolean {
  if (later === 0n) return true;
  const known = edges.get(later) ?? 0n;
  if ((known | past) === known) return true;
  for (let reached = past, before = 0n; reached !== before;) {
    if (reached & later) return false;
    before = reached;
    for (const [targets, sources] of edges) if (reached & targets) reached |= sources;
  }
  edges.set(later, known | past);
  return true;
}
