import type { Budget } from '@afterimage/core';
import { byPreference, cheapestSet, type HittingClause, mend, satisfies, totalCost } from '../../hitting-set.js';
import type { EditableCode } from '../code/editable-code.js';
import { type Insertion, insertionWithOrigin, isGeneral, rankAmong } from '../code/insertion.js';
import { CounterexampleGraph } from '../counterexample/counterexample-graph.js';
import { BadWitness, type Counterexample } from '../counterexample/symptom.js';
import type { CandidateInsertions } from './candidates.js';
import type { Requirement } from './requirements.js';

/**
 * Finds insertions of least cost by implicit hitting sets. Each counterexample turns every guess that it survives into
 * a clause; only a guess that passes all of them is worth a search. Guesses are greedy while they can beat the best
 * repair so far, and exact after that, so the last one proves that none is cheaper.
 */
export class RepairSearch {
  /** The cheapest repair so far that has passed a search. */
  best?: Insertion[];
  /** The last guess that was worth a search. */
  guess: Insertion[] = [];
  /** The bounds that the search of `best` ran into. */
  cuts: string[] = [];
  /** A counterexample that no insertion rules out. */
  unavoidable?: CounterexampleGraph;
  /** Some set was passed over without proof that it is no repair. */
  doubtful = false;
  /** Guesses name places only in the words of the accesses. */
  onlyGeneral = false;
  /** Sets that were passed over because no state meets some `allow` with them. */
  readonly lostAllows: { insertions: Insertion[]; allows: number[] }[] = [];
  /** `when`: the inserted flush that had a runtime error, which is no error without it. */
  private readonly learnt: { graph: CounterexampleGraph; when: Insertion[] }[] = [];
  private readonly clauses: HittingClause<Insertion>[] = [];
  /** Sets that are known to keep every `allow`. */
  private readonly harmless: Insertion[][] = [];

  constructor(
    private readonly code: EditableCode,
    private readonly candidates: CandidateInsertions,
    private readonly requirement: Requirement,
    private readonly budget: Budget,
  ) {}

  get counterexamples(): CounterexampleGraph[] {
    return this.learnt.filter(({ when }) => when.length === 0).map(({ graph }) => graph);
  }

  /** Ends with the least cost in `best`, or with none if there is no repair. */
  run(): void {
    for (let guess: Insertion[] | undefined = []; guess;) {
      guess = this.nextRepair(guess, this.best ? totalCost(this.best) : Infinity);
      this.best = guess ?? this.best;
    }
  }

  /** Exchanges `best` for a general repair of the same cost, if there is one. */
  preferGeneral(): void {
    const { best, onlyGeneral, doubtful } = this;
    if (!best || best.every(isGeneral)) return;
    try {
      this.onlyGeneral = true;
      this.best = this.nextRepair(best.filter(isGeneral), totalCost(best) + 1) ?? best;
    } finally {
      [this.onlyGeneral, this.doubtful] = [onlyGeneral, doubtful];
    }
  }

  /** A repair that costs no more than this one, and that has not been passed here before. */
  alternative(repair: Insertion[]): Insertion[] | undefined {
    this.exclude(repair);
    return this.nextRepair(repair, totalCost(repair) + 1);
  }

  /** For when `best` turns out not to work as text. With `guilty`, no set that has those will. */
  reject(guilty = this.best ?? []): void {
    this.giveUpOn(guilty);
    this.best = undefined;
  }

  private nextRepair(start: Insertion[], ceiling: number): Insertion[] | undefined {
    for (let guess: Insertion[] | undefined = start; !this.unavoidable;) {
      this.budget.tick();
      const clauses = this.openClauses();
      guess = mend(guess, clauses, this.budget);
      if (!guess || totalCost(guess) >= ceiling) guess = cheapestSet(clauses, ceiling, this.budget);
      if (!guess) break;
      if (this.objectsTo(guess)) continue;
      guess = this.tidied(guess);
      // A search may show that a flush covers more lines than it was known to.
      if (this.passes(guess) && totalCost(guess) < ceiling) return guess;
    }
    return undefined;
  }

  private openClauses(): HittingClause<Insertion>[] {
    return this.onlyGeneral
      ? this.clauses.map(({ any, when }) => ({ any: any.filter(isGeneral), when }))
      : this.clauses;
  }

  /** Moves insertions to where an engineer would put them, as far as no known counterexample objects. */
  private tidied(repair: Insertion[]): Insertion[] {
    let tidied = repair;
    for (let before: Insertion[] | undefined; before !== tidied;) {
      before = tidied;
      for (const insertion of before.toSorted(byPreference)) {
        this.budget.tick();
        const others = tidied.filter((each) => each !== insertion);
        const unmet = this.clauses.filter((clause) => !satisfies(others, clause));
        const better = (unmet[0]?.any ?? [])
          .filter((rival) => rival.cost === insertion.cost && rankAmong(rival, others) < rankAmong(insertion, others))
          .sort((a, b) => rankAmong(a, others) - rankAmong(b, others))
          .map((rival) => [...others, rival])
          .find(
            (set) =>
              unmet.every((clause) => satisfies(set, clause)) &&
              this.clauses.every((clause) => satisfies(set, clause)) &&
              !this.objectsTo(set),
          );
        tidied = better ?? tidied;
      }
    }
    return tidied;
  }

  /** Adds a clause for each counterexample that survives the guess. */
  private objectsTo(guess: Insertion[]): boolean {
    const before = this.clauses.length;
    for (const { graph, when } of this.learnt) {
      const any = when.every((each) => guess.includes(each)) ? graph.correctionSet(guess) : undefined;
      if (!any) continue;
      this.clauses.push({ any: this.withoutSingleCells(graph, guess, any), when });
      if (any.length + when.length === 0) this.unavoidable ??= graph;
    }
    return this.clauses.length > before;
  }

  /** To flush a long range cell by cell would take a search for each. Once one has not helped, only the others are tried. */
  private withoutSingleCells(graph: CounterexampleGraph, guess: Insertion[], any: Insertion[]): Insertion[] {
    const isSingle = ({ place }: Insertion): boolean => place?.cell !== undefined;
    if (!graph.minimal.crashes.some(({ isWide }) => isWide) || !guess.some(isSingle)) return any;
    const others = any.filter((each) => !isSingle(each));
    if (others.length === any.length || !others.some(({ place }) => place)) return any;
    this.doubtful = true;
    return others;
  }

  private passes(guess: Insertion[]): boolean {
    this.guess = guess;
    const { examples, lostAllows, undecided, cuts } = this.requirement.examine(this.code.with(guess));
    if (examples.length > 0) this.learn(examples, guess);
    else if (undecided) this.giveUpOn(guess);
    else if (lostAllows.length > 0) this.excludeTooStrong(guess, lostAllows);
    else {
      this.cuts = cuts;
      return true;
    }
    return false;
  }

  private learn(examples: Counterexample[], guess: Insertion[]): void {
    for (const example of examples) {
      const { symptom } = example;
      const culprit = symptom.kind === 'fault' ? insertionWithOrigin(guess, symptom.origin) : undefined;
      try {
        const graph = new CounterexampleGraph(this.code, example, this.candidates, this.budget);
        this.learnt.push({ graph, when: culprit ? [culprit] : [] });
      } catch (error) {
        if (!(error instanceof BadWitness)) throw error;
      }
    }
    if (!this.objectsTo(guess)) this.giveUpOn(guess);
  }

  /** Insertions only take behaviour away, so every set that contains the guilty ones loses the `allow` too. */
  private excludeTooStrong(guess: Insertion[], allows: number[]): void {
    let guilty = { insertions: guess, allows };
    for (const insertion of guess) {
      const insertions = guilty.insertions.filter((each) => each !== insertion);
      if (this.harmless.some((known) => insertions.every((each) => known.includes(each)))) continue;
      const lost = this.requirement.lostAllows(this.code.with(insertions));
      if (lost.length > 0) guilty = { insertions, allows: lost };
      else this.harmless.push(insertions);
    }
    this.lostAllows.push(guilty);
    this.exclude(guilty.insertions);
  }

  private giveUpOn(guess: Insertion[]): void {
    this.doubtful = true;
    this.exclude(guess);
  }

  private exclude(when: Insertion[]): void {
    this.clauses.push({ any: [], when });
  }
}
