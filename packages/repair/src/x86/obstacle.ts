import { type Budget, evaluate, firstCellsOfLines, resolveAddress, RuntimeFault } from '@afterimage/core';
import { type Barrier, Ordering } from './barriers.js';
import type { Counterexample } from './counterexample.js';
import { type Essence, essenceOf } from './essence.js';
import { type Graph, graphOf } from './graph.js';
import { type Insertion, isFence, targetAt, TURNS } from './insertion.js';
import type { Menu } from './menu.js';
import { skipsCache } from './order.js';
import { Point } from './point.js';
import { BadWitness, type Pass, replay, type Strand } from './replay.js';
import type { Program } from '../joined.js';

/**
 * A counterexample that can be tried against any set of insertions without a search. Insertions add edges to its
 * execution graph, and rule it out exactly if they close a cycle. A set that it survives is therefore no repair.
 */
export class Obstacle {
  readonly strands: Strand[];
  readonly essence: Essence;
  /** The insertions that have any effect on it, fences first. */
  private readonly barriers = new Map<Insertion, Barrier[]>();
  /** For a race: the fences that protect the access. */
  private readonly protectors = new Set<Insertion>();
  /** What the program's own flushes and fences order. */
  private readonly ordering: Ordering;
  /** The insertions that last ruled it out. */
  private ruledOutBy?: Insertion[];

  constructor(
    private readonly program: Program,
    readonly example: Counterexample,
    private readonly menu: Menu,
    private readonly budget: Budget,
  ) {
    this.strands = replay(program, example, budget);
    this.essence = essenceOf(program, example, this.strands, budget);
    const graph = graphOf(program, example.trace, this.strands, this.essence);
    const ordering = new Ordering().with(this.strands.flatMap((strand) => this.placeBarriers(strand, graph)));
    if (!ordering) throw new BadWitness();
    this.ordering = ordering;
    this.findProtectors();
    this.barriers = new Map([...this.barriers].sort(([a], [b]) => +isFence(b) - +isFence(a)));
  }

  survives(chosen: readonly Insertion[]): boolean {
    return this.orderingWith(chosen) !== undefined;
  }

  /**
   * Undefined if `chosen` rules it out. Otherwise, insertions of which every repair has one and `chosen` has none:
   * those outside a maximal set that it survives. If there are none, nothing rules it out.
   */
  demand(chosen: readonly Insertion[]): Insertion[] | undefined {
    let ordering = this.orderingWith(chosen);
    if (!ordering) return undefined;
    const demanded = [...this.protectors];
    for (const [insertion, barriers] of this.barriers) {
      this.budget.tick();
      if (chosen.includes(insertion) || this.protectors.has(insertion)) continue;
      const stronger: Ordering | undefined = ordering.with(barriers);
      if (stronger) ordering = stronger;
      else demanded.push(insertion);
    }
    return demanded;
  }

  private orderingWith(chosen: readonly Insertion[]): Ordering | undefined {
    if (this.ruledOutBy?.every((each) => chosen.includes(each))) return undefined;
    if (chosen.some((each) => this.protectors.has(each))) return undefined;
    const ordering = this.ordering.with(chosen.flatMap((each) => this.barriers.get(each) ?? []));
    if (!ordering) this.ruledOutBy = chosen.filter((each) => this.barriers.has(each));
    return ordering;
  }

  /** Walks a strand, and records what each insertion would do there. Gives the barriers that the strand has already. */
  private placeBarriers(strand: Strand, graph: Graph): Barrier[] {
    const { program } = this;
    const { events } = this.example.trace;
    const lostOn = this.lostByLine(strand.run, graph);
    const lostLines = [...lostOn.keys()];
    const alone = !this.strands.some(
      (other) => other !== strand && other.run === strand.run && graph.ofStrand.get(other)!.length > 1,
    );
    const point = new Point(program, this.strands.indexOf(strand), graph.ofStrand.get(strand)!, alone);
    const flushes = (strong: boolean, time: number, lines: number[]): Barrier[] =>
      lines
        .filter((line) => lostOn.has(line) || (strong && point.hasWeakStores))
        .map((line) => point.flush(strong, time, line, lostOn.get(line) ?? 0n));
    const existing: Barrier[] = [];

    for (const [index, item] of strand.items.entries()) {
      if (point.atEnd) break;
      this.budget.tick();
      const time = index * TURNS;
      if (typeof item === 'number') {
        const event = events[item];
        if (event.kind === 'flush') existing.push(...flushes(event.strong, time, [event.line]));
        else if (event.kind === 'sfence') existing.push(point.fence('sfence', time));
        else if (event.kind === 'mfence' || event.kind === 'update') existing.push(point.fence('mfence', time));
        if (graph.ofEvent.has(item)) point.advance();
        continue;
      }
      // A strong flush of any line keeps weak stores in order.
      const lines = point.hasWeakStores ? [...program.lines.keys()] : lostLines;
      for (const insertion of this.menu(item.instruction.gap, lines)) {
        const { kind, turn } = insertion;
        const barriers =
          kind === 'sfence' || kind === 'mfence'
            ? [point.fence(kind, time + turn)]
            : flushes(kind === 'flush', time + turn, linesFlushed(program, insertion, item));
        if (this.barriers.has(insertion)) this.barriers.get(insertion)!.push(...barriers);
        else if (barriers.length > 0) this.barriers.set(insertion, barriers);
      }
    }
    return existing;
  }

  private lostByLine(run: number, graph: Graph): Map<number, bigint> {
    const byLine = new Map<number, bigint>();
    for (const index of this.essence.lost) {
      const event = this.example.trace.events[index];
      if (event.run !== run || !('cell' in event) || skipsCache(this.program, event)) continue;
      const { line } = this.program.cells[event.cell];
      byLine.set(line, (byLine.get(line) ?? 0n) | graph.ofEvent.get(index)!.bit);
    }
    return byLine;
  }

  /** Definition 7.5 of Taming x86-TSO Persistency: a fence after the thread's last plain store. */
  private findProtectors(): void {
    const { symptom, trace } = this.example;
    if (symptom.kind !== 'race') return;
    const { items } = this.strands.findLast(({ thread }) => thread === symptom.thread)!;
    const store = items.findLastIndex((item) => typeof item === 'number' && trace.events[item].kind === 'store');
    for (const item of items.slice(store + 1))
      for (const insertion of typeof item === 'number' ? [] : this.menu(item.instruction.gap, []))
        if (insertion.kind === 'mfence' || (insertion.kind === 'sfence' && symptom.flush))
          this.protectors.add(insertion);
  }
}

/** None if the address is out of bounds: that is an error of its own, which a search will report. */
export function linesFlushed(program: Program, insertion: Insertion, pass: Pass): number[] {
  const { address, count } = targetAt(insertion, pass.instruction);
  try {
    const cells = evaluate(count, pass);
    const first = cells > 0 ? firstCellsOfLines(program, resolveAddress(address, pass), cells) : [];
    return first.map((cell) => program.cells[cell].line);
  } catch (fault) {
    if (fault instanceof RuntimeFault) return [];
    throw fault;
  }
}
