import { applyEdits, type Limit, LimitReached, type Program, type TextEdit } from '@afterimage/core';
import type { Job, Source } from '../job.js';
import { underPsc } from '../races.js';
import { insertionEdits, offsetAfter } from './edits.js';
import { NoErrors, NoStrongRaces, type Scope } from './goals.js';
import { type Insertion, totalCost } from './insertion.js';
import { fullMenu, type Menu } from './menu.js';
import { RepairSearch } from './search.js';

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
  private readonly offered: Insertion[][] = [];

  constructor(
    private readonly source: Source,
    private readonly task: Task,
    private readonly job: Job,
  ) {
    const program = task.program ?? (task.goal === 'races' ? underPsc(source.program) : source.program);
    // The search leaves some time for checking the text of the best repair that it has found by then.
    const budget = job.budget.portion(0.8 * job.budget.secondsLeft);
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
    if (this.best) this.offered.push(this.best.insertions);
    return this;
  }

  /** One more repair of the same cost as `best`. */
  alternative(): Repair | undefined {
    const found = this.search.alternative(this.offered);
    if (found) this.offered.push(found);
    return found && this.checked(found);
  }

  private checked(insertions: Insertion[]): Repair | undefined {
    const { source, task, job } = this;
    const edits = task.edits?.(insertions) ?? insertionEdits(source, insertions);
    const program = edits.length > 0 ? source.recompile?.(applyEdits(source.text, edits)).program : source.program;
    if (!program) return undefined;
    const scope = { ...task.scope, spared: task.scope.spared.map((offset) => offsetAfter(edits, offset)) };
    const goal = new GOALS[task.goal](program, scope, job);
    const outcome = goal.examine(program);
    if (typeof outcome === 'string' || outcome.length > 0) return undefined;
    return { insertions, edits, cost: totalCost(insertions), cuts: goal.cuts };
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
