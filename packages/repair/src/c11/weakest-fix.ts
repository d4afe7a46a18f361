import { type Fix, LimitReached, type OrderNotation, type Program } from '@afterimage/core';
import { type Job, judge, type Verdicts } from '@afterimage/checker';
import { cheapestSet, type HittingClause, totalCost } from '../hitting-set.js';
import { type OrderChange, ordersAfter, withChanges } from './changes.js';
import { orderFixOf } from './order-fix.js';
import { type EditableSource, withRecompiled } from '../editing.js';

/** The errors that a fix must remove. */
export interface ErrorsToRemove {
  properties: readonly number[];
  races: boolean;
  /** Failed assertions and runtime errors. */
  failures: boolean;
}

export interface Strengthening {
  fix: Fix;
  changes: OrderChange[];
  cost: number;
  /** Of the edited text. */
  verdicts: Verdicts;
}

/** Why there is none: not even all changes together are enough, or each set that is enough does some harm. */
export type WhyNoStrengthening = 'too-weak' | 'harmful';

/**
 * Finds the cheapest changes that meet a goal and keep every property that holds. Stronger orders only take executions
 * away. So when a set of changes is not enough, it is grown as far as it stays so, and any fix must have a change from
 * outside. The next set to try is the cheapest that meets all such demands.
 */
export class Strengthener {
  private readonly judged = new Map<string, Verdicts>();

  constructor(
    private readonly source: EditableSource,
    private readonly notation: OrderNotation,
    private readonly original: Verdicts,
    private readonly job: Job,
  ) {}

  weakest(goal: ErrorsToRemove, candidates: readonly OrderChange[]): Strengthening | WhyNoStrengthening {
    if (!this.isEnough(candidates, goal)) return 'too-weak';
    const clauses: HittingClause<OrderChange>[] = [];
    for (
      let changes: OrderChange[] | undefined = [];
      changes;
      changes = cheapestSet(clauses, Infinity, this.job.budget)
    ) {
      if (!this.isEnough(changes, goal)) {
        const grown = this.grow(changes, candidates, goal);
        clauses.push({ any: candidates.filter((change) => !grown.includes(change)), when: [] });
        continue;
      }
      const result = this.checked(changes, goal);
      if (result) return result;
      const culprits = this.shrink(changes);
      clauses.push({ any: [], when: culprits });
    }
    return 'harmful';
  }

  /** Adds to `changes`, which are not enough, as many of `more` as leave them so. */
  private grow(changes: OrderChange[], more: readonly OrderChange[], goal: ErrorsToRemove): OrderChange[] {
    const all = [...changes, ...more];
    if (!this.isEnough(all, goal)) return all;
    if (more.length === 1) return changes;
    const half = more.length >> 1;
    return this.grow(this.grow(changes, more.slice(0, half), goal), more.slice(half), goal);
  }

  /** A least part of harmful changes that does harm; all of them if it is only the check of their text that fails. */
  private shrink(changes: OrderChange[]): OrderChange[] {
    const isHarmful = (part: OrderChange[]): boolean =>
      !this.compile(part) || !this.keepsProperties(this.verdictsWith(part));
    return changes.reduce((kept, change) => {
      const without = kept.filter((each) => each !== change);
      return isHarmful(without) ? without : kept;
    }, changes);
  }

  /** The last word goes to the edited text itself. */
  private checked(changes: OrderChange[], goal: ErrorsToRemove): Strengthening | undefined {
    const program = this.keepsProperties(this.verdictsWith(changes)) && this.compile(changes);
    if (!program) return undefined;
    const verdicts = judge(program, this.job);
    if (verdicts.limit) throw new LimitReached(verdicts.limit);
    if (!meets(verdicts, goal) || !this.keepsProperties(verdicts)) return undefined;
    return { fix: orderFixOf(this.source, this.notation, changes), changes, cost: totalCost(changes), verdicts };
  }

  private compile(changes: OrderChange[]): Program | undefined {
    return withRecompiled(this.source, orderFixOf(this.source, this.notation, changes).edits, ({ program }) => program);
  }

  private isEnough(changes: readonly OrderChange[], goal: ErrorsToRemove): boolean {
    return meets(this.verdictsWith(changes), goal);
  }

  private keepsProperties({ properties }: Verdicts): boolean {
    return this.original.properties.every(({ holds }, index) => holds !== true || properties[index].holds === true);
  }

  private verdictsWith(changes: readonly OrderChange[]): Verdicts {
    if (changes.length === 0) return this.original;
    const key = [...ordersAfter(changes)].map(([site, order]) => `${site.id} ${order}`).join();
    let verdicts = this.judged.get(key);
    if (verdicts === undefined) {
      verdicts = judge(withChanges(this.source.program, changes), this.job);
      if (verdicts.limit) throw new LimitReached(verdicts.limit);
      this.judged.set(key, verdicts);
    }
    return verdicts;
  }
}

export const meets = ({ properties, races, failures }: Verdicts, goal: ErrorsToRemove): boolean =>
  goal.properties.every((index) => properties[index].holds !== false) &&
  !(goal.races && races.some(({ race }) => race.kind === 'data-race')) &&
  !(goal.failures && failures.length > 0);

/** Everything that stronger orders might mend: an `allow` that is never met is not among it. */
export const wholeFile = ({ properties }: Program): ErrorsToRemove => ({
  properties: [...properties.keys()].filter((index) => properties[index].kind !== 'final-allow'),
  races: true,
  failures: true,
});
