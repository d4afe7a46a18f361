import {
  type Box,
  type Budget,
  type Choices,
  type Environment,
  evaluate,
  type Expr,
  RuntimeFault,
} from '@afterimage/core';
import { Truth } from './truth.js';

/** A formula as parts that are evaluated in turn, until one fails or has the `decisive` outcome. */
interface Junction {
  decisive: Truth;
  parts: Iterable<Expr>;
}

type Contents = Choices['contents'];

/** The contents of a group by their value in one cell, and the position of those that are being tried. */
interface CellChoice {
  group: number;
  parts: Contents[];
  position: number;
}

/** Unwinds an evaluation that reads too many cells with a choice. */
class TooManyStates {}

const MOST_STATES = 1024;

const ANY_OUTCOME = Truth.False | Truth.True | Truth.Error;

/**
 * Judges a formula over very many cells on one box, in one pass and without building terms. A small part is evaluated in
 * every state that it can tell apart. The parts of a large one are taken to be independent, which can only add outcomes.
 */
export class LongFormula {
  /** What `guess` has narrowed each group down to. */
  private readonly chosen = new Map<number, Contents>();
  /** Those of the part in hand, and how many of them this evaluation has come to. */
  private trail: CellChoice[] = [];
  private depth = 0;
  private readonly env: Environment & { variables: number[] };

  constructor(
    private readonly box: Box,
    registers: readonly number[],
    private readonly budget: Budget,
    /** How many cells with a choice a small part may read. */
    private readonly mostChoices: number,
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
      (group, cell) => (this.chosen.get(group) ?? choices[group].contents)[0][layout.slotOf[cell]],
    );
  }

  private chooseFor(expr: Expr, wanted: number): void {
    const keepIfWanted = (value: number | undefined): boolean => {
      if ((truthOf(value) & wanted) === 0) return false;
      for (const { group, parts, position } of this.trail) this.chosen.set(group, parts[position]);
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
    const trail: CellChoice[] = (this.trail = []);
    let states = 0;
    do {
      if (++states > MOST_STATES) return false;
      this.budget.tick();
      this.depth = 0;
      let value: number | undefined;
      try {
        value = evaluate(expr, this.env);
      } catch (thrown) {
        if (thrown instanceof TooManyStates) return false;
        if (!(thrown instanceof RuntimeFault)) throw thrown;
      }
      if (see(value)) break;
      for (let last = trail.at(-1); last; last = trail.at(-1))
        if (++last.position < last.parts.length) break;
        else trail.pop();
    } while (trail.length > 0);
    return true;
  }

  private read(cell: number): number {
    const { layout, choices } = this.box;
    const group = layout.groupOf[cell];
    const slot = layout.slotOf[cell];
    if (choices[group].contents.length === 1) return choices[group].contents[0][slot];
    const earlier = this.trail.findLast((each, depth) => depth < this.depth && each.group === group);
    const contents = earlier?.parts[earlier.position] ?? this.chosen.get(group) ?? choices[group].contents;
    if (contents.every((content) => content[slot] === contents[0][slot])) return contents[0][slot];
    if (this.depth === this.mostChoices) throw new TooManyStates();
    const { parts, position } = (this.trail[this.depth++] ??= { group, parts: byValue(contents, slot), position: 0 });
    return parts[position][0][slot];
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

function byValue(contents: Contents, slot: number): Contents[] {
  const parts = new Map<number, (readonly number[])[]>();
  for (const content of contents)
    if (parts.get(content[slot])?.push(content) === undefined) parts.set(content[slot], [content]);
  return [...parts.values()];
}

const truthOf = (value: number | undefined): Truth =>
  value === undefined ? Truth.Error : value === 0 ? Truth.False : Truth.True;

const isNegation = (expr: Expr): expr is Expr & { kind: 'unary' } => expr.kind === 'unary' && expr.operator === '!';

const negated = (outcomes: number): number =>
  (outcomes & Truth.Error) | (outcomes & Truth.True ? Truth.False : 0) | (outcomes & Truth.False ? Truth.True : 0);
