import type { Budget, Property } from '@afterimage/core';
import type { Counterexample } from './counterexample.js';
import { byPreference, cheapestSet, type Clause, mend, satisfies } from '../hitting-set.js';
import { type Insertion, totalCost, withInsertions } from './insertion.js';
import type { Menu } from './menu.js';
import { Obstacle } from './obstacle.js';
import { BadWitness } from './replay.js';
import type { Program } from '../joined.js';

/** What a repair has to achieve. Both members search, and let `LimitReached` through. */
export interface Goal {
  examine(program: Program): Outcome;
  /** Even if the program has errors. */
  lostAllows(program: Program): Property[];
}

/** The goal is met, as far as `cuts` allow, if the other members are empty. */
export interface Outcome {
  examples: Counterexample[];
  /** The insertions make the search run into a bound. */
  undecided: boolean;
  lostAllows: Property[];
  /** Bounds that the search runs into without any insertion too. */
  cuts: string[];
}

/**
 * Finds insertions of least cost by implicit hitting sets. Each counterexample becomes an `Obstacle`, which turns every
 * guess that it survives into a clause; only a guess that passes all obstacles is worth a search. Guesses are greedy
 * while they can beat the best repair so far, and exact after that, so the last one proves that none is cheaper.
 */
export class RepairSearch {
  /** The cheapest checked repair so far. */
  best?: Insertion[];
  /** The last guess that was worth a search. */
  guess: Insertion[] = [];
  /** The bounds that the last search ran into. */
  cuts: string[] = [];
  /** A counterexample that no insertion rules out. */
  hopeless?: Obstacle;
  /** Some set was passed over without proof that it is no repair. */
  doubtful = false;
  /** Sets that were passed over because no state meets some `allow` with them. */
  readonly lostAllows: { insertions: Insertion[]; allows: Property[] }[] = [];
  /** `when`: the inserted flush that had a runtime error, which is no error without it. */
  private readonly lessons: { obstacle: Obstacle; when: Insertion[] }[] = [];
  private readonly clauses: Clause<Insertion>[] = [];
  /** Sets that are known to keep every `allow`. */
  private readonly harmless: Insertion[][] = [];

  constructor(
    private readonly program: Program,
    private readonly menu: Menu,
    private readonly goal: Goal,
    private readonly budget: Budget,
  ) {}

  get obstacles(): Obstacle[] {
    return this.lessons.filter(({ when }) => when.length === 0).map(({ obstacle }) => obstacle);
  }

  /** Ends with the least cost in `best`, or with none if there is no repair. */
  run(): void {
    for (let guess: Insertion[] | undefined = []; guess;) {
      const ceiling = this.best ? totalCost(this.best) : Infinity;
      guess = this.nextRepair(guess, ceiling);
      this.best = guess ?? this.best;
    }
  }

  /** A repair that costs no more than this one, and that has not been passed here before. */
  alternative(repair: Insertion[]): Insertion[] | undefined {
    this.exclude(repair);
    return this.nextRepair(repair, totalCost(repair) + 1);
  }

  /** Moves each insertion to the most natural place that no known counterexample objects to. The result is unchecked. */
  tidy(repair: Insertion[]): Insertion[] {
    let tidied = repair;
    for (const insertion of [...repair].sort(byPreference)) {
      const others = tidied.filter((each) => each !== insertion);
      const rivals = this.clauses.find((clause) => !satisfies(others, clause))?.any ?? [];
      const better = rivals
        .filter((rival) => rival.cost === insertion.cost && rival.rank < insertion.rank)
        .sort(byPreference)
        .map((rival) => [...others, rival])
        .find((set) => this.clauses.every((clause) => satisfies(set, clause)) && !this.objectsTo(set));
      tidied = better ?? tidied;
    }
    return tidied;
  }

  private nextRepair(start: Insertion[], ceiling: number): Insertion[] | undefined {
    for (let guess: Insertion[] | undefined = start; !this.hopeless;) {
      this.budget.tick();
      guess = mend(guess, this.clauses);
      if (!guess || totalCost(guess) >= ceiling) guess = cheapestSet(this.clauses, ceiling, this.budget);
      if (!guess) break;
      if (!this.objectsTo(guess) && this.passes(guess)) return guess;
    }
    return undefined;
  }

  /** Adds a clause for each obstacle that survives the guess. */
  private objectsTo(guess: Insertion[]): boolean {
    const before = this.clauses.length;
    for (const { obstacle, when } of this.lessons) {
      const any = when.every((each) => guess.includes(each)) ? obstacle.demand(guess) : undefined;
      if (!any) continue;
      this.clauses.push({ any, when });
      if (any.length + when.length === 0) this.hopeless ??= obstacle;
    }
    return this.clauses.length > before;
  }

  private passes(guess: Insertion[]): boolean {
    this.guess = guess;
    const { examples, lostAllows, undecided, cuts } = this.goal.examine(withInsertions(this.program, guess));
    this.cuts = cuts;
    if (examples.length > 0) this.learn(examples, guess);
    else if (undecided) this.giveUpOn(guess);
    else if (lostAllows.length > 0) this.excludeTooStrong(guess, lostAllows);
    else return true;
    return false;
  }

  private learn(examples: Counterexample[], guess: Insertion[]): void {
    for (const example of examples) {
      const { symptom } = example;
      const culprit = symptom.kind === 'fault' ? guess[symptom.origin - this.program.origins.length] : undefined;
      try {
        const obstacle = new Obstacle(this.program, example, this.menu, this.budget);
        this.lessons.push({ obstacle, when: culprit ? [culprit] : [] });
      } catch (error) {
        if (!(error instanceof BadWitness)) throw error;
      }
    }
    if (!this.objectsTo(guess)) this.giveUpOn(guess);
  }

  /** Insertions only take behaviour away, so every set that contains the guilty ones loses the `allow` too. */
  private excludeTooStrong(guess: Insertion[], allows: Property[]): void {
    let guilty = { insertions: guess, allows };
    for (const insertion of guess) {
      const insertions = guilty.insertions.filter((each) => each !== insertion);
      if (this.harmless.some((known) => insertions.every((each) => known.includes(each)))) continue;
      const lost = this.goal.lostAllows(withInsertions(this.program, insertions));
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
