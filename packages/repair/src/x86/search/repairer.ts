import type { Job } from '@afterimage/checker';
import { type Limit, LimitReached, type TextEdit } from '@afterimage/core';
import { type EditableSource, positionAfter, withRecompiled } from '../../editing.js';
import { totalCost } from '../../hitting-set.js';
import { codeOf } from '../code/code-of.js';
import type { EditableCode, WrittenBarrier } from '../code/editable-code.js';
import { asBarriers, type Insertion } from '../code/insertion.js';
import { allCandidates, type CandidateInsertions } from './candidates.js';
import { fallbackRepair } from './fallback.js';
import { RepairSearch } from './repair-search.js';
import { type ErrorScope, isMet, NoErrors, type RequirementClass } from './requirements.js';

/** A repair whose text has been compiled and checked. */
export interface Repair {
  insertions: Insertion[];
  edits: TextEdit[];
  cost: number;
  /** Bounds that the check ran into, as that of the unrepaired program does. */
  cuts: string[];
}

export interface RepairTask {
  scope: ErrorScope;
  /** `NoErrors` by default. */
  requirement?: RequirementClass;
  onlyGeneral?: boolean;
  /** By default the source's own code, all candidates, and the notation's edits for them. */
  code?: EditableCode;
  candidates?: CandidateInsertions;
  edits?: (insertions: Insertion[]) => TextEdit[];
}

/** The share of its time that the search may use. The rest is for checking the text of the best repair by then. */
const SHARE_OF_SEARCH = 0.75;

/** How many repairs may fail as text before the search gives up. */
const MOST_REJECTIONS = 8;

/** Searches for the repairs of one task in the `Program`, and offers only those that pass again as text. */
export class Repairer {
  readonly code: EditableCode;
  readonly search: RepairSearch;
  /** The cheapest checked repair so far. */
  best?: Repair;
  /** What kept `run` from finishing. */
  limit?: Limit;
  private readonly candidates: CandidateInsertions;

  constructor(
    private readonly source: EditableSource,
    private readonly task: RepairTask,
    private readonly job: Job,
  ) {
    const budget = job.budget.portion(SHARE_OF_SEARCH * job.budget.secondsLeft);
    this.code = task.code ?? codeOf(source, job);
    this.candidates = task.candidates ?? allCandidates(this.code, { flushes: true });
    const requirement = new (task.requirement ?? NoErrors)(source, task.scope, { ...job, budget });
    this.search = new RepairSearch(this.code, this.candidates, requirement, budget);
    this.search.onlyGeneral = task.onlyGeneral ?? false;
  }

  /** No cheaper repair exists; or none at all, if there is no `best`. */
  get proved(): boolean {
    if (this.code.isApproximate) return false;
    return this.search.unavoidable !== undefined || (!this.limit && !this.search.doubtful);
  }

  /** Never throws `LimitReached`. */
  run(): this {
    const { search } = this;
    for (let tries = 0; !this.best && !this.limit && tries < MOST_REJECTIONS; tries++) {
      this.limit = limitOf(() => search.run());
      // The least cost is proved by now, whatever becomes of this.
      if (!this.limit) limitOf(() => search.preferGeneral());
      const found = search.best;
      if (!found) break;
      const limit = limitOf(() => (this.best = this.checked(found)));
      this.limit ??= limit;
      if (!this.best && !this.limit) this.limit = limitOf(() => search.reject(this.uncompilable(found)));
    }
    return this;
  }

  /** If `run` was too slow to find any repair, tries one that is not cheap. Never throws `LimitReached`. */
  settle(): this {
    const { code, candidates, search } = this;
    if (!this.best && !search.best && this.limit === 'time' && search.counterexamples.length > 0)
      limitOf(() => (this.best = this.checked(fallbackRepair(code, candidates, search.guess))));
    return this;
  }

  /** Up to so many other repairs of the same cost as `best`. Lets `LimitReached` through. */
  *alternatives(count: number): Iterable<Repair> {
    const known = new Set(this.best ? [JSON.stringify(this.best.edits)] : []);
    for (let last = this.best?.insertions, tries = 3 * count; last && tries > 0 && known.size <= count; tries--) {
      last = this.search.alternative(last);
      const repair = last && !known.has(JSON.stringify(this.editsFor(last))) && this.checked(last);
      if (!repair) continue;
      known.add(JSON.stringify(repair.edits));
      yield repair;
    }
  }

  /** Whether `best` still works once some flushes and fences are deleted. Lets `LimitReached` through. */
  worksWithout(removed: readonly WrittenBarrier[], job: Job): boolean {
    const { requirement = NoErrors, scope } = this.task;
    const weaker = codeOf(this.source, job).without(removed).with(this.best!.insertions);
    return isMet(new requirement(this.source, scope, job).examine(weaker));
  }

  /** One insertion that does not compile, if there is one; else all of them. */
  private uncompilable(insertions: Insertion[]): Insertion[] {
    const compiles = (some: Insertion[]): boolean =>
      withRecompiled(this.source, this.editsFor(some), () => true) === true;
    if (this.task.edits || compiles(insertions)) return insertions;
    let suspects = insertions;
    while (suspects.length > 1) {
      const half = suspects.slice(0, suspects.length >> 1);
      suspects = compiles(half) ? suspects.slice(half.length) : half;
    }
    return suspects;
  }

  private editsFor(insertions: Insertion[]): TextEdit[] {
    return this.task.edits?.(insertions) ?? this.source.notation.insert(asBarriers(insertions));
  }

  private checked(insertions: Insertion[]): Repair | undefined {
    const { source, task, job } = this;
    const edits = this.editsFor(insertions);
    const repair = { insertions, edits, cost: totalCost(insertions), cuts: this.search.cuts };
    if (edits.length === 0) return repair;
    const scope = { ...task.scope, spared: task.scope.spared.map((position) => positionAfter(edits, position)) };
    const examination = withRecompiled(source, edits, (edited) =>
      new (task.requirement ?? NoErrors)(edited, scope, job).examine(edited.program),
    );
    return examination && isMet(examination) ? { ...repair, cuts: examination.cuts } : undefined;
  }
}

/** Does the work, and gives the limit that cut it short. */
function limitOf(work: () => void): Limit | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    return error.limit;
  }
}
