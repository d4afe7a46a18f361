/** `copy`, `fill` and their like store in any order. Trying all n! orders is hardly ever needed. */
import { hasCell } from '@afterimage/core';
import { StoreStrength } from '@afterimage/models';
import { entersBuffer, isLocked, isOver, type LocalNode, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { Move, moveOf, pickOf } from '../state/moves.js';
import { partsBy } from '../state/store-buffer.js';
import { bufferBit, codeBit, type Conflicts } from './conflicts.js';

/** Sets of processes tell only so many threads apart. */
const DISTINCT_THREADS = 16;

export interface BulkPlan {
  moves: number[];
  /** The processes that they bring in. */
  need: number;
}

/**
 * The moves to try for the bulk at a position of a buffer. The stores to groups that nobody else can see leave in one
 * step, after which a crash may leave any subset of each group's. For the others, one store goes first, and is then like
 * any. For `lazy` steps, the moves neither freeze nor bring anybody in.
 */
export function planBulk(
  machine: BoxMachine,
  conflicts: Conflicts,
  thread: number,
  position: number,
  lazy: boolean,
): BulkPlan {
  const { buffers, rules, options } = machine.tables;
  const buffer = machine.buffer(thread);
  const parts = buffer.entries[position].parts!;
  const picks = (isPicked: (part: LocalNode, index: number) => boolean): number[] =>
    parts.flatMap((part, index) => (isPicked(part, index) ? [moveOf(Move.Pick, thread), pickOf(position, index)] : []));
  const isForcing = ({ durable, group }: LocalNode): boolean => durable && machine.scope.tracked[group] === 1;
  const unseen = [...partsBy(parts, 'group').values()].filter(isUnseenFor(machine, conflicts, thread, position));
  const harmless = unseen.filter((stores) => !stores.some(isForcing)).flat();
  if (harmless.length === parts.length) return { moves: allAtOnce(machine, thread, position, false), need: 0 };
  if (harmless.length > 0)
    return { moves: [moveOf(Move.Split, thread), buffers.split(buffer, position, harmless).id], need: 0 };
  const areAlike = parts.every(({ strength }) => strength === parts[0].strength);
  const isWhole = !lazy && areAlike && unseen.flat().length === parts.length && parts.every(isForcing);
  const overwrite = isWhole ? earlyOverwrite(machine, conflicts, thread, position) : undefined;
  if (overwrite === 'none') return { moves: allAtOnce(machine, thread, position, true), need: 0 };
  // An append commutes with everything, and may show that there is none.
  if (overwrite === 'possible' && canAppend(machine, thread)) return { moves: [moveOf(Move.Step, thread), 0], need: 0 };

  // A store commutes to the right until somebody gets to its line, so only then does its place in the order matter.
  const isPlain = areAlike && parts[0].strength === StoreStrength.WriteBack && !parts.some(isForcing);
  if (!lazy && isPlain && position === 0 && !options.watchesRaces && !rules.promotes) {
    const lines = linesInUse(machine, thread);
    const moves = picks(({ line }) => lines.has(line));
    const need = parts.reduce((processes, part) => processes | conflicts.ofWrite(part, thread), 0);
    return { moves: moves.length > 0 ? moves : allAtOnce(machine, thread, position, false), need };
  }
  const passEachOther =
    areAlike &&
    parts[0].strength === StoreStrength.Weak &&
    rules.buffered &&
    partsBy(parts, 'cell').size === parts.length;
  return { moves: picks((_, index) => index === 0 || !passEachOther), need: 0 };
}

/** The whole bulk leaves, or with `mayFreeze` perhaps never. An undecided group that it leaves so is decided first. */
function allAtOnce(machine: BoxMachine, thread: number, position: number, mayFreeze: boolean): number[] {
  const { groups, rules, pointMarker } = machine.tables;
  const { entries } = machine.buffer(thread);
  for (const [group, stores] of partsBy(entries[position].parts!, 'group')) {
    const state = machine.group(group);
    if (state.content !== undefined) continue;
    const writes = stores.map(({ write }) => write!);
    if (mayFreeze || groups.overwritten(state, writes).contents.length > 1)
      return groups.decide(state, -1).flatMap(({ id }) => [moveOf(Move.Decide, group), id]);
  }
  const drain = [moveOf(Move.Drain, thread), position];
  // Nothing counts at a point until its marker has left the buffer.
  const awaitsMarker = rules.fifo && entries.at(-1) === pointMarker;
  return mayFreeze && !awaitsMarker ? [moveOf(Move.Freeze, thread), position, ...drain] : drain;
}

/**
 * Under `pex86` a later store of the thread waits only for the bulk's store to its own cell, and may then pass the others.
 * A bulk that is withheld whole would keep it back.
 */
function earlyOverwrite(
  machine: BoxMachine,
  conflicts: Conflicts,
  thread: number,
  position: number,
): 'none' | 'possible' | 'buffered' {
  const { rules, program } = machine.tables;
  if (rules.fifo) return 'none';
  const [{ entries }, next] = [machine.buffer(thread), machine.local(thread)];
  const cells = partsBy(entries[position].parts!, 'cell');
  for (const entry of entries.slice(position + 1)) {
    if (entry.kind === NodeKind.StoreFence) return 'none';
    if ((entry.parts ?? [entry]).some(({ kind, cell }) => kind === NodeKind.Store && cells.has(cell)))
      return 'buffered';
  }
  if (next.kind === NodeKind.StoreFence || isLocked(next.kind) || isOver(next.kind)) return 'none';
  // What a thread does alone is no part of a learned future. Such code has only plain stores to ghosts.
  const writes = next.table?.code.mayLater && conflicts.futureOf(thread).writes;
  return [...cells.keys()].some((cell) => (writes ? hasCell(writes, cell) : !program.cells[cell].ghost))
    ? 'possible'
    : 'none';
}

function canAppend(machine: BoxMachine, thread: number): boolean {
  const { buffers, rules } = machine.tables;
  const [buffer, next] = [machine.buffer(thread), machine.local(thread)];
  return rules.buffered && entersBuffer(next.kind) && buffers.append(buffer, next) !== null;
}

/** The lines of the other threads' next actions and buffers, and of the thread's own stores that may pass the bulk. */
function linesInUse(machine: BoxMachine, self: number): Set<number> {
  const nodes = machine.scope.threads.flatMap((thread) => {
    const own = [machine.local(thread), ...machine.buffer(thread).entries].flatMap((node) => node.parts ?? [node]);
    return thread === self ? own.filter(({ strength }) => strength === StoreStrength.Weak) : own;
  });
  return new Set(nodes.map(({ line }) => line));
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
