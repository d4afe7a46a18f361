import {
  type Box,
  type Budget,
  cellsMentioned,
  evaluate,
  type Expr,
  isBox,
  type Layout,
  type Row,
  RuntimeFault,
  type StateSet,
  type Value,
} from '@afterimage/core';
import { Truth, truthsWithUndefined } from './truth.js';
import { ClauseCache } from './clause-cache.js';
import { LongFormula } from './long-formula.js';
import { type Term, Terms } from './terms.js';

export interface Match {
  /** Out of a box, null in each group that the formula did not read. */
  state: Row;
  /** The cells that the formula read. */
  cells: number[];
  error?: string;
}

/** A step of the decision diagram that a formula unfolds into. */
interface FormulaStep {
  term: Term;
  /** The positions in the head's group of the cells that the term mentions. */
  slots: number[] | undefined;
  /** By the values there. Contents that agree on them lead to the same place. */
  next: StepsByValue;
  /** The last search that came by. */
  stamp: number;
}

/** One level for each slot. */
type StepsByValue = Map<number, StepsByValue | FormulaStep>;

const BOXES_BEFORE_CACHING = 8;

/** The terms of a formula over so many cells are costly to build, and pay only after one box for each `cellsPerBox`. */
export const LONG_FORMULA = { cells: 2000, cellsPerBox: 32, choicesPerPart: 6 };

/** Judges a formula on sets of states. A box is split only on the cells that are read, and equal remainders are judged once. */
export class Formula {
  private terms: Terms | undefined;
  private root: FormulaStep | undefined;
  private readonly decisions = new Map<Term, FormulaStep>();
  /** By the outcomes sought. */
  private readonly clauseCaches: ClauseCache[] = [];
  /** The way that `descend` has taken, with the number of contents tried at each step. */
  private readonly path: FormulaStep[] = [];
  private readonly tried: number[] = [];
  private boxesSeen = 0;
  private stamp = 0;
  /** How many more boxes it judges as a `LongFormula`. */
  private boxesWithoutTerms: number;

  constructor(
    private readonly expr: Expr,
    private readonly columnCount: number,
    private readonly budget: Budget,
    private readonly registers: readonly number[] = [],
  ) {
    const cells = columnCount < LONG_FORMULA.cells ? 0 : cellsMentioned(expr, registers).length;
    this.boxesWithoutTerms = cells < LONG_FORMULA.cells ? 0 : cells / LONG_FORMULA.cellsPerBox;
  }

  /** False only if no state can give a runtime error. */
  get mayFail(): boolean {
    return this.boxesWithoutTerms > 0 || this.start().term.mayFail;
  }

  /** A state of the set in which the formula has one of the outcomes. */
  find(states: StateSet, outcomes: number): Match | undefined {
    if (isBox(states)) return this.findInBox(states, outcomes);
    const cells: number[] = [];
    const cell = (column: number): number => states[cells[cells.push(column) - 1]] as number;
    try {
      const env = { registers: this.registers, cell, tick: () => this.budget.tick() };
      const outcome = states.includes(null)
        ? truthsWithUndefined(this.expr, env)
        : evaluate(this.expr, env)
          ? Truth.True
          : Truth.False;
      return outcomes & outcome ? { state: states, cells } : undefined;
    } catch (fault) {
      if (!(fault instanceof RuntimeFault)) throw fault;
      return outcomes & Truth.Error ? { state: states, cells, error: fault.message } : undefined;
    }
  }

  /** Parts of the set that share no state, and together hold every state in which the formula has one of the outcomes. */
  *findAll(states: StateSet, outcomes: number): Iterable<{ match: Match; states: StateSet }> {
    const open = [states];
    for (let rest = open.pop(); rest; rest = open.pop()) {
      const match = this.find(rest, outcomes);
      if (match === undefined) continue;
      if (isBox(rest)) {
        const { layout } = rest;
        const choices = rest.choices.slice();
        for (const group of new Set(layout.groupOf.filter((_, cell) => match.state[cell] !== null))) {
          const isMatched = (content: readonly number[]): boolean =>
            layout.groups[group].every((cell, slot) => content[slot] === match.state[cell]);
          const others = choices[group].contents.filter((content) => !isMatched(content));
          if (others.length > 0) open.push({ layout, choices: choices.with(group, { id: -1, contents: others }) });
          choices[group] = { id: -1, contents: choices[group].contents.filter(isMatched) };
        }
        rest = { layout, choices };
      }
      yield { match, states: rest };
    }
  }

  private findInBox(box: Box, outcomes: number): Match | undefined {
    if (this.boxesWithoutTerms > 0) {
      this.boxesWithoutTerms--;
      const long = new LongFormula(box, this.registers, this.budget, LONG_FORMULA.choicesPerPart);
      if ((long.outcomesOf(this.expr) & outcomes) === 0) return undefined;
      const match = this.find(long.guess(this.expr, outcomes), outcomes);
      if (match) return { ...match, state: groupsRead(box, match) };
    }
    if (++this.boxesSeen > BOXES_BEFORE_CACHING && this.clauseCacheFor(box, outcomes)?.passes(box)) return undefined;
    const depth = this.descend(this.start(), box, outcomes);
    return depth < 0 ? undefined : this.matchAt(depth, box);
  }

  /** After `descend`. */
  private matchAt(depth: number, { layout, choices }: Box): Match {
    const [path, tried, leaf] = [this.path.slice(0, depth), this.tried, this.path[depth].term];
    const state: Value[] = layout.groupOf.map(() => null);
    path.forEach(({ term }, depth) => {
      const group = layout.groupOf[term.head];
      layout.groups[group].forEach((cell, slot) => (state[cell] = choices[group].contents[tried[depth] - 1][slot]));
    });
    // Simplification may have passed over cells that plain evaluation reads. Any content will do for those.
    const read = (cell: number): number => {
      const group = layout.groupOf[cell];
      if (state[cell] === null)
        layout.groups[group].forEach((each, slot) => (state[each] = choices[group].contents[0][slot]));
      return state[cell]!;
    };
    const { cells, error } = this.find(
      layout.groupOf.map((group, cell) => state[cell] ?? choices[group].contents[0][layout.slotOf[cell]]),
      -1,
    )!;
    cells.forEach(read);
    return { state, cells, error: leaf.form === 'error' ? (error ?? (leaf.detail as string)) : undefined };
  }

  /** Looks for a way to one of the outcomes. Tells where in `path` it ends; -1 if there is none. */
  private descend(root: FormulaStep, { layout, choices }: Box, outcomes: number): number {
    const { path, tried } = this;
    const stamp = ++this.stamp;
    let depth = 0;
    path[0] = root;
    tried[0] = 0;
    while (depth >= 0) {
      const step = path[depth];
      const { term } = step;
      if (term.head < 0 && outcomes & outcomeOf(term)) break;
      const group = term.head < 0 ? -1 : layout.groupOf[term.head];
      if (group < 0 || tried[depth] === choices[group].contents.length) {
        depth--;
        continue;
      }
      const next = this.after(step, layout.groups[group], choices[group].contents[tried[depth]++]);
      if (next.stamp === stamp) continue;
      next.stamp = stamp;
      path[++depth] = next;
      tried[depth] = 0;
    }
    return depth;
  }

  private clauseCacheFor({ layout }: Box, outcomes: number): ClauseCache | undefined {
    const known = this.clauseCaches[outcomes];
    return known?.layout === layout ? known : this.newClauseCache(layout, outcomes);
  }

  private newClauseCache(layout: Layout, outcomes: number): ClauseCache | undefined {
    const { term } = this.start();
    if (term.head < 0 || (outcomes & Truth.True && outcomes & Truth.False)) return undefined;
    const clauses = this.terms!.clausesOf(term, outcomes & Truth.True ? '||' : '&&');
    const isCleanIn = (clause: Term, box: Box): boolean => this.descend(this.decisionOf(clause), box, outcomes) < 0;
    return (this.clauseCaches[outcomes] = new ClauseCache(layout, clauses, isCleanIn));
  }

  private start(): FormulaStep {
    this.terms ??= new Terms(this.columnCount, this.budget);
    return (this.root ??= this.decisionOf(this.terms.of(this.expr, this.registers)));
  }

  /** `cells` are those of the head's group. */
  private after(step: FormulaStep, cells: readonly number[], content: readonly number[]): FormulaStep {
    const slots = (step.slots ??= slotsMentioned(step.term, cells));
    const last = slots.length - 1;
    let level = step.next;
    for (let index = 0; index < last; index++) {
      const value = content[slots[index]];
      level = (level.get(value) ?? level.set(value, new Map()).get(value)) as StepsByValue;
    }
    let next = level.get(content[slots[last]]) as FormulaStep | undefined;
    if (next === undefined) level.set(content[slots[last]], (next = this.unfold(step.term, slots, cells, content)));
    return next;
  }

  private unfold(term: Term, slots: number[], cells: readonly number[], content: readonly number[]): FormulaStep {
    const [known, values] = [cells, content].map((list) => slots.map((slot) => list[slot]));
    return this.decisionOf(this.terms!.substitute(term, known, values));
  }

  private decisionOf(term: Term): FormulaStep {
    let step = this.decisions.get(term);
    if (step === undefined) this.decisions.set(term, (step = { term, slots: undefined, next: new Map(), stamp: 0 }));
    return step;
  }
}

const slotsMentioned = ({ unknowns }: Term, cells: readonly number[]): number[] =>
  [...cells.keys()].filter((slot) => (unknowns >> BigInt(cells[slot])) & 1n);

/** The state, with null in each group that the formula did not read. */
function groupsRead({ layout }: Box, { state, cells }: Match): Row {
  const isRead = new Uint8Array(layout.groups.length);
  for (const cell of cells) isRead[layout.groupOf[cell]] = 1;
  return layout.groupOf.map((group, cell) => (isRead[group] ? state[cell] : null));
}

const outcomeOf = ({ form, detail }: Term): Truth =>
  form === 'error' ? Truth.Error : detail === 0 ? Truth.False : Truth.True;
