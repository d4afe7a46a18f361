import {
  cellValue,
  type Diagram,
  type DiagramEdge,
  type DiagramNode,
  type Label,
  type Picture,
  type Program,
  valueIn,
} from '@afterimage/core';
import { INITIAL_THREAD, type NamedEdge } from '@afterimage/models/rules';
import type { Candidate, CandidateEvent, RunGraph } from './candidate.js';

/** `cycle` has the edges to emphasise. */
type DrawnRun = RunGraph & { cycle?: NamedEdge[] };

const MOST_CELLS = 8;

/** Draws a chain of runs in the notation of the papers. */
export function pictureOf(program: Program, runs: readonly DrawnRun[], remark: Label): Picture {
  const active = runs.flatMap(({ candidate }) => candidate.events.map(({ thread }) => thread));
  const threads = [...new Set(active)].filter((thread) => thread !== INITIAL_THREAD).sort((a, b) => a - b);
  const diagram: Diagram = { columns: threads.map((thread) => [{ thread }]), nodes: [], edges: [], crashes: [] };
  /** The node of the store that gave each cell its value at the start of the run. */
  const sources = new Map<number, number>();

  function sourceOf(cell: number): number {
    if (!sources.has(cell)) {
      const value = cellValue(cell, program.cells[cell].initial);
      const isInitial = (node: DiagramNode): boolean => node.column === undefined && node.run === 0;
      const label = diagram.nodes.find(isInitial)?.lines[0];
      if (label) label.push(', ', ...value);
      else diagram.nodes.push({ lines: [value], run: 0 });
      sources.set(cell, diagram.nodes.findIndex(isInitial));
    }
    return sources.get(cell)!;
  }

  for (const [run, graph] of runs.entries()) {
    const { events } = graph.candidate;
    const own = new Map<number, number>();
    for (const [id, event] of events.entries()) {
      if (!event.shown) continue;
      const origin = event.shown.origin < 0 ? undefined : event.shown.origin;
      const column = threads.indexOf(event.thread);
      own.set(id, diagram.nodes.push({ lines: [labelOf(event)], column, run, origin, mark: fateOf(graph, id) }) - 1);
    }
    // The initial store of a cell has the cell's number.
    const nodeOf = (event: number): number => own.get(event) ?? sourceOf(event);
    for (const edge of edgesOf(graph)) diagram.edges.push({ ...edge, from: nodeOf(edge.from), to: nodeOf(edge.to) });
    if (!graph.lastToPersist) continue;
    diagram.crashes.push(crashLabel(graph.candidate, graph.lastToPersist));
    for (const [cell, { initial, afterCrash = initial }] of program.cells.entries())
      if (afterCrash !== initial && run + 1 < runs.length)
        sources.set(cell, diagram.nodes.push({ lines: [cellValue(cell, afterCrash)], run: run + 1 }) - 1);
    for (const store of graph.lastToPersist) {
      const event = events[store];
      if ('cell' in event && event.shown) sources.set(event.cell, own.get(store)!);
    }
  }
  return { kind: 'picture', diagram, frames: [], remark };
}

/** An edge of the cycle takes the place of a plain one between the same events. */
function edgesOf({ candidate: { events, mo }, cycle = [] }: DrawnRun): DiagramEdge[] {
  const edges: DiagramEdge[] = [];
  for (const [id, event] of events.entries()) {
    const previous = events.findLastIndex(({ thread }, other) => other < id && thread === event.thread);
    if (event.thread !== INITIAL_THREAD && previous >= 0) edges.push({ from: previous, to: id, relation: 'po' });
    if (event.source === undefined || !('cell' in event)) continue;
    edges.push({ from: event.source, to: id, relation: 'rf' });
    const overwrite = mo[event.cell].at(mo[event.cell].indexOf(event.source) + 1);
    if (overwrite !== undefined && events[overwrite].thread !== event.thread)
      edges.push({ from: id, to: overwrite, relation: 'fr' });
  }
  for (const [, ...stores] of mo)
    for (const [index, to] of stores.slice(1).entries())
      if (events[stores[index]].thread !== events[to].thread && events[to].source !== stores[index])
        edges.push({ from: stores[index], to, relation: 'mo' });
  const plain = edges.filter(({ from, to }) => !cycle.some((edge) => edge.from === from && edge.to === to));
  return [...plain, ...cycle.filter(({ from, to }) => from !== to).map((edge) => ({ ...edge, emphasis: true }))];
}

function fateOf({ candidate: { events, mo }, lastToPersist = [] }: RunGraph, id: number): DiagramNode['mark'] {
  const event = events[id];
  if (lastToPersist.includes(id)) return 'persisted';
  const stores = 'cell' in event && event.written !== undefined ? mo[event.cell] : [];
  const last = stores.findIndex((store) => lastToPersist.includes(store));
  return last < 0 ? undefined : stores.indexOf(id) < last ? 'persisted' : 'lost';
}

export function labelOf({ shown }: CandidateEvent): Label {
  switch (shown?.kind) {
    case undefined:
      return ['init'];
    case 'load':
      return ['R(', { cell: shown.cell }, ', ', valueIn(shown.cell, shown.value), ')'];
    case 'store':
      return [shown.nonTemporal ? 'NTW(' : 'W(', { cell: shown.cell }, ', ', valueIn(shown.cell, shown.value), ')'];
    case 'update':
      return shown.written === undefined
        ? ['REX(', { cell: shown.cell }, ', ', valueIn(shown.cell, shown.value), ')']
        : [
            'RMW(',
            { cell: shown.cell },
            ', ',
            valueIn(shown.cell, shown.value),
            ' → ',
            valueIn(shown.cell, shown.written),
            ')',
          ];
    case 'flush':
      return [shown.strong ? 'FL(' : 'FO(', { cell: shown.cell }, ')'];
    case 'marker':
      return [shown.origin < 0 ? 'end of thread' : 'this point'];
    default:
      return [shown!.kind === 'sfence' ? 'SF' : 'MF'];
  }
}

/** The cells that the run stored to come first. */
function crashLabel({ events, mo }: Candidate, lastToPersist: readonly number[]): Label {
  const values = lastToPersist
    .map((store) => events[store])
    .flatMap((event) => ('cell' in event && event.cell < mo.length ? [event] : []));
  const shown = values
    .toSorted((a, b) => Number(mo[b.cell].length > 1) - Number(mo[a.cell].length > 1))
    .slice(0, MOST_CELLS)
    .sort((a, b) => a.cell - b.cell);
  const label = shown.flatMap(({ cell, written }, index): Label => [
    index > 0 ? ', ' : '',
    ...cellValue(cell, written!),
  ]);
  return values.length > shown.length ? [...label, `, and ${values.length - shown.length} more`] : label;
}
