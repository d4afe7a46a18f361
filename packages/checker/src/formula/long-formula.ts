import { type Box, type Budget, type Environment, evaluate, type Expr, RuntimeFault } from '@afterimage/core';
import { Truth } from './truth.js';

/** A formula as parts that are evaluated in turn, until one fails or has the `decisive` outcome. */
interface Junction {
  decisive: Truth;
  parts: Iterable<Expr>;
}

/** Unwinds an evaluation that reads too many groups with a choice. */
class TooManyStates {}

const ANY_OUTCOME = Truth.False | Truth.True | Truth.Error;

/**
 * Judges a formula over very many cells on one box, in one pass and without building terms. A small part is evaluated in
 * every state that it can tell apart. The parts of a large one are taken to be independent, which can only add outcomes.
 */
export class LongFormula {
  /** The contents that have been chosen, by group. */
  private readonly chosen = new Map<number, readonly number[]>();
  /** The groups that the part in hand has read, each with the position of the content that it is trying. */
  private trail: { group: number; position: number }[] = [];
  private readonly env: Environment & { variables: number[] };

  constructor(
    private readonly box: Box,
    registers: readonly number[],
    private readonly budget: Budget,
    /** How many groups with a choice a small part may read. */
    private readonly mostGroups: number,
  ) {
    this.env = { registers, variables: [], cell: (cell) => this.read(cell), tick: () => budget.tick() };
  }

  /** All outcomes that the formula has in the box, and perhaps more. */
  outcomesOf(expr: Expr): number {
    let outcomes = 0;
    if (this.tryStates(expr, (value) => void (outcomes |= truthOf(value)))) return outcomes;
    if (isNegation(expr)) return negated(this.outcomesOf(expr.operand));
    const junction = this.junctionOf(expr);
    if (junction === undefined) return ANY_OUTCOME;
    const neutral = negated(junction.decisive);
    outcomes = 0;
    for (const part of junction.parts) {
      const own = this.outcomesOf(part);
      outcomes |= own & ~neutral;
      if ((own & neutral) === 0) return outcomes;
    }
    return outcomes | neutral;
  }

  /** A state of the box in which the formula is likely to have one of the outcomes. */
  guess(expr: Expr, outcomes: number): number[] {
    const { layout, choices } = this.box;
    this.chooseFor(expr, outcomes);
    return layout.groupOf.map(
      (group, cell) => (this.chosen.get(group) ?? choices[group].contents[0])[layout.slotOf[cell]],
    );
  }

  private chooseFor(expr: Expr, wanted: number): void {
    const keepIfWanted = (value: number | undefined): boolean => {
      if ((truthOf(value) & wanted) === 0) return false;
      for (const { group, position } of this.trail) this.chosen.set(group, this.box.choices[group].contents[position]);
      return true;
    };
    if (this.tryStates(expr, keepIfWanted)) return;
    if (isNegation(expr)) return this.chooseFor(expr.operand, negated(wanted));
    const junction = this.junctionOf(expr);
    if (junction === undefined) return;
    const neutral = negated(junction.decisive);
    const ending = wanted & ~neutral;
    for (const part of junction.parts) {
      if (ending !== 0 && this.outcomesOf(part) & ending) return this.chooseFor(part, ending);
      this.chooseFor(part, neutral);
    }
  }

  /** Shows `see` each value, or undefined for an error, until it returns true. False if the part is not small. */
  private tryStates(expr: Expr, see: (value: number | undefined) => boolean | void): boolean {
    const trail: typeof this.trail = (this.trail = []);
    do {
      this.budget.tick();
      let value: number | undefined;
      try {
        value = evaluate(expr, this.env);
      } catch (thrown) {
        if (thrown instanceof TooManyStates) return false;
        if (!(thrown instanceof RuntimeFault)) throw thrown;
      }
      if (see(value)) break;
      for (let last = trail.at(-1); last; last = trail.at(-1))
        if (++last.position < this.box.choices[last.group].contents.length) break;
        else trail.pop();
    } while (trail.length > 0);
    return true;
  }

  private read(cell: number): number {
    const { layout, choices } = this.box;
    const group = layout.groupOf[cell];
    const { contents } = choices[group];
    const known = contents.length === 1 ? contents[0] : this.chosen.get(group);
    if (known) return known[layout.slotOf[cell]];
    const tried = this.trail.find((each) => each.group === group);
    if (!tried && this.trail.push({ group, position: 0 }) > this.mostGroups) throw new TooManyStates();
    return contents[tried?.position ?? 0][layout.slotOf[cell]];
  }

  private junctionOf(expr: Expr): Junction | undefined {
    if (expr.kind === 'binary') {
      const { operator, left, right } = expr;
      if (operator === '&&') return { decisive: Truth.False, parts: [left, right] };
      if (operator === '||') return { decisive: Truth.True, parts: [left, right] };
      if (operator !== '==>') return undefined;
      return { decisive: Truth.True, parts: [{ kind: 'unary', operator: '!', operand: left }, right] };
    }
    if (expr.kind === 'let') {
      const value = this.onlyValueOf(expr.value);
      if (value === undefined) return undefined;
      return { decisive: Truth.False, parts: this.rounds(expr, value, value + 1) };
    }
    if (expr.kind !== 'quantifier' || expr.quantifier === 'sum') return undefined;
    const [from, to] = [this.onlyValueOf(expr.from), this.onlyValueOf(expr.to)];
    if (from === undefined || to === undefined) return undefined;
    return { decisive: expr.quantifier === 'forall' ? Truth.False : Truth.True, parts: this.rounds(expr, from, to) };
  }

  private *rounds({ variable, body }: { variable: number; body: Expr }, from: number, to: number): Iterable<Expr> {
    for (let value = from; value < to; value++) {
      this.env.variables[variable] = value;
      yield body;
    }
  }

  private onlyValueOf(expr: Expr): number | undefined {
    const values = new Set<number | undefined>();
    const isSmall = this.tryStates(expr, (value) => values.add(value).size > 1);
    return isSmall && values.size === 1 ? [...values][0] : undefined;
  }
}

const truthOf = (value: number | undefined): Truth =>
  value === undefined ? Truth.Error : value === 0 ? Truth.False : Truth.True;

const isNegation = (expr: Expr): expr is Expr & { kind: 'unary' } => expr.kind === 'unary' && expr.operator === '!';

const negated = (outcomes: number): number =>
  (outcomes & Truth.Error) | (outcomes & Truth.True ? Truth.False : 0) | (outcomes & Truth.False ? Truth.True : 0);
