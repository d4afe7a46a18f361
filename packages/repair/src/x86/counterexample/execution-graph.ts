import { Budget, type Program, WHOLE_CELL } from '@afterimage/core';
import { type AccessClass, classOf, skipsCache } from './access-class.js';
import { FIRST_MEMORY, type TracedWrite } from './event-times.js';
import type { MinimalCounterexample } from './minimize.js';
import type { ThreadRun } from './replay.js';
import { BadWitness } from './symptom.js';
import { byCell } from './words.js';

/** An access, the start or end of a thread, or a crash. Sets of nodes are the bits of a bigint. */
export interface AccessNode {
  bit: bigint;
  /** The node itself, and all that must take effect before it even without any flush or fence. */
  past: bigint;
  class: AccessClass;
  /** The cell that it writes. */
  cell?: number;
  successors: AccessNode[];
}

export interface AccessGraph {
  ofEvent: Map<number, AccessNode>;
  /** The nodes of each thread in program order. The first is its start; the last is its end, if it has to finish. */
  ofThreadRun: Map<ThreadRun, AccessNode[]>;
}

/** No other thread takes part in its run. */
export const runsAlone = ({ threadRuns, kept }: MinimalCounterexample, own: ThreadRun): boolean =>
  !threadRuns.some((other) => other !== own && other.run === own.run && kept.has(other.events[0]));

/**
 * The execution graph of a counterexample: `ppo ∪ rfe ∪ mo ∪ fr`, as in DPTSO (Taming x86-TSO Persistency, Definition
 * 5.26), between its accesses. What flushes and fences add is left to `BarrierOrder`.
 */
export function accessGraphOf(program: Program, minimal: MinimalCounterexample, budget: Budget): AccessGraph {
  const { threadRuns, times } = minimal;
  const nodes: AccessNode[] = [];
  const newNode = (kind: AccessClass): AccessNode => {
    budget.tick();
    nodes.push({ bit: 1n << BigInt(nodes.length), past: 0n, class: kind, successors: [] });
    return nodes[nodes.length - 1];
  };
  const graph: AccessGraph = { ofEvent: new Map(), ofThreadRun: new Map() };
  const { ofEvent, ofThreadRun } = graph;

  for (const threadRun of threadRuns) {
    const own = [newNode('strict')];
    for (const { index, kind } of accessesOf(program, minimal, threadRun)) {
      own.push(newNode(kind));
      ofEvent.set(index, own[own.length - 1]);
    }
    if (minimal.finished.has(threadRun)) own.push(newNode('strongStore'));
    ofThreadRun.set(threadRun, own);
    addProgramOrder(own, program.model.sequential === true);
  }
  for (const recovery of minimal.finished)
    for (const [other, [start]] of ofThreadRun)
      if (other.run === recovery.run && other !== recovery) order(ofThreadRun.get(recovery)!.at(-1), start);
  for (const [call, returns] of minimal.precedes)
    for (const each of returns) order(ofEvent.get(each), ofEvent.get(call));
  times.runs.forEach((_, run) => {
    addCoherence(minimal, run, graph, budget);
    addCrash(program, minimal, run, graph, newNode('strict'), budget);
  });
  closeTransitively(nodes, budget);
  return graph;
}

/** The accesses of a thread's run that need a node. Sets of nodes grow with their number, so a long `copy` must have few. */
function accessesOf(
  program: Program,
  minimal: MinimalCounterexample,
  threadRun: ThreadRun,
): { index: number; kind: AccessClass }[] {
  const { trace, threadRuns, kept, lost, persisted } = minimal;
  const alone = runsAlone(minimal, threadRun);
  const accesses = threadRun.events.flatMap((index) => {
    const event = trace.events[index];
    const kind = kept.has(index) && classOf(program, event);
    // A plain load orders nothing that program order does not, unless another thread is there to see it.
    return !kind || (alone && kind === 'load' && event.kind === 'load') ? [] : [{ index, kind, event }];
  });
  const others = threadRuns.flatMap((each) => (each !== threadRun && each.run === threadRun.run ? each.events : []));
  const linesOfNote = new Set<number>();
  for (const index of [...lost, ...persisted, ...others]) {
    const event = trace.events[index];
    if ('cell' in event) linesOfNote.add(program.cells[event.cell].line);
  }
  // Nor does an access to any other line, between two of its own kind: they stand for it.
  return accesses.filter(({ kind, event }, at) => {
    const isAlike = (other?: (typeof accesses)[number]): boolean =>
      other?.kind === kind && other.event.kind === event.kind;
    if (event.kind !== 'load' && event.kind !== 'store') return true;
    return linesOfNote.has(program.cells[event.cell].line) || !isAlike(accesses[at - 1]) || !isAlike(accesses[at + 1]);
  });
}

/** Whether no interleaving of the threads explains a counterexample. */
export function needsReordering(program: Program, minimal: MinimalCounterexample): boolean {
  try {
    // As much work as the graph that it already has.
    accessGraphOf({ ...program, model: { ...program.model, sequential: true } }, minimal, new Budget());
    return false;
  } catch (error) {
    if (error instanceof BadWitness) return true;
    throw error;
  }
}

function order(first: AccessNode | undefined, second: AccessNode | undefined): void {
  if (first && second && first !== second) first.successors.push(second);
}

/** Stores to one cell are left out: `mo` has them in order. */
function addProgramOrder(nodes: AccessNode[], sequential: boolean): void {
  const latest: Partial<Record<AccessClass, AccessNode>> = {};
  let weakStores: AccessNode[] = [];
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
    for (const each of before) order(each, node);
    latest[kind] = node;
    if (waitsForAll) weakStores = [];
    if (kind === 'weakStore') weakStores.push(node);
  }
}

/** `mo`, `rfe` and `fr`. */
function addCoherence(
  { trace, times }: MinimalCounterexample,
  run: number,
  { ofEvent }: AccessGraph,
  budget: Budget,
): void {
  const writes = byCell(times.runs[run].writes.filter(({ event }) => ofEvent.has(event)));
  const positions = new Map<number, number>();
  const nodeOf = (write: TracedWrite | undefined): AccessNode | undefined => write && ofEvent.get(write.event);
  for (const [cell, own] of writes)
    own.forEach((write, position) => {
      nodeOf(write)!.cell = cell;
      order(nodeOf(own[position - 1]), nodeOf(write));
      positions.set(write.event, position);
    });
  for (const [index, sources] of times.sources) {
    budget.tick();
    const [read, node] = [trace.events[index], ofEvent.get(index)];
    if (!node || read.run !== run || !('cell' in read)) continue;
    const own = writes.get(read.cell) ?? [];
    for (const { event, mask } of sources) {
      if (event !== FIRST_MEMORY && !ofEvent.has(event)) continue;
      if (trace.events[event]?.thread !== read.thread) order(ofEvent.get(event), node);
      let next = (positions.get(event) ?? -1) + 1;
      while (next < own.length && ((own[next].mask ?? WHOLE_CELL) & mask) === 0) next++;
      order(node, nodeOf(own[next]));
    }
  }
}

/** What persists comes before the crash, and before the lost writes that it would otherwise take along. */
function addCrash(
  program: Program,
  minimal: MinimalCounterexample,
  run: number,
  { ofEvent }: AccessGraph,
  crash: AccessNode,
  budget: Budget,
): void {
  const { events } = minimal.trace;
  const persistedByLine = new Map<number, AccessNode[]>();
  for (const index of minimal.persisted) {
    const node = events[index].run === run ? ofEvent.get(index) : undefined;
    order(node, crash);
    if (node?.cell === undefined || !program.options.orderedLines) continue;
    const { line } = program.cells[node.cell];
    persistedByLine.set(line, [...(persistedByLine.get(line) ?? []), node]);
  }
  for (const index of minimal.lost) {
    budget.tick();
    const event = events[index];
    if (event.run !== run || !('cell' in event)) continue;
    if (skipsCache(program, event)) order(crash, ofEvent.get(index));
    for (const node of persistedByLine.get(program.cells[event.cell].line) ?? []) order(node, ofEvent.get(index));
  }
}

/** Fills in `past`, in topological order. */
function closeTransitively(nodes: AccessNode[], budget: Budget): void {
  const waitingFor = new Map<AccessNode, number>();
  for (const { successors } of nodes)
    for (const each of successors) waitingFor.set(each, (waitingFor.get(each) ?? 0) + 1);
  const ready = nodes.filter((node) => !waitingFor.has(node));
  for (const node of ready) {
    budget.tick();
    node.past |= node.bit;
    for (const next of node.successors) {
      next.past |= node.past;
      waitingFor.set(next, waitingFor.get(next)! - 1);
      if (waitingFor.get(next) === 0) ready.push(next);
    }
  }
  if (ready.length < nodes.length) throw new BadWitness();
}
