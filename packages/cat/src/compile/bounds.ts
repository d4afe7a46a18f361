import type { Sort } from '../bits.js';
import type { CatTerm, TermGraph } from './terms.js';

export type Side = 'lower' | 'upper';

const OTHER = { lower: 'upper', upper: 'lower' } as const;

/**
 * Terms for what another term is sure to contain, and sure to lie within, however a partial candidate is completed.
 * This is all that pruning knows: of `match`, `if`, `with` and the like it knows nothing.
 */
export class Bounds {
  private readonly known: Record<Side, Map<CatTerm, CatTerm>> = { lower: new Map(), upper: new Map() };

  constructor(
    private readonly terms: TermGraph,
    /** The bounds of variables. */
    private readonly given: ReadonlyMap<CatTerm, Partial<Record<Side, CatTerm>>>,
  ) {}

  /** The term must be a set or a relation. */
  of(term: CatTerm, side: Side): CatTerm {
    if (term.variables.size === 0) return term;
    let bound = this.known[side].get(term);
    if (bound === undefined) {
      bound = this.derive(term, side) ?? this.terms.apply(side === 'lower' ? 'empty' : 'universe', term.sort as Sort);
      this.known[side].set(term, bound);
    }
    return bound;
  }

  private derive(term: CatTerm, side: Side): CatTerm | undefined {
    switch (term.op) {
      case 'variable':
        return this.given.get(term)?.[side];
      case 'base':
      case 'computed':
      case 'fixpoint':
        return undefined;
      case 'solution':
        return this.ofSolution(term, side);
      default: {
        const sideOf = (index: number): Side => (term.op === 'difference' && index === 1 ? OTHER[side] : side);
        const operands = term.operands.map((operand, index) => this.of(operand, sideOf(index)));
        return this.terms.apply(term.op, term.sort as Sort, ...operands);
      }
    }
  }

  /** The least solution of monotone equations grows with their right sides. */
  private ofSolution(term: CatTerm & { op: 'solution' }, side: Side): CatTerm | undefined {
    const [group] = term.operands;
    if (group.op !== 'fixpoint' || !isMonotone(group)) return undefined;
    const within = (unknowns: readonly CatTerm[]): CatTerm[] => {
      const given = new Map(this.given);
      group.unknowns.forEach((unknown, index) => given.set(unknown, { [side]: unknowns[index] }));
      const inner = new Bounds(this.terms, given);
      return group.operands.map((body) => inner.of(body, side));
    };
    if (within(group.unknowns).every((body, index) => body === group.operands[index])) return term;
    const unknowns = group.unknowns.map(({ sort }) => this.terms.variable(sort));
    return this.terms.fixpoint(unknowns, within(unknowns), group.at)[term.index];
  }
}

/** Whether no unknown is used to the right of `\`, or in a way that the syntax says nothing about. */
export function isMonotone({ unknowns, operands }: CatTerm & { op: 'fixpoint' }): boolean {
  const uses = (term: CatTerm): boolean => unknowns.some((unknown) => term.variables.has(unknown));
  const inside = new Set(operands.filter(uses));
  for (const term of inside) {
    if (term.op === 'computed' || (term.op === 'difference' && uses(term.operands[1]))) return false;
    if (term.op === 'fixpoint' && !isMonotone(term)) return false;
    for (const operand of term.operands) if (uses(operand) || term.op === 'fixpoint') inside.add(operand);
  }
  return true;
}

/** Operators for which a pair or a member is decided by the same events in the operands. */
const POINTWISE = [
  'empty',
  'universe',
  'union',
  'intersection',
  'difference',
  'from',
  'to',
  'product',
  'identity',
  'inverse',
];

/** Tells whether terms keep their pairs when threads go on, and add their events to a candidate. `stable` variables do. */
export function growthTest(stable: readonly CatTerm[]): (term: CatTerm) => boolean {
  const known = new Map<CatTerm, 'stable' | 'grows' | 'unknown'>(stable.map((term) => [term, 'stable']));
  function growthOf(term: CatTerm): 'stable' | 'grows' | 'unknown' {
    if (!known.has(term)) known.set(term, derive(term));
    return known.get(term)!;
  }
  function derive(term: CatTerm): ReturnType<typeof growthOf> {
    if (term.op === 'base') return 'stable';
    if (term.op === 'variable' || term.op === 'computed') return 'unknown';
    if (term.op === 'fixpoint') for (const unknown of term.unknowns) known.set(unknown, 'grows');
    const operands = term.operands.map(growthOf);
    if (operands.includes('unknown') || (term.op === 'difference' && operands[1] !== 'stable')) return 'unknown';
    return POINTWISE.includes(term.op) && !operands.includes('grows') ? 'stable' : 'grows';
  }
  return (term) => growthOf(term) !== 'unknown';
}
