import { type Choices, isExecutable, type Observer } from '@afterimage/core';
import type { GroupState } from '../state/groups.js';
import { isFlushOrFence, type LocalNode, NodeKind } from '../state/locals.js';
import type { Tables } from '../state/tables.js';

/** It keeps no states, so it would not notice a cycle, nor that two paths have met. */
const MAX_STEPS = 1000;

/** It may waste so many steps on boxes that are searched after all, and so many more for each box that it spares. */
const FIRST_CREDIT = 8 * MAX_STEPS;
const CREDIT_PER_BOX = 100;

/**
 * After the last crash, a recovery that nothing follows and nobody watches can only fail or hang. It runs alone and reads
 * its own stores, so plain memory shows whether it does, for a fraction of what a search costs.
 */
export class UneventfulRecovery {
  /** The groups that the path has decided or written; the others are as in the box. */
  private readonly changed: (GroupState | undefined)[];
  private readonly trail: { group: number; before: GroupState | undefined }[] = [];
  private box: readonly Choices[] = [];
  private stepsLeft = 0;
  private credit = FIRST_CREDIT;

  constructor(private readonly tables: Tables) {
    this.changed = tables.layout.groups.map(() => undefined);
  }

  /** Other code than ours has loads of single bytes, and a short cut of its own for a thread that is alone. */
  static suits({ program, options }: Tables, observer: Observer): boolean {
    const isWatched = observer.recovered !== undefined || options.watchesRaces;
    const isLast = program.recovery !== undefined && !program.options.restart;
    return options.reductions.plainRecovery && isLast && !isWatched && !isExecutable(program);
  }

  /** True only if recovery reaches its end from every state of the box, and meets nothing to report. */
  holdsFor(box: readonly Choices[]): boolean {
    if (this.credit < 0) return false;
    const { code, budget, threadCount } = this.tables;
    budget.tick();
    this.box = box;
    this.stepsLeft = MAX_STEPS;
    const ends = this.endsFrom(code[threadCount - 1].start(1));
    this.undoTo(0);
    this.credit += ends ? CREDIT_PER_BOX : this.stepsLeft - MAX_STEPS;
    return ends;
  }

  private endsFrom(first: LocalNode): boolean {
    const { changed, box } = this;
    const { groups } = this.tables;
    for (let node = first; this.stepsLeft-- > 0;) {
      const { kind, group } = node;
      let value: number | undefined = 0;
      if (kind === NodeKind.Load || kind === NodeKind.Store || kind === NodeKind.Update) {
        const state = changed[group] ?? groups.fresh(box[group], false);
        if (kind !== NodeKind.Store) value = state.valueAt(node.slot);
        if (value === undefined) return this.endsInEach(groups.decide(state, node.slot), node);
        const write = kind === NodeKind.Update ? node.writeOver(value) : node.write;
        if (write) this.change(group, groups.store(state, write));
      } else if (!isFlushOrFence(kind) && kind !== NodeKind.MemoryFence) return kind === NodeKind.End;
      node = node.next(value);
    }
    return false;
  }

  private endsInEach(outcomes: readonly GroupState[], node: LocalNode): boolean {
    const mark = this.trail.length;
    for (let index = 0; index < outcomes.length; index++) {
      this.change(node.group, outcomes[index]);
      if (!this.endsFrom(node)) return false;
      this.undoTo(mark);
    }
    return true;
  }

  private change(group: number, state: GroupState): void {
    this.trail.push({ group, before: this.changed[group] });
    this.changed[group] = state;
  }

  private undoTo(mark: number): void {
    while (this.trail.length > mark) {
      const { group, before } = this.trail.pop()!;
      this.changed[group] = before;
    }
  }
}
