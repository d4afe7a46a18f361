/** `copy`, `fill` and their like store in any order. Trying all n! orders is hardly ever needed. */
import { StoreStrength } from '@afterimage/models';
import { isLocked, isOver, type LocalNode, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { Move, moveOf, pickOf } from '../state/moves.js';
import { partsBy } from '../state/store-buffer.js';
import { bufferBit, codeBit, type Conflicts } from './conflicts.js';

/** Sets of processes tell only so many threads apart. */
const DISTINCT_THREADS = 16;

/**
 * The moves to try for the bulk at a position of a buffer, which commute with all others. The stores to groups that
 * nobody else can see leave in one step, after which a crash may leave any subset of each group's. For the others, one
 * store goes first, and is then like any. Without `mayFreeze`, durable stores count as seen.
 */
export function bulkMoves(
  machine: BoxMachine,
  conflicts: Conflicts,
  thread: number,
  position: number,
  mayFreeze: boolean,
): number[] {
  const { buffers, groups, rules, pointMarker } = machine.tables;
  const buffer = machine.buffer(thread);
  const parts = buffer.entries[position].parts!;
  const unseen = [...partsBy(parts, 'group').values()].filter(isUnseenFor(machine, conflicts, thread, position));
  const isForcing = (stores: LocalNode[]): boolean =>
    machine.scope.tracked[stores[0].group] === 1 && stores.some(({ durable }) => durable);
  const harmless = unseen.filter((stores) => !isForcing(stores));
  const together = harmless.length > 0 || !mayFreeze ? harmless : unseen;
  const freezes = together !== harmless;
  const count = together.reduce((sum, { length }) => sum + length, 0);

  if (count > 0 && count < parts.length && !freezes)
    return [moveOf(Move.Split, thread), buffers.split(buffer, position, together.flat()).id];
  if (
    count === parts.length &&
    (!freezes || parts.every((part) => part.durable && part.strength === parts[0].strength))
  ) {
    for (const stores of together) {
      const state = machine.group(stores[0].group);
      if (state.content !== undefined) continue;
      const writes = stores.map(({ write }) => write!);
      if (freezes || groups.overwritten(state, writes).contents.length > 1)
        return groups.decide(state, -1).flatMap(({ id }) => [moveOf(Move.Decide, stores[0].group), id]);
    }
    const drain = [moveOf(Move.Drain, thread), position];
    // Nothing counts at a point until its marker has left the buffer.
    const awaitsMarker = rules.fifo && buffer.entries.at(-1) === pointMarker;
    return freezes && !awaitsMarker ? [moveOf(Move.Freeze, thread), position, ...drain] : drain;
  }
  const passEachOther =
    parts.every(({ strength }) => strength === StoreStrength.Weak) &&
    rules.buffered &&
    partsBy(parts, 'cell').size === parts.length;
  return (passEachOther ? parts.slice(0, 1) : parts).flatMap((_, part) => [
    moveOf(Move.Pick, thread),
    pickOf(position, part),
  ]);
}

/** Whether the stores to one group may leave now, and nothing but a crash can tell in which order. */
function isUnseenFor(
  machine: BoxMachine,
  conflicts: Conflicts,
  thread: number,
  position: number,
): (stores: readonly LocalNode[]) => boolean {
  const { buffers, options, threadCount } = machine.tables;
  const { entries } = machine.buffer(thread);
  const own = threadCount <= DISTINCT_THREADS ? codeBit(thread) | bufferBit(thread) : 0;
  // Under `pex86` the thread's own stores to a line may pass each other, up to the next fence.
  const fence = entries.findIndex(({ kind }, index) => index > position && kind === NodeKind.StoreFence);
  const next = machine.local(thread).kind;
  const isSealed = fence >= 0 || isLocked(next) || isOver(next);
  let contested: Set<number> | undefined;
  const isContested = (group: number): boolean => {
    contested ??= new Set(
      (fence < 0 ? entries : entries.slice(0, fence))
        .toSpliced(position, 1)
        .flatMap((entry) => entry.parts ?? (entry.kind === NodeKind.Store ? [entry] : []))
        .map((store) => store.group),
    );
    return contested.has(group);
  };
  return (parts) =>
    parts.every((part) => {
      if (!buffers.mayPass(entries, position, part)) return false;
      if (options.watchesRaces && conflicts.writersOfLine(part.line, thread) !== 0) return false;
      const processes = position === 0 ? conflicts.ofNextWrite(part, thread) : conflicts.ofWrite(part, thread);
      return processes === 0 || ((processes & ~own) === 0 && isSealed && !isContested(part.group));
    });
}
