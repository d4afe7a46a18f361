import {
  acyclic,
  type Axiom,
  closure,
  irreflexive,
  named,
  optional,
  type Relation,
  relationWhere,
  seq,
  union,
} from '../relations/index.js';
import { fromPredecessors, type TransactionHistory, THIN_AIR, writesCell } from './execution.js';

export type TransactionDependency = 'wr' | 'ww' | 'rw';

export type DependencyGraph = Record<TransactionDependency | 'po' | 'c' | 'd', Relation>;

/** The cells that make transaction `b` depend on `a` in the given way. */
export function cellsBehind(
  { transactions }: TransactionHistory,
  dependency: TransactionDependency,
  a: number,
  b: number,
): number[] {
  const [first, second] = [transactions[a], transactions[b]];
  const accesses = {
    wr: () => second.reads.filter(({ from }) => from === a),
    ww: () => first.writes.filter(({ cell }) => a < b && writesCell(second, cell)),
    rw: () =>
      first.reads.filter(({ cell, from }) => a !== b && from !== THIN_AIR && from < b && writesCell(second, cell)),
  };
  return accesses[dependency]().map(({ cell }) => cell);
}

export function dependenciesOf(history: TransactionHistory): DependencyGraph {
  const size = history.transactions.length;
  const [wr, ww, rw] = (['wr', 'ww', 'rw'] as const).map((name) =>
    named(
      name,
      relationWhere(size, (a, b) => cellsBehind(history, name, a, b).length > 0),
    ),
  );
  const po = named('po', fromPredecessors(history.transactions.map(({ after }) => after)));
  const c = union(wr, po);
  return { po, wr, ww, rw, c, d: union(c, ww) };
}

/** Each guarantee again, as the cycles of dependencies that it rules out. `d` is acyclic, since `ar` contains it. */
export const DEPENDENCY_AXIOMS = {
  ser: ({ d, rw }) => acyclic('ser', union(rw, d)),
  si: ({ d, rw }) => acyclic('si', seq(d, optional(rw))),
  psi: ({ d, rw }) => irreflexive('psi', seq(closure(d), rw)),
  prefix: ({ c, ww, rw }) => acyclic('prefix', union(seq(c, optional(rw)), ww)),
  causal: ({ c, rw }) => irreflexive('causal', seq(closure(c), rw)),
  read_atomic: ({ c, rw }) => irreflexive('read_atomic', seq(c, rw)),
} satisfies Record<string, (dependencies: DependencyGraph) => Axiom>;
