import type { Operator, Sort } from '../bits.js';
import type { Base } from '../library/built-ins.js';
import type { Extent } from '../syntax/tree.js';
import type { Runtime, CatValue } from './values.js';

/**
 * A node of the graph that a model is compiled to. Functions, procedures and variants are gone from it, and equal
 * expressions are one node. A term of the sort `any` is a value of the language that only a candidate can settle.
 */
export type CatTerm = TermForm & {
  kind: 'term';
  id: number;
  sort: Sort | 'any';
  operands: readonly CatTerm[];
  /** The variables that its value depends on. With none, the paths of the threads settle it. */
  variables: ReadonlySet<CatTerm>;
  depth: number;
  /** The first name that it was given. */
  name?: string;
};

type TermForm =
  | { op: Operator }
  | { op: 'base'; base: Base }
  /** Set from outside: by the search, by `with` or `forall`, or in the rounds of a fixpoint. */
  | { op: 'variable' }
  /** What the bit operations cannot express. `run` uses no terms but the operands. */
  | { op: 'computed'; run(runtime: Runtime): CatValue; at: Extent }
  /** Solves `unknowns[i] = operands[i]`, from below. */
  | { op: 'fixpoint'; unknowns: readonly CatTerm[]; at: Extent }
  | { op: 'solution'; index: number };

export class TermGraph {
  readonly all: CatTerm[] = [];
  private readonly shared = new Map<string | Base, CatTerm>();

  base(base: Base): CatTerm {
    return this.share(base, () => this.add({ op: 'base', base }, base.sort, []));
  }

  variable(sort: CatTerm['sort'], name?: string): CatTerm {
    const term = this.add({ op: 'variable' }, sort, []);
    return Object.assign(term, { name, variables: new Set([term]) });
  }

  computed(
    sort: CatTerm['sort'],
    operands: readonly CatTerm[],
    at: Extent,
    run: (runtime: Runtime) => CatValue,
  ): CatTerm {
    return this.add({ op: 'computed', run, at }, sort, operands);
  }

  /** The least solution for each unknown. */
  fixpoint(unknowns: readonly CatTerm[], bodies: readonly CatTerm[], at: Extent): CatTerm[] {
    const group = this.add({ op: 'fixpoint', unknowns, at }, 'any', bodies);
    group.variables = new Set([...group.variables].filter((variable) => !unknowns.includes(variable)));
    return unknowns.map(({ sort }, index) => this.add({ op: 'solution', index }, sort, [group]));
  }

  apply(op: Operator, sort: Sort, ...operands: CatTerm[]): CatTerm {
    const [a, b] = operands;
    if (op === 'union' && (a.op === 'empty' || b.op === 'empty')) return a.op === 'empty' ? b : a;
    if (op === 'difference' && b.op === 'empty') return a;
    if (operands.some((operand) => operand.op === 'empty')) return this.apply('empty', sort);
    if (op === 'sequence' && a.op === 'identity')
      return b.op === 'identity'
        ? this.apply('identity', sort, this.apply('intersection', 'set', a.operands[0], b.operands[0]))
        : this.apply('from', sort, a.operands[0], b);
    if (op === 'sequence' && b.op === 'identity') return this.apply('to', sort, a, b.operands[0]);
    const key = `${op} ${sort} ${a?.id} ${b?.id}`;
    return this.share(key, () => this.add({ op }, sort, operands));
  }

  private share(key: string | Base, make: () => CatTerm): CatTerm {
    let term = this.shared.get(key);
    if (term === undefined) this.shared.set(key, (term = make()));
    return term;
  }

  private add(form: TermForm, sort: CatTerm['sort'], operands: readonly CatTerm[]): CatTerm {
    const variables = new Set(operands.flatMap((operand) => [...operand.variables]));
    const depth = operands.reduce((most, operand) => Math.max(most, operand.depth), 0) + 1;
    const term: CatTerm = Object.assign(blankTerm(), form, { id: this.all.length, sort, operands, variables, depth });
    this.all.push(term);
    return term;
  }
}

/** All terms get the same fields in the same order, which keeps their evaluation fast. */
const blankTerm = (): Pick<CatTerm, 'kind'> & Record<string, unknown> => ({
  kind: 'term',
  op: undefined,
  base: undefined,
  run: undefined,
  at: undefined,
  unknowns: undefined,
  index: undefined,
  name: undefined,
});

/** The operands of nested unions. */
export function alternativesOf(term: CatTerm): CatTerm[] {
  const found = new Set([term]);
  for (const each of found) if (each.op === 'union') for (const operand of each.operands) found.add(operand);
  return [...found].filter(({ op }) => op !== 'union');
}
