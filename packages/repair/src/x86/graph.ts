import type { Trace } from '@afterimage/core';
import type { Essence } from './essence.js';
import { type AccessClass, classOf, isSequential, skipsCache } from './order.js';
import { BadWitness, type Strand } from './replay.js';
import type { Program } from '../joined.js';

/** An access, the start or end of a thread, or a crash. Sets of nodes are the bits of a bigint. */
export interface Node {
  bit: bigint;
  /** The node itself, and all that must take effect before it even without any flush or fence. */
  past: bigint;
  class: AccessClass;
  /** The cell that it writes. */
  cell?: number;
  predecessors: Node[];
}

export interface Graph {
  ofEvent: Map<number, Node>;
  /** The nodes of each strand in program order. The first is its start; the last is its end, if it has to finish. */
  ofStrand: Map<Strand, Node[]>;
}

/**
 * The execution graph of a counterexample: `ppo ∪ rfe ∪ mo ∪ fr`, as in DPTSO (Taming x86-TSO Persistency, Definition
 * 5.26), between its accesses. What flushes and fences add is left to `Obstacle`.
 */
export function graphOf(program: Program, { events }: Trace, strands: Strand[], essence: Essence): Graph {
  const { timeline, kept } = essence;
  const nodes: Node[] = [];
  const newNode = (kind: AccessClass): Node => {
    nodes.push({ bit: 1n << BigInt(nodes.length), past: 0n, class: kind, predecessors: [] });
    return nodes[nodes.length - 1];
  };
  const ofEvent = new Map<number, Node>();
  const ofStrand = new Map<Strand, Node[]>();
  const order = (first: Node | undefined, second: Node | undefined): void => {
    if (first && second && first !== second) second.predecessors.push(first);
  };

  for (const strand of strands) {
    const own = [newNode('strict')];
    for (const item of strand.items) {
      const kind = typeof item === 'number' && kept.has(item) && classOf(program, events[item]);
      if (!kind) continue;
      own.push(newNode(kind));
      ofEvent.set(item, own[own.length - 1]);
    }
    if (essence.finished.has(strand)) own.push(newNode('strongStore'));
    ofStrand.set(strand, own);
  }
  for (const recovery of essence.finished)
    for (const [strand, [start]] of ofStrand)
      if (strand.run === recovery.run && strand !== recovery) order(ofStrand.get(recovery)!.at(-1), start);
  for (const [call, returns] of essence.precedes)
    for (const each of returns) order(ofEvent.get(each), ofEvent.get(call));

  timeline.runs.forEach(({ writes }, run) => {
    const first = new Map<number, Node>();
    const latest = new Map<number, Node>();
    const next = new Map<Node, Node>();
    for (const { event, cell } of writes) {
      const node = ofEvent.get(event);
      if (!node) continue;
      node.cell = cell;
      const before = latest.get(cell);
      order(before, node);
      if (before) next.set(before, node);
      else first.set(cell, node);
      latest.set(cell, node);
    }
    for (const [index, source] of timeline.source) {
      const [event, node, write] = [events[index], ofEvent.get(index), ofEvent.get(source)];
      if (event.run !== run || !('cell' in event)) continue;
      if (write && events[source].thread !== event.thread) order(write, node);
      order(node, write ? next.get(write) : first.get(event.cell));
    }

    const crash = newNode('strict');
    const persisted = [...essence.persisted].filter((index) => events[index].run === run);
    for (const index of persisted) order(ofEvent.get(index), crash);
    for (const index of essence.lost) {
      const event = events[index];
      if (event.run !== run || !('cell' in event)) continue;
      if (skipsCache(program, event)) order(crash, ofEvent.get(index));
      if (!program.options.orderedLines) continue;
      for (const node of persisted.map((each) => ofEvent.get(each)))
        if (node?.cell !== undefined && program.cells[node.cell].line === program.cells[event.cell].line)
          order(node, ofEvent.get(index));
    }
  });

  for (const own of ofStrand.values()) addProgramOrder(own, isSequential(program));
  close(nodes);
  return { ofEvent, ofStrand };
}

/** Stores to one cell are left out: `mo` has them in order. */
function addProgramOrder(nodes: Node[], sequential: boolean): void {
  const latest: Partial<Record<AccessClass, Node>> = {};
  let weakStores: Node[] = [];
  for (const node of nodes) {
    const kind = sequential ? 'strict' : node.class;
    const waitsForAll = kind === 'strict' || kind === 'strongStore';
    const before = [
      latest.load,
      latest.strict,
      kind === 'load' ? undefined : latest.strongStore,
      waitsForAll || kind === 'store' ? latest.store : undefined,
      ...(waitsForAll ? weakStores : []),
    ];
    node.predecessors.push(...before.filter((each) => each !== undefined));
    latest[kind] = node;
    if (waitsForAll) weakStores = [];
    if (kind === 'weakStore') weakStores.push(node);
  }
}

/** Fills in `past`, in topological order. */
function close(nodes: Node[]): void {
  for (let waiting = nodes; waiting.length > 0;) {
    const before = waiting.length;
    waiting = waiting.filter((node) => {
      if (node.predecessors.some(({ past }) => past === 0n)) return true;
      node.past = node.predecessors.reduce((set, { past }) => set | past, node.bit);
      return false;
    });
    if (waiting.length === before) throw new BadWitness();
  }
}
