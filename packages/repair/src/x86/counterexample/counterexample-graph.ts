import type { Budget } from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import { type Insertion, isFlush, TURN_COUNT } from '../code/insertion.js';
import type { CandidateInsertions } from '../search/candidates.js';
import { skipsCache } from './access-class.js';
import { BarrierOrder, type ExecutedBarrier } from './barrier-order.js';
import { BarrierPosition } from './barrier-position.js';
import { type AccessGraph, accessGraphOf, runsAlone } from './execution-graph.js';
import { type MinimalCounterexample, minimize } from './minimize.js';
import type { ThreadRun } from './replay.js';
import { BadWitness, type Counterexample } from './symptom.js';

/**
 * A counterexample that can be tried against any set of insertions without a search. Insertions add edges to its
 * execution graph, and rule it out exactly if they close a cycle. A set that it survives is therefore no repair.
 */
export class CounterexampleGraph {
  readonly minimal: MinimalCounterexample;
  /** The insertions that have any effect on it, fences first. */
  private readonly barriers = new Map<Insertion, ExecutedBarrier[]>();
  /** For a race: the fences that protect the access. */
  private readonly protectors = new Set<Insertion>();
  /** What the program's own flushes and fences order. */
  private readonly order: BarrierOrder;
  /** The insertions that last ruled it out. */
  private ruledOutBy?: Insertion[];

  constructor(
    private readonly code: EditableCode,
    example: Counterexample,
    private readonly candidates: CandidateInsertions,
    private readonly budget: Budget,
  ) {
    this.minimal = minimize(code, example, budget);
    const graph = accessGraphOf(code.program, this.minimal, budget);
    const order = new BarrierOrder().with(this.minimal.threadRuns.flatMap((each) => this.placeBarriers(each, graph)));
    if (!order) throw new BadWitness();
    this.order = order;
    this.findProtectors();
    this.barriers = new Map([...this.barriers].sort(([a], [b]) => +isFlush(a.kind) - +isFlush(b.kind)));
  }

  survives(chosen: readonly Insertion[]): boolean {
    return this.orderWith(chosen) !== undefined;
  }

  /**
   * Undefined if `chosen` rules it out. Otherwise, insertions of which every repair has one and `chosen` has none:
   * those outside a maximal set that it survives. If there are none, nothing rules it out.
   */
  correctionSet(chosen: readonly Insertion[]): Insertion[] | undefined {
    let order = this.orderWith(chosen);
    if (!order) return undefined;
    const outside = [...this.protectors];
    for (const [insertion, barriers] of this.barriers) {
      this.budget.tick();
      if (chosen.includes(insertion) || this.protectors.has(insertion)) continue;
      const stronger: BarrierOrder | undefined = order.with(barriers);
      if (stronger) order = stronger;
      else outside.push(insertion);
    }
    return outside;
  }

  private orderWith(chosen: readonly Insertion[]): BarrierOrder | undefined {
    this.budget.tick();
    if (this.ruledOutBy?.every((each) => chosen.includes(each))) return undefined;
    if (chosen.some((each) => this.protectors.has(each))) return undefined;
    const order = this.order.with(chosen.flatMap((each) => this.barriers.get(each) ?? []));
    if (!order) this.ruledOutBy = chosen.filter((each) => this.barriers.has(each));
    return order;
  }

  /** Walks a thread's run, and records what each insertion would do there. Gives the barriers that it has already. */
  private placeBarriers(threadRun: ThreadRun, graph: AccessGraph): ExecutedBarrier[] {
    const { program } = this.code;
    const { trace, threadRuns } = this.minimal;
    const lostOn = this.lostByLine(threadRun.run, graph);
    const nodes = graph.ofThreadRun.get(threadRun)!;
    const position = new BarrierPosition(
      program,
      threadRuns.indexOf(threadRun),
      nodes,
      runsAlone(this.minimal, threadRun),
    );
    // A strong flush of any line keeps weak stores in order.
    const lines = [...(position.hasWeakStores ? program.lines : lostOn).keys()];
    const flushes = (strong: boolean, time: number, flushed: readonly number[]): ExecutedBarrier[] =>
      flushed
        .filter((line) => lostOn.has(line) || (strong && position.hasWeakStores))
        .map((line) => position.flush(strong, time, line, lostOn.get(line) ?? 0n));
    const existing: ExecutedBarrier[] = [];

    for (const [index, item] of threadRun.items.entries()) {
      if (position.atEnd) break;
      this.budget.tick();
      const time = index * TURN_COUNT;
      if (typeof item === 'number') {
        const event = trace.events[item];
        if (event.kind === 'flush') existing.push(...flushes(event.strong, time, [event.line]));
        else if (event.kind === 'sfence') existing.push(position.fence('sfence', time));
        else if (event.kind === 'mfence' || event.kind === 'update') existing.push(position.fence('mfence', time));
        if (graph.ofEvent.has(item)) position.advance();
        continue;
      }
      for (const insertion of this.candidates(item.gap, lines)) {
        const { kind, turn, place } = insertion;
        const barriers =
          kind === 'sfence' || kind === 'mfence'
            ? [position.fence(kind, time + turn)]
            : flushes(kind === 'flush', time + turn, item.thread.linesOf(place!));
        if (this.barriers.has(insertion)) for (const each of barriers) this.barriers.get(insertion)!.push(each);
        else if (barriers.length > 0) this.barriers.set(insertion, barriers);
      }
    }
    return existing;
  }

  private lostByLine(run: number, graph: AccessGraph): Map<number, bigint> {
    const { program } = this.code;
    const byLine = new Map<number, bigint>();
    for (const index of this.minimal.lost) {
      const event = this.minimal.trace.events[index];
      if (event.run !== run || !('cell' in event) || skipsCache(program, event)) continue;
      const { line } = program.cells[event.cell];
      byLine.set(line, (byLine.get(line) ?? 0n) | graph.ofEvent.get(index)!.bit);
    }
    return byLine;
  }

  /** Definition 7.5 of Taming x86-TSO Persistency: a fence after the thread's last plain store. */
  private findProtectors(): void {
    const { symptom, trace, threadRuns } = this.minimal;
    if (symptom.kind !== 'race') return;
    const { items } = threadRuns.findLast(({ thread }) => thread === symptom.thread)!;
    const store = items.findLastIndex((item) => typeof item === 'number' && trace.events[item].kind === 'store');
    for (const item of items.slice(store + 1))
      for (const insertion of typeof item === 'number' ? [] : this.candidates(item.gap, []))
        if (insertion.kind === 'mfence' || (insertion.kind === 'sfence' && symptom.flush))
          this.protectors.add(insertion);
  }
}
