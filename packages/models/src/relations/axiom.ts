import { closure } from './algebra.js';
import type { Relation } from './relation.js';

export interface Axiom {
  name: string;
  holds: boolean;
  /** Why it fails: a shortest cycle, or for `empty` one offending path. Empty if it holds. */
  cycle(): NamedEdge[];
}

export interface NamedEdge {
  from: number;
  to: number;
  /** The outermost `named` relation that gave the edge, or else the axiom's name. */
  relation: string;
}

export const acyclic = (name: string, relation: Relation): Axiom => irreflexive(name, closure(relation));

export function irreflexive(name: string, relation: Relation): Axiom {
  let holds = true;
  for (let event = 0; holds && event < relation.size; event++) holds = !relation.has(event, event);
  const cycles = (): NamedEdge[][] => relation.members().map((event) => trace(relation, event, event, name));
  return { name, holds, cycle: () => shortest(cycles(), name, relation.members()[0]) };
}

export function empty(name: string, relation: Relation): Axiom {
  const paths = (): NamedEdge[][] => relation.pairs().map(([from, to]) => trace(relation, from, to, name));
  return { name, holds: relation.isEmpty(), cycle: () => shortest(paths(), name, relation.members()[0]) };
}

export const allHold = (axioms: readonly Axiom[]): boolean => axioms.every((axiom) => axiom.holds);

export const firstBroken = (axioms: readonly Axiom[]): Axiom | undefined => axioms.find((axiom) => !axiom.holds);

/** If the offender is an event and no path, as in an `empty` set, it is shown as a loop. */
function shortest(paths: NamedEdge[][], name: string, event: number): NamedEdge[] {
  if (paths.length === 0) return [];
  const best = paths.reduce((a, b) => (b.length < a.length ? b : a));
  return best.length > 0 ? best : [{ from: event, to: event, relation: name }];
}

/** The path of named edges behind one edge of a relation. Unnamed sets are filters, and leave no edge. */
function trace(relation: Relation, from: number, to: number, fallback: string): NamedEdge[] {
  const { derivation } = relation;
  switch (derivation.kind) {
    case 'base':
      return from === to ? [] : [{ from, to, relation: fallback }];
    case 'named':
      return [{ from, to, relation: derivation.name }];
    case 'subset':
      return trace(derivation.of, from, to, fallback);
    case 'inverse':
      return trace(derivation.of, to, from, fallback)
        .map((edge) => ({ from: edge.to, to: edge.from, relation: `${edge.relation}⁻¹` }))
        .reverse();
    case 'union': {
      const part = derivation.parts.find((each) => each.has(from, to))!;
      return trace(part, from, to, fallback);
    }
    case 'seq': {
      const [first, rest] = derivation.parts;
      const middle = first.successors(from).find((each) => rest.has(each, to))!;
      return [...trace(first, from, middle, fallback), ...trace(rest, middle, to, fallback)];
    }
    case 'closure':
      return shortestPath(derivation.of, from, to).flatMap(([a, b]) => trace(derivation.of, a, b, fallback));
  }
}

/** At least one edge long. */
function shortestPath(relation: Relation, from: number, to: number): [number, number][] {
  const paths = new Map<number, [number, number][]>();
  const queue = [from];
  for (const event of queue)
    for (const next of relation.successors(event)) {
      if (paths.has(next)) continue;
      paths.set(next, [...(event === from ? [] : paths.get(event)!), [event, next]]);
      if (next === to) return paths.get(next)!;
      queue.push(next);
    }
  throw new Error('An edge of a closure has no path.');
}
