import {
  cellValue,
  type Diagram,
  type DiagramEdge,
  type DiagramNode,
  type Frame,
  type Label,
  type Picture,
  type Program,
} from '@afterimage/core';
import {
  type C11Event,
  type C11Execution,
  type C11Relations,
  c11RelationsOf,
  type EventLabel,
  immediate,
  INITIAL,
  intersect,
  minus,
  type RacingPair,
  type Relation,
  ROOT,
  seq,
  UNDEF,
  union,
} from '@afterimage/models/rules';

export function drawExecution(program: Program, X: C11Execution, race?: RacingPair): Picture {
  const { events } = X;
  const columns = program.threads.map((_, thread) => [{ thread }]);
  const drawing = new Drawing(program, events, columns, (event) => events[event].thread);
  drawing.addSources('rf');
  drawing.addCoherence(X.mo, events.keys());
  drawing.addSynchronisation(c11RelationsOf(events));
  if (race) drawing.markRace(race.writer, race.access);
  const frames = inCausalOrder(events).map((event) => frameOf(events, event, 'from'));
  return { kind: 'picture', diagram: drawing.diagram, frames };
}

/** A diagram whose first nodes are the events, so that both have the same numbers. */
export class Drawing {
  readonly diagram: Diagram;
  private readonly initialNodes = new Map<number, number>();

  constructor(
    program: Program,
    private readonly events: readonly C11Event[],
    columns: Label[],
    columnOf: (event: number) => number,
  ) {
    const nodes = events.map(({ label }, event): DiagramNode => ({
      lines: [labelOf(label)],
      column: columnOf(event),
      run: 0,
      origin: label.origin,
    }));
    const edges = events.flatMap(({ parent, label }, to): DiagramEdge[] =>
      parent === ROOT ? [] : [{ from: parent, to, relation: label.rmw ? 'rmw' : 'po' }],
    );
    // An initial write is drawn if it is read: that it comes first in `mo` goes without saying.
    for (const { label, source } of events) {
      if (label.kind !== 'read' || source !== INITIAL || this.initialNodes.has(label.cell)) continue;
      this.initialNodes.set(label.cell, nodes.length);
      nodes.push({ lines: [cellValue(label.cell, program.cells[label.cell].initial)], run: 0 });
    }
    this.diagram = { columns, nodes, edges, crashes: [] };
  }

  add(relation: string, edges: Relation): void {
    for (const [from, to] of edges.pairs()) this.diagram.edges.push({ from, to, relation });
  }

  addSources(relation: 'rf' | 'jf'): void {
    this.events.forEach(({ label, source }, to) => {
      const from = source === INITIAL ? this.initialNodes.get(label.cell)! : source;
      if (label.kind === 'read') this.diagram.edges.push({ from, to, relation });
    });
  }

  /** `mo` between neighbours, and `fr` from each of `reads` to the next write, if another thread makes it. */
  addCoherence(
    mo: C11Execution['mo'],
    reads: Iterable<number>,
    sourceOf = (read: number) => this.events[read].source,
  ): void {
    const { events, diagram } = this;
    for (const writes of mo)
      writes.slice(1).forEach((to, index) => diagram.edges.push({ from: writes[index], to, relation: 'mo' }));
    for (const from of reads) {
      const { label, thread } = events[from];
      const writes = mo.find(([first]) => label.kind === 'read' && events[first].label.cell === label.cell);
      const to = writes?.[writes.indexOf(sourceOf(from)) + 1];
      if (to !== undefined && events[to].thread !== thread) diagram.edges.push({ from, to, relation: 'fr' });
    }
  }

  /** `sw`, and `hb` where it matters: between threads, from one access of a cell to the next if either writes. */
  addSynchronisation({ W, po, loc, sw, hb }: C11Relations): void {
    const next = intersect(immediate(intersect(hb, loc)), union(seq(W, loc), seq(loc, W)));
    this.add('sw', minus(sw, po));
    this.add('hb', minus(next, union(po, sw)));
  }

  markRace(from: number, to: number): void {
    const { nodes, edges } = this.diagram;
    nodes[from].mark = nodes[to].mark = 'culprit';
    edges.push({ from, to, relation: 'race', emphasis: true });
  }
}

const accessLabel = (cell: number, value: number, order: EventLabel['order']): Label => [
  ...cellValue(cell, value === UNDEF ? null : value),
  order === 'rlx' ? '' : ` (${order})`,
];

function labelOf({ kind, cell, value, order }: EventLabel): Label {
  if (kind === 'choose') return [`choose ${value}`];
  if (kind === 'fence') return [`F ${order}`];
  return [kind === 'read' ? 'R ' : 'W ', ...accessLabel(cell, value, order)];
}

/** "reads x = 1 (acq)". */
export function actText({ kind, cell, value, order }: EventLabel): Label {
  if (kind === 'choose') return [`chooses ${value}`];
  if (kind === 'fence') return [`runs a fence (${order})`];
  return [`${kind}s `, ...accessLabel(cell, value, order)];
}

/** `link` leads from a read to its source. */
export function frameOf(events: readonly C11Event[], node: number, link: string): Frame {
  const { label, thread, source } = events[node];
  const writer: Label = source === INITIAL ? ['the initial write'] : [{ thread: events[source].thread }];
  const caption = [{ thread }, ' ', ...actText(label), ...(label.kind === 'read' ? [` ${link} `, ...writer] : [])];
  return { caption, thread, origin: label.origin, node, panels: [] };
}

/** An order that extends `po`, and `rf` too as far as cycles allow. */
export function inCausalOrder(events: readonly C11Event[]): number[] {
  const placed = new Set([ROOT]);
  while (placed.size <= events.length) {
    const ready = [...events.keys()].filter((event) => !placed.has(event) && placed.has(events[event].parent));
    placed.add(ready.find((event) => placed.has(events[event].source)) ?? ready[0]);
  }
  return [...placed].slice(1);
}
