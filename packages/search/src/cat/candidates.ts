import { clearBit, type CompiledModel, Evaluator, holds, type ModelCheck, setBit } from '@afterimage/cat';
import type { Budget } from '@afterimage/core';
import { type CellEvents, CIRCULAR, NO_SOURCE, type PreExecution, Valuation } from './pre-execution.js';

/** A pre-execution with `rf`, `co` and `PW`. The last two lists run parallel to `pre.cells`. */
export interface CatCandidate {
  pre: PreExecution;
  /** For each read, its write. */
  sources: number[];
  /** Each cell's writes in `co`. */
  orders: number[][];
  /** How many of them have persisted. */
  persisted: number[];
  valuation: Valuation;
}

export function copyOf({ pre, sources, orders, persisted }: CatCandidate): () => CatCandidate {
  const copy = { pre, sources: [...sources], orders: orders.map((order) => [...order]), persisted: [...persisted] };
  return () => ({ ...copy, valuation: new Valuation(pre, copy.sources) });
}

/** Sets an evaluator to a whole candidate. */
export function evaluatorFor({ terms, choices }: CompiledModel, candidate: CatCandidate, tick: () => void): Evaluator {
  const { pre, sources, orders, persisted, valuation } = candidate;
  const evaluator = new Evaluator(terms, tick);
  evaluator.start(pre.events, Object.values(choices));
  evaluator.contentOf = (event) => valuation.contentOf(event);
  const add = (name: keyof typeof choices, from: number, to: number): void =>
    setBit(evaluator.edit(choices[name]), evaluator.shape, from, to);
  for (const [read, source] of sources.entries()) if (source !== NO_SOURCE) add('rf', source, read);
  for (const [index, order] of orders.entries()) {
    for (const [position, write] of order.entries())
      for (const later of order.slice(position + 1)) add('co', write, later);
    for (const write of order.slice(0, persisted[index])) add('PW', 0, write);
    add('FW', 0, order.at(-1)!);
  }
  return evaluator;
}

/** Is given each candidate, with the evaluator set to it. Returns true once it has seen enough. */
export type CandidateVisitor = (candidate: CatCandidate) => boolean;

/** One choice to make. `next` makes all later ones, and returns true to end the search. */
type CandidateDecision = (next: () => boolean) => boolean;

/** Enumerates candidates cell by cell: a cell's `co`, then its `rf`; and at last `PW`. Each choice changes a few bits. */
export class CandidateEnumerator {
  private readonly variables;
  private readonly ordersMatter: boolean;
  private candidate!: CatCandidate;

  /** A partial candidate that fails one of `pruning` is not completed. */
  constructor(
    private readonly model: CompiledModel,
    readonly evaluator: Evaluator,
    private readonly pruning: readonly ModelCheck[],
    private readonly budget: Budget,
  ) {
    this.evaluator.tick = () => budget.tick();
    this.evaluator.contentOf = (event) => this.candidate.valuation.contentOf(event);
    this.variables = Object.values(model.choices);
    this.ordersMatter = model.uses.has(model.choices.co) || model.uses.has(model.choices.PW);
  }

  /** Without a crash, every write to a persistent cell persists; with one, still each marker and each ghost's. */
  enumerate(pre: PreExecution, losesWrites: boolean, visit: CandidateVisitor): void {
    const { evaluator, model } = this;
    const sources = pre.events.map(() => NO_SOURCE);
    const orders = pre.cells.map(({ writes }) => [writes[0]]);
    const persisted = pre.cells.map(({ writes }) => (pre.events[writes[0]].location!.persistent ? writes.length : 0));
    const candidate = (this.candidate = { pre, sources, orders, persisted, valuation: new Valuation(pre, sources) });
    evaluator.start(pre.events, this.variables);

    const decisions: CandidateDecision[] = [];
    const losses: CandidateDecision[] = [];
    for (const index of this.cellOrder(pre)) {
      const { writes, reads } = pre.cells[index];
      decisions.push(...this.coherenceDecisions(writes, orders[index], losesWrites));
      decisions.push(...reads.map((read) => this.sourceDecision(read)));
      const mayLose =
        losesWrites &&
        persisted[index] > 1 &&
        pre.events[writes[1]].role !== 'marker' &&
        !pre.events[writes[0]].location!.ghost;
      if (mayLose) losses.push(this.lossDecision(index));
      for (const write of writes.slice(0, mayLose ? 1 : persisted[index]))
        setBit(evaluator.edit(model.choices.PW), evaluator.shape, 0, write);
    }
    const leaf = (): boolean => {
      this.budget.visit();
      evaluator.edit(model.choices.contents);
      return visit(candidate);
    };
    if (this.isViable())
      [...decisions, ...losses].reduceRight((next: () => boolean, decide) => () => decide(next), leaf)();
  }

  /** Cells whose reads have few sources come first. */
  private cellOrder({ cells }: PreExecution): number[] {
    const freedom = cells.map(({ writes, reads }) =>
      Math.min(1, ...reads.map(({ sources }) => sources.length / writes.length)),
    );
    return [...cells.keys()].sort((a, b) => freedom[a] - freedom[b]);
  }

  private isViable(): boolean {
    this.budget.tick();
    for (const check of this.pruning) if (!holds(check, this.evaluator)) return false;
    return true;
  }

  /** Each write in turn takes a place among those before it. A model that looks at no `co` gets each last write once. */
  private coherenceDecisions(writes: readonly number[], order: number[], losesWrites: boolean): CandidateDecision[] {
    const { evaluator } = this;
    const { co, FW } = this.model.choices;
    const finalWrite: CandidateDecision = (next) => {
      const last = order.at(-1)!;
      setBit(evaluator.edit(FW), evaluator.shape, 0, last);
      if (next()) return true;
      clearBit(evaluator.edit(FW), evaluator.shape, 0, last);
      return false;
    };
    const link = (change: typeof setBit, place: number): void => {
      const bits = evaluator.edit(co);
      for (let other = 0; other < place; other++) change(bits, evaluator.shape, order[other], order[place]);
      for (let other = place + 1; other < order.length; other++)
        change(bits, evaluator.shape, order[place], order[other]);
    };
    const insertions = writes.slice(1).map((write): CandidateDecision => (next) => {
      for (let place = order.length; place > 0; place--) {
        order.splice(place, 0, write);
        link(setBit, place);
        if ((order.length === 2 || this.isViable()) && next()) return true;
        link(clearBit, place);
        order.splice(place, 1);
      }
      return false;
    });
    if (this.ordersMatter || losesWrites || writes.length <= 3) return [...insertions, finalWrite];
    const lastWrite: CandidateDecision = (next) =>
      writes.slice(1).some((last) => {
        order.splice(0, order.length, ...writes.filter((write) => write !== last), last);
        return next();
      });
    return [lastWrite, finalWrite];
  }

  private sourceDecision({ read, sources: options }: CellEvents['reads'][number]): CandidateDecision {
    const { evaluator } = this;
    const { rf } = this.model.choices;
    const { sources, valuation, pre } = this.candidate;
    const { thread, reads: unknown } = pre.events[read];
    return (next) => {
      for (const source of options) {
        sources[read] = source;
        valuation.forget();
        if (valuation.solve(thread, unknown!) === CIRCULAR || !valuation.meetsConditions()) continue;
        setBit(evaluator.edit(rf), evaluator.shape, source, read);
        if ((options.length === 1 || this.isViable()) && next()) return true;
        clearBit(evaluator.edit(rf), evaluator.shape, source, read);
      }
      sources[read] = NO_SOURCE;
      return false;
    };
  }

  private lossDecision(index: number): CandidateDecision {
    const { evaluator } = this;
    const { PW, lost } = this.model.choices;
    const { orders, persisted } = this.candidate;
    const order = orders[index];
    const divide = (change: typeof setBit): void => {
      for (let place = 1; place < order.length; place++)
        change(evaluator.edit(place < persisted[index] ? PW : lost), evaluator.shape, 0, order[place]);
    };
    return (next) => {
      for (let count = order.length; count > 0; count--) {
        persisted[index] = count;
        divide(setBit);
        if (this.isViable() && next()) return true;
        divide(clearBit);
      }
      return false;
    };
  }
}
