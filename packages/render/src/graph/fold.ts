import type { Diagram, DiagramEdge, DiagramNode } from '@afterimage/core';
import { plural } from '../strings.js';
import { isProgramOrder, stacksOf } from './rows.js';

export interface Folded {
  diagram: Diagram;
  /** For each of its nodes, the nodes of the original that it stands for. Those of idle threads are in none. */
  members: number[][];
}

const SHORTEST_FOLD = 3;

/** Of more lost stores, stale reads or handovers than this, no one stands out. The last are nearest to the outcome. */
const FEW = 4;

/** Replaces each dull stretch of a column by one node, and drops idle threads and initial values. The nodes in `open` stay. */
export function foldDiagram(diagram: Diagram, open: ReadonlySet<number> = new Set()): Folded {
  const { nodes, edges } = diagram;
  const handovers = handoversOf(diagram);
  const telling = new Set([...open, ...tellingNodes(diagram, handovers)]);

  const members = nodes.flatMap((node, index) => (node.column === undefined && telling.has(index) ? [[index]] : []));
  for (const stack of busyStacks(diagram, telling)) {
    let stretch: number[] = [];
    for (const node of stack) {
      if (!telling.has(node) && node !== stack.at(-1)) stretch.push(node);
      else {
        members.push(...(stretch.length >= SHORTEST_FOLD ? [stretch] : stretch.map((each) => [each])), [node]);
        stretch = [];
      }
    }
  }
  members.sort((a, b) => a[0] - b[0]);

  const placeOf = new Map(members.flatMap((group, place) => group.map((node) => [node, place])));
  const survivors = edges.flatMap((edge) => {
    const [from, to] = [placeOf.get(edge.from), placeOf.get(edge.to)];
    if (from === undefined || to === undefined) return [];
    const isWhole = members[from].length === 1 && members[to].length === 1;
    return isWhole || handovers.has(edge) || (isProgramOrder(edge) && from !== to) ? [{ ...edge, from, to }] : [];
  });
  const summaries = members.map((group) => summary(group.map((node) => nodes[node])));
  return { diagram: { ...diagram, nodes: summaries, edges: survivors }, members };
}

/** A thread is idle in a run if it leaves no mark, and no other has to do with it. */
function busyStacks(diagram: Diagram, telling: Set<number>): number[][] {
  const { nodes, edges } = diagram;
  const links = edges.filter((edge) => !isProgramOrder(edge) && nodes[edge.from].column !== undefined);
  const linked = new Set(links.flatMap(({ from, to }) => [from, to]));
  const stacks = stacksOf(diagram);
  const busy = stacks.filter((stack) =>
    stack.some((node) => telling.has(node) || linked.has(node) || nodes[node].mark),
  );
  return busy.length > 0 ? busy : stacks;
}

/** What is at fault or on an edge with emphasis, and the last few of what else may explain the outcome. */
function tellingNodes({ nodes, edges }: Diagram, handovers: Set<DiagramEdge>): number[] {
  const marked = (mark: DiagramNode['mark']): number[] => [...nodes.keys()].filter((node) => nodes[node].mark === mark);
  const lastFew = (some: DiagramEdge[]): DiagramEdge[] =>
    some.sort((a, b) => Math.max(a.from, a.to) - Math.max(b.from, b.to)).slice(-FEW);
  const emphasised = edges.filter(({ emphasis }) => emphasis);
  const readAfterCrash = (store: number): DiagramEdge[] =>
    edges
      .filter(({ relation, from, to }) => from === store && relation === 'rf' && nodes[to].run > nodes[from].run)
      .slice(0, 1);
  const misses = edges.filter(({ relation, to }) => relation === 'fr' && nodes[to].mark === 'lost');
  const tellingEdges = [
    ...emphasised,
    ...emphasised.flatMap(({ from }) => readAfterCrash(from)),
    ...lastFew(misses),
    ...lastFew([...handovers]),
  ];
  const lastMarked = (['lost', 'unfinished'] as const).flatMap((mark) => marked(mark).slice(-FEW));
  return [...marked('culprit'), ...lastMarked, ...tellingEdges.flatMap(({ from, to }) => [from, to])];
}

/**
 * The edges by which one thread learns something new of another in its run. A thread that has read a flag learns
 * nothing more from the data that was stored before the flag.
 */
function handoversOf({ nodes, edges }: Diagram): Set<DiagramEdge> {
  const crossing = edges.filter(({ from, to, relation }) => {
    const [source, target] = [nodes[from], nodes[to]];
    const hasColumns = source.column !== undefined && target.column !== undefined;
    return hasColumns && source.column !== target.column && source.run === target.run && relation !== 'nvo';
  });
  const latestKnown = new Map<string, number>();
  const isNews = ({ from, to }: DiagramEdge): boolean => {
    const pair = `${nodes[from].run} ${nodes[from].column} ${nodes[to].column}`;
    if (from <= (latestKnown.get(pair) ?? -1)) return false;
    latestKnown.set(pair, from);
    return true;
  };
  return new Set(crossing.sort((a, b) => a.to - b.to || b.from - a.from).filter(isNews));
}

function summary(group: DiagramNode[]): DiagramNode {
  if (group.length === 1) return group[0];
  const count = (mark: DiagramNode['mark']): number => group.filter((node) => node.mark === mark).length;
  const counts = { persisted: count('persisted'), lost: count('lost') + count('unpersisted') };
  const fates = Object.entries(counts).flatMap(([fate, number]) => (number > 0 ? `${number} ${fate}` : []));
  return {
    lines: [[`… ${plural(group.length, 'event')}`], ...(fates.length > 0 ? [[fates.join(', ')]] : [])],
    column: group[0].column,
    run: group[0].run,
    ...(count('lost') > 0 && { mark: 'lost' }),
  };
}
