/**
 * Threads that stop for what they have read: at a false `assume`, in a spin loop, or at a lock. If such a value is
 * overwritten, the execution has no final state and no deadlock, and the same one with a fresh value has all its
 * findings. Leaving it out keeps independent waits from multiplying.
 */
import type { ThreadStep } from '@afterimage/models/rules';
import type { C11Context } from '@afterimage/reference';
import type { GrowingExecution, GrownEvent, OrderedWrite } from './growing-execution.js';

export const stopsAtStaleValue = (context: C11Context, X: GrowingExecution, thread: number): boolean =>
  causesOfStop(context, X, thread).some(({ from }) => from && X.isOverwritten(from));

/** Whether the thread has stopped, and that matters only as long as its last read is fresh. */
export const needsFreshValues = (context: C11Context, X: GrowingExecution, thread: number): boolean =>
  causesOfStop(context, X, thread).length > 0;

/** The last write of the cell that a waiting thread is about to read, if its value stops the thread. */
export function stoppingWrite(context: C11Context, X: GrowingExecution, thread: number): OrderedWrite | undefined {
  const { point } = X.threads[thread];
  if (point.move === undefined || !('cell' in point.move) || context.nonAtomic.has(point.move.cell)) return undefined;
  const last = X.mo[point.move.cell].at(-1)!;
  return isStoppingRead(point.step(last.value)) ? last : undefined;
}

export const isStoppingRead = ({ labels, next: { halt } }: ThreadStep): boolean =>
  labels.length === 1 &&
  labels[0].kind === 'read' &&
  (halt?.kind === 'blocked' || (halt?.kind === 'idle' && halt.reads.length > 0));

/** The read before the `assume`, or the idle iteration. None if they may race, or be the only way to some statement. */
function causesOfStop(context: C11Context, X: GrowingExecution, thread: number): readonly GrownEvent[] {
  const { halt } = X.threads[thread].point;
  if (halt?.kind !== 'idle' && halt?.kind !== 'blocked') return NO_EVENTS;
  const reads = halt.kind === 'idle' ? halt.reads.length : X.lastEvent(thread)?.from ? 1 : 0;
  const events = X.lastEvents(thread, reads);
  const mayMatter = ({ label, from }: GrownEvent): boolean =>
    (from !== undefined && context.nonAtomic.has(label.cell)) || !context.outcomes.isCovered(label.next);
  return events.some(mayMatter) ? NO_EVENTS : events;
}

const NO_EVENTS: readonly GrownEvent[] = [];
