import {
  cellValue,
  type Diagram,
  type DiagramEdge,
  type DiagramNode,
  type Label,
  type Picture,
} from '@afterimage/core';
import {
  type CatEdge,
  type CompiledModel,
  NO_THREAD,
  pairsOf,
  placeIn,
  type Rejection,
  rejectionOf,
} from '@afterimage/cat';
import { type CatCandidate, evaluatorFor } from './candidates.js';
import { NO_SOURCE } from './pre-execution.js';
import type { CatRun } from './run.js';

const MOST_CELLS = 8;

/** Draws a candidate after the crashed ones that led to its run. The first that the model rejects gets the cycle. */
export function catPicture(model: CompiledModel, run: CatRun, last: CatCandidate, crashes: boolean): Picture {
  const candidates = [last];
  for (let { previous } = run; previous; previous = previous.run.previous) candidates.unshift(previous.candidate());
  const active = candidates.flatMap(({ pre }) => pre.events.map(({ thread }) => thread));
  const threads = [...new Set(active)].filter((thread) => thread !== NO_THREAD).sort((a, b) => a - b);
  const diagram: Diagram = { columns: threads.map((thread) => [{ thread }]), nodes: [], edges: [], crashes: [] };
  /** The node of the write that gave each cell its value at the start of the run. */
  const providers = new Map<number, number>();
  let remark: Label | undefined;

  function providerOf(cell: number, value: number): number {
    if (!providers.has(cell)) {
      const isInitial = ({ column }: DiagramNode): boolean => column === undefined;
      const label = diagram.nodes.find(isInitial)?.lines[0];
      if (label) label.push(', ', ...cellValue(cell, value));
      else diagram.nodes.push({ lines: [cellValue(cell, value)], run: 0 });
      providers.set(cell, diagram.nodes.findIndex(isInitial));
    }
    return providers.get(cell)!;
  }

  for (const [index, candidate] of candidates.entries()) {
    const { pre, orders, persisted, valuation } = candidate;
    const hasCrashed = crashes || candidate !== last;
    const nodes = pre.events.map(({ thread, origin }, event) => {
      if (thread === NO_THREAD) return undefined;
      const mark = hasCrashed ? fateOf(candidate, event) : undefined;
      const node = { lines: [labelOf(candidate, event)], column: threads.indexOf(thread), run: index, mark };
      const lost = mark === 'unpersisted' && {
        cell: pre.events[event].location!.cell,
        value: valuation.contentOf(event)!,
      };
      return (
        diagram.nodes.push({ ...node, ...(lost && { lostWrite: lost }), origin: origin < 0 ? undefined : origin }) - 1
      );
    });
    const nodeOf = (event: number): number =>
      nodes[event] ?? providerOf(pre.events[event].location!.cell, valuation.contentOf(event)!);
    const isDrawn = (event: number): boolean =>
      nodes[event] !== undefined || pre.events[event].location!.cell < run.memory.length;

    const evaluator = evaluatorFor(model, candidate, () => {});
    const rejection = rejectionOf(model.steps, evaluator);
    const shown = [...model.shown].flatMap(([relation, term]) => {
      const value =
        rejection && term.variables.size > 0 && !isSettled(model, term.variables) ? undefined : evaluator.valueOf(term);
      if (value?.kind !== 'bits' || value.sort !== 'relation') return [];
      return withoutShortcuts(pairsOf(value.bits, evaluator.shape)).map(([from, to]) => ({ from, to, relation }));
    });
    const cycle = remark ? [] : (rejection?.edges ?? []);
    remark ??= rejection && remarkOn(model, rejection, candidate);
    // The check that fails may rest on the loss of a store, if that lies on its cycle.
    for (const { from } of cycle) {
      const node = diagram.nodes[nodes[from] ?? -1] as DiagramNode | undefined;
      if (node?.lostWrite) node.mark = 'lost';
    }
    for (const edge of edgesOf(candidate, shown, cycle))
      if (isDrawn(edge.from) && isDrawn(edge.to) && nodeOf(edge.from) !== nodeOf(edge.to))
        diagram.edges.push({ ...edge, from: nodeOf(edge.from), to: nodeOf(edge.to) });
    if (!hasCrashed) continue;
    const survivors = orders.flatMap((order, k) =>
      persisted[k] > 0 && pre.cells[k].cell < run.memory.length ? [order[persisted[k] - 1]] : [],
    );
    diagram.crashes.push(crashLabel(candidate, survivors));
    for (const write of survivors)
      if (nodes[write] !== undefined) providers.set(pre.events[write].location!.cell, nodes[write]);
  }
  return {
    kind: 'picture',
    diagram,
    frames: [],
    ...(remark && { remark }),
    ...(run.previous && { lastStart: [...run.memory] }),
  };
}

/** A rejected candidate may have no value for the variable of a `with`. */
const isSettled = ({ choices }: CompiledModel, variables: ReadonlySet<unknown>): boolean =>
  [...variables].every((variable) => Object.values<unknown>(choices).includes(variable));

/** As herd7 draws a relation: without the pairs that two others imply, unless they lie on a cycle. */
function withoutShortcuts(pairs: [number, number][]): [number, number][] {
  const all = new Set(pairs.map(String));
  const leads = (from: number, to: number): boolean => all.has(`${from},${to}`) && !all.has(`${to},${from}`);
  return pairs.filter(
    ([from, to]) => !pairs.some(([start, middle]) => start === from && leads(from, middle) && leads(middle, to)),
  );
}

/** An edge of the cycle takes the place of others between the same events, but not of those that are to be shown. */
function edgesOf(
  { pre: { events }, sources, orders }: CatCandidate,
  shown: CatEdge[],
  cycle: CatEdge[],
): DiagramEdge[] {
  const edges: CatEdge[] = [];
  for (const [event, { thread, step }] of events.entries()) {
    const previous = events[event - 1];
    if (thread !== NO_THREAD && previous?.thread === thread)
      edges.push({ from: event - 1, to: event, relation: previous.step < step ? 'po' : 'rmw' });
    if (sources[event] === NO_SOURCE) continue;
    edges.push({ from: sources[event], to: event, relation: 'rf' });
    const order = orders.find((each) => each.includes(sources[event]))!;
    const overwrite = order.at(order.indexOf(sources[event]) + 1);
    if (overwrite !== undefined && events[overwrite].thread !== thread)
      edges.push({ from: event, to: overwrite, relation: 'fr' });
  }
  for (const [, ...writes] of orders)
    for (const [index, to] of writes.slice(1).entries())
      if (events[writes[index]].thread !== events[to].thread) edges.push({ from: writes[index], to, relation: 'co' });
  const distinct = new Map([...edges, ...shown].map((edge) => [`${edge.from} ${edge.to} ${edge.relation}`, edge]));
  const isReplaced = (edge: CatEdge): boolean =>
    cycle.some(
      ({ from, to, relation }) =>
        edge.from === from && edge.to === to && (relation === edge.relation || !shown.includes(edge)),
    );
  const plain = [...distinct.values()].filter((edge) => !isReplaced(edge));
  return [...plain, ...cycle.map((edge) => ({ ...edge, emphasis: true }))];
}

function fateOf({ orders, persisted }: CatCandidate, event: number): DiagramNode['mark'] {
  const index = orders.findIndex((order) => order.includes(event));
  if (index < 0 || persisted[index] === 0) return undefined;
  return orders[index].indexOf(event) < persisted[index] ? 'persisted' : 'unpersisted';
}

const FENCES = { mfence: 'MF', sfence: 'SF', lfence: 'LF', fence: 'F' };

function labelOf({ pre, valuation }: CatCandidate, event: number): Label {
  const { kind, thread, location, role, origin, order, locked, nonTemporal, reads } = pre.events[event];
  if (role === 'marker') return [origin < 0 ? 'end of thread' : 'this point'];
  if (role === 'restart') return [kind === 'write' ? 'end of recovery' : 'restart'];
  if (thread === NO_THREAD) return ['init'];
  const suffix = order ? ` ${order}` : locked ? ' locked' : '';
  if (kind !== 'read' && kind !== 'write' && kind !== 'update')
    return kind === 'flush' || kind === 'flushopt'
      ? [kind === 'flush' ? 'FL(' : 'FO(', { cell: location!.cell }, ')']
      : [FENCES[kind] + suffix];
  const old = kind === 'update' ? `${valuation.solve(thread, reads!)} → ` : '';
  const letters = { read: 'R', write: nonTemporal ? 'NTW' : 'W', update: 'RMW' }[kind];
  return [`${letters}(`, { cell: location!.cell }, `, ${old}${valuation.contentOf(event)})${suffix}`];
}

function crashLabel({ pre, valuation }: CatCandidate, survivors: number[]): Label {
  const cellOf = (write: number): number => pre.events[write].location!.cell;
  const shown = survivors.slice(0, MOST_CELLS).sort((a, b) => cellOf(a) - cellOf(b));
  const label = shown.flatMap((write, index): Label => [
    index > 0 ? ', ' : '',
    ...cellValue(cellOf(write), valuation.contentOf(write)!),
  ]);
  return survivors.length > shown.length ? [...label, `, and ${survivors.length - shown.length} more`] : label;
}

const FAILURES = { acyclic: 'cycle', irreflexive: 'cycle', empty: 'pair' };

function remarkOn(model: CompiledModel, { step, edges }: Rejection, candidate: CatCandidate): Label {
  const place = `at ${placeIn(model, step.at)}`;
  if (step.kind !== 'check')
    return [`The '${step.kind}' ${place} rejects this candidate: it has nothing to choose from.`];
  const opening = `The check ${step.name ? `'${step.name}'` : place} rejects this candidate: `;
  if (step.negated)
    return [
      `${opening}it asks for a ${step.term.sort === 'relation' ? FAILURES[step.test] : 'member'}, and there is none.`,
    ];
  if (edges.length === 0) return [`${opening}its set is not empty.`];
  const first = labelOf(candidate, edges[0].from);
  if (step.term.sort === 'set') return [`${opening}its set holds `, ...first, '.'];
  const path = edges.flatMap(({ to, relation }) => [` –${relation}→ `, ...labelOf(candidate, to)]);
  return [`${opening}it has the ${FAILURES[step.test]} `, ...first, ...path, '.'];
}
