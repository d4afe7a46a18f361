import type { Program } from '@afterimage/core';
import type { ExecutedBarrier } from './barrier-order.js';
import type { AccessNode } from './execution-graph.js';

/** A place in a thread's run, which knows what a barrier there would come after and hold back. */
export class BarrierPosition {
  readonly hasWeakStores: boolean;
  private next = 0;
  /** The past of all earlier nodes; of those that `sfence` waits for; of those that a weak flush of any line waits for. */
  private all = 0n;
  private beforeFence = 0n;
  private beforeWeakFlush = 0n;
  private readonly storesByLine = new Map<number, bigint>();
  private laterLoads = 0n;
  private laterStores = 0n;

  constructor(
    private readonly program: Program,
    private readonly threadRun: number,
    private readonly nodes: AccessNode[],
    /** No other thread could notice that a load passes a store. */
    alone: boolean,
  ) {
    this.hasWeakStores = nodes.some((node) => node.class === 'weakStore');
    for (const node of nodes) {
      if (node.class === 'load') this.laterLoads |= alone || program.model.sequential ? 0n : node.bit;
      else if (this.hasWeakStores) this.laterStores |= node.bit;
    }
    this.advance();
  }

  /** Nothing that the error needs comes later, so a barrier here need not have taken effect. */
  get atEnd(): boolean {
    return this.next === this.nodes.length;
  }

  advance(): void {
    const node = this.nodes[this.next++];
    this.laterLoads &= ~node.bit;
    this.laterStores &= ~node.bit;
    this.all |= node.past;
    if (node.class === 'load' && this.program.model.promotesFlushes) return;
    this.beforeFence |= node.past;
    if (node.class === 'load' || node.class === 'strict' || this.program.model.sequential)
      this.beforeWeakFlush |= node.past;
    else if (node.cell !== undefined) {
      const { line } = this.program.cells[node.cell];
      this.storesByLine.set(line, (this.storesByLine.get(line) ?? 0n) | node.past);
    }
  }

  fence(kind: 'sfence' | 'mfence', time: number): ExecutedBarrier {
    const [past, holdsBack] =
      kind === 'sfence' ? [this.beforeFence, this.laterStores] : [this.all, this.laterStores | this.laterLoads];
    return { kind: 'fence', threadRun: this.threadRun, time, past, holdsBack, lost: 0n };
  }

  flush(strong: boolean, time: number, line: number, lost: bigint): ExecutedBarrier {
    const { threadRun } = this;
    if (strong)
      return { kind: 'strongFlush', threadRun, time, past: this.beforeFence, holdsBack: this.laterStores, lost };
    const past = this.beforeWeakFlush | (this.storesByLine.get(line) ?? 0n);
    return { kind: 'weakFlush', threadRun, time, past, holdsBack: 0n, lost };
  }
}
