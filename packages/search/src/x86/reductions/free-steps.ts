import { type LocalNode, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { type Conflicts, Forcing } from './conflicts.js';

/**
 * A short cut past the planner for the commonest steps: those of a thread with an empty buffer that are no choice, and
 * that nobody hears of. A store, a weak flush or a fence passes through the buffer at once.
 */
export class FreeSteps {
  /** Whether the last call of `take` has made a store visible. */
  hasStored = false;

  constructor(
    private readonly machine: BoxMachine,
    private readonly conflicts: Conflicts,
  ) {}

  /** Makes up to so many moves of the thread, each of which the planner would make alone. Tells how many. */
  take(thread: number, most: number): number {
    const { machine, conflicts } = this;
    this.hasStored = false;
    if (machine.buffer(thread).id !== 0) return 0;
    let count = 0;
    // Only a write can end their wait.
    let othersWait = false;
    for (let node = machine.local(thread); count + 2 <= most;) {
      const { kind } = node;
      let value = 0;
      if (kind === NodeKind.Load) {
        const seen = node.alone ? undefined : machine.group(node.group).valueAt(node.slot);
        if (seen === undefined || node.next(seen) === node) break;
        if (!(othersWait || conflicts.isFreeLoad(node, thread) || (othersWait = conflicts.othersWait(thread)))) break;
        value = seen;
      } else if (kind !== NodeKind.Store && kind !== NodeKind.WeakFlush && kind !== NodeKind.StoreFence) break;
      machine.log?.push({ kind: 'execute', thread, node, value });
      const next = node.next(value);
      machine.setLocal(thread, next);
      count++;
      if (kind !== NodeKind.Load) {
        if (!this.mayLeave(thread, node, othersWait)) {
          machine.setBuffer(thread, machine.tables.buffers.holding(node));
          break;
        }
        machine.log?.push({ kind: 'drain', thread, position: 0 });
        machine.drained(thread, node);
        count++;
        if (kind === NodeKind.Store) {
          this.hasStored = true;
          othersWait = false;
        }
      }
      node = next;
    }
    return count;
  }

  private mayLeave(thread: number, entry: LocalNode, othersWait: boolean): boolean {
    const { machine, conflicts } = this;
    if (entry.kind === NodeKind.WeakFlush) return true;
    if (entry.kind === NodeKind.StoreFence) return conflicts.ofFence(thread) !== Forcing.Guarded;
    if (entry.durable && machine.scope.tracked[entry.group] === 1) return false;
    if (machine.needsDecision(entry)) return false;
    return othersWait || conflicts.isFreeWrite(entry, thread) || conflicts.othersWait(thread);
  }
}
