import { applyEdits, type Limit, LimitReached, type TextEdit } from '@afterimage/core';
import { type Job, underPsc } from '@afterimage/checker';
import { insertionEdits, offsetAfter } from './edits.js';
import { generousRepair } from './generous.js';
import { NoErrors, NoStrongRaces, type Scope } from './goals.js';
import { type Insertion, totalCost } from './insertion.js';
import { fullMenu, type Menu } from './menu.js';
import { RepairSearch } from './search.js';
import type { Program, Source } from '../joined.js';

/** A repair whose text has been compiled and checked. */
export interface Repair {
  insertions: Insertion[];
  edits: TextEdit[];
  cost: number;
  /** Bounds that the check ran into, as that of the unrepaired program does. */
  cuts: string[];
}

export interface Task {
  goal: 'properties' | 'races';
  scope: Scope;
  /** By default, the source's own program, `fullMenu` and `insertionEdits`. */
  program?: Program;
  menu?: Menu;
  edits?: (insertions: Insertion[]) => TextEdit[];
}

const GOALS = { properties: NoErrors, races: NoStrongRaces };

/** Searches for the repairs of one task in the lowered program, and offers only those that pass again as text. */
export class Repairer {
  readonly search: RepairSearch;
  /** The cheapest checked repair so far. */
  best?: Repair;
  /** What kept `run` from finishing. */
  limit?: Limit;

  constructor(
    private readonly source: Source,
    private readonly task: Task,
    private readonly job: Job,
  ) {
    const program = task.program ?? (task.goal === 'races' ? (underPsc(source.program) as Program) : source.program);
    // The search leaves some time for checking the text of the best repair that it has found by then.
    const budget = job.budget.portion(0.75 * job.budget.secondsLeft);
    const goal = new GOALS[task.goal](program, task.scope, { ...job, budget });
    this.search = new RepairSearch(program, task.menu ?? fullMenu(program, task.goal), goal, budget);
  }

  /** No cheaper repair exists; or none at all, if there is no `best`. */
  get proved(): boolean {
    const { best, doubtful, hopeless } = this.search;
    return hopeless !== undefined || (!this.limit && !doubtful && (best === undefined) === (this.best === undefined));
  }

  /** Never throws `LimitReached`. */
  run(): this {
    this.withinLimits(() => this.search.run());
    const found = this.search.best;
    if (!found) return this;
    this.withinLimits(() => {
      const tidied = this.limit ? found : this.search.tidy(found);
      this.best = this.checked(tidied) ?? (tidied === found ? undefined : this.checked(found));
    });
    return this;
  }

  /** If `run` was too slow to find any repair, tries one that is not cheap. Never throws `LimitReached`. */
  settle(): this {
    const { program } = this.source;
    if (!this.best && !this.search.best && this.limit === 'time' && this.search.obstacles.length > 0)
      this.withinLimits(() => (this.best = this.checked(generousRepair(program, this.search.guess))));
    return this;
  }

  /** Up to so many other repairs of the same cost as `best`. Lets `LimitReached` through. */
  *alternatives(count: number): Iterable<Repair> {
    const known = this.best ? [this.best] : [];
    const textOf = ({ edits }: Repair): string => applyEdits(this.source.text, edits);
    for (let last = this.best?.insertions, tries = 3 * count; last && tries > 0 && known.length <= count; tries--) {
      last = this.search.alternative(last);
      const repair = last && this.checked(last);
      if (!repair || known.some((each) => textOf(each) === textOf(repair))) continue;
      known.push(repair);
      yield repair;
    }
  }

  private checked(insertions: Insertion[]): Repair | undefined {
    const { source, task, job } = this;
    const edits = task.edits?.(insertions) ?? insertionEdits(source, insertions);
    if (edits.length === 0) return { insertions, edits, cost: totalCost(insertions), cuts: this.search.cuts };
    const program = source.recompile?.(applyEdits(source.text, edits)).program;
    if (!program) return undefined;
    const scope = { ...task.scope, spared: task.scope.spared.map((offset) => offsetAfter(edits, offset)) };
    const { examples, undecided, lostAllows, cuts } = new GOALS[task.goal](program, scope, job).examine(program);
    if (examples.length > 0 || undecided || lostAllows.length > 0) return undefined;
    return { insertions, edits, cost: totalCost(insertions), cuts };
  }

  private withinLimits(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof LimitReached)) throw error;
      this.limit = error.limit;
    }
  }
}
