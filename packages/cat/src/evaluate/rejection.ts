import { hasBit, pairsOf, rowOf } from '../bits.js';
import type { CompiledModel } from '../compile/model.js';
import type { ModelCheck, ModelStep } from '../compile/statements.js';
import type { CatTerm } from '../compile/terms.js';
import { elementsOf } from '../compile/values.js';
import type { Extent } from '../syntax/tree.js';
import { passes } from './checks.js';
import type { Evaluator } from './evaluator.js';

export interface CatEdge {
  from: number;
  to: number;
  relation: string;
}

/** Why a whole candidate does not pass. */
export interface Rejection {
  step: ModelStep;
  /** A shortest cycle; for `empty`, the path behind one pair, or a loop on one event. None for a `~` check or a `with`. */
  edges: CatEdge[];
}

export const placeIn = ({ fileNames }: Pick<CompiledModel, 'fileNames'>, { file, line }: Extent): string =>
  `${fileNames[file]}:${line}`;

/** The first step that cannot pass with those before it. The variables keep a choice for which those do. */
export function rejectionOf(steps: readonly ModelStep[], evaluator: Evaluator): Rejection | undefined {
  const index = steps.findIndex((_, last) => !passes(steps.slice(0, last + 1), evaluator));
  if (index < 0) return undefined;
  passes(steps.slice(0, index), evaluator);
  const step = steps[index];
  if (step.kind === 'check') return { step, edges: step.negated ? [] : offendingEdges(step, evaluator) };
  if (step.kind === 'forall')
    for (const element of elementsOf(evaluator.valueOf(step.domain), evaluator.shape, step.at)) {
      evaluator.assign(step.variable, element);
      const inner = rejectionOf(step.body, evaluator);
      if (inner) return inner;
    }
  return { step, edges: [] };
}

/** What keeps a relation from being acyclic, irreflexive or empty. */
export function offendingEdges({ test, term, name }: ModelCheck, evaluator: Evaluator): CatEdge[] {
  if (term.sort === 'any') return [];
  const { shape, events } = evaluator;
  const bits = evaluator.bitsOf(term);
  const relation = term.name ?? name ?? 'r';
  if (term.sort === 'set')
    return rowOf(bits, shape)
      .map((event) => ({ from: event, to: event, relation }))
      .slice(0, 1);
  const pairs = pairsOf(bits, shape).filter(([from, to]) => test === 'empty' || from === to);
  const paths =
    test === 'acyclic'
      ? events.map((_, event) => shortestPath(evaluator, bits, event, event))
      : pairs.map((pair) => [pair]);
  const traced = paths
    .filter((path) => path.length > 0)
    .map((path) => {
      const edges = path.flatMap(([from, to]) => trace(evaluator, term, from, to, relation, test !== 'empty'));
      return edges.length > 0 ? edges : [{ from: path[0][0], to: path[0][1], relation }];
    });
  return traced.reduce((best, edges) => (edges.length < best.length ? edges : best), traced[0] ?? []);
}

/**
 * The named edges behind one pair of a term. A name stands for itself, unless it only joins or repeats others, or
 * `open` asks to look inside.
 */
function trace(evaluator: Evaluator, term: CatTerm, from: number, to: number, outer: string, open = false): CatEdge[] {
  const { shape } = evaluator;
  const relation = term.name ?? outer;
  const [a, b] = term.operands;
  const has = (part: CatTerm, x: number, y: number): boolean => hasBit(evaluator.bitsOf(part), shape, x, y);
  const inside = (part: CatTerm, x = from, y = to): CatEdge[] => trace(evaluator, part, x, y, relation);
  if (term.op === 'identity') return [];
  if (term.op === 'closure')
    return shortestPath(evaluator, evaluator.bitsOf(a), from, to).flatMap(([x, y]) => inside(a, x, y));
  if (term.op === 'union') {
    const part = has(a, from, to) ? a : b;
    if (open || term.name === undefined || part.name !== undefined || part.op === 'union') return inside(part);
  }
  if (term.name !== undefined && !open) return [{ from, to, relation }];
  switch (term.op) {
    case 'intersection':
      return inside(a.op === 'product' || a.name === 'loc' || a.name === 'ext' ? b : a);
    case 'difference':
    case 'to':
      return inside(a);
    case 'from':
      return inside(b);
    case 'inverse':
      return inside(a, to, from)
        .map((edge) => ({ from: edge.to, to: edge.from, relation: `${edge.relation}⁻¹` }))
        .reverse();
    case 'sequence': {
      const middle = rowOf(evaluator.bitsOf(a), shape, from).find((event) => has(b, event, to))!;
      return [...inside(a, from, middle), ...inside(b, middle, to)];
    }
    default:
      return [{ from, to, relation }];
  }
}

/** At least one pair long; empty if there is none. */
function shortestPath({ shape }: Evaluator, bits: Int32Array, from: number, to: number): [number, number][] {
  const paths = new Map<number, [number, number][]>([[from, []]]);
  for (const [event, path] of paths)
    for (const next of rowOf(bits, shape, event)) {
      if (next === to) return [...path, [event, next]];
      if (!paths.has(next)) paths.set(next, [...path, [event, next]]);
    }
  return [];
}
