/** `copy` and `fill` store in any order. Trying all n! orders is hardly ever needed. */
import { StoreStrength, storeStrengthOf } from '@afterimage/models';
import type { Action, Operation, Paused } from '@afterimage/core';
import { bufferBit, codeBit, type Conflicts } from './conflicts.js';
import type { LocalContext, LocalNode } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';

type Pick = Extract<Operation, { op: 'pick' }>;

const batchPicks = new WeakMap<LocalContext, Map<Pick, boolean>>();

/**
 * Whether the pick's stores form a *batch*. A batch enters the buffer in one order and may leave it in any, which takes
 * 2^n states. A witness puts the stores in the order in which they left.
 */
export function formsBatch(pick: Pick, context: LocalContext): boolean {
  const { program, rules, layout, options } = context;
  if (!options.reductions.partialOrder || !rules.buffered || !rules.fifo || program.options.eadr) return false;
  const isPlain = (cell: number): boolean =>
    rules.typeOf(cell) === 'wb' && !program.cells[cell].ghost && layout.groups[layout.groupOf[cell]].length === 1;
  const known = batchPicks.get(context) ?? new Map<Pick, boolean>();
  if (!known.has(pick)) batchPicks.set(context, known.set(pick, pick.cells.every(isPlain)));
  return known.get(pick)!;
}

/** The elements that have been picked. */
export const takenBy = ({ taken, capacity }: Pick, { registers }: Paused): number[] =>
  Array.from({ length: capacity }, (_, index) => index).filter((index) => registers![taken + index] !== 0);

/** The values of a choice that the search must try. */
export function choicesToTry(
  machine: BoxMachine,
  conflicts: Conflicts,
  thread: number,
  node: LocalNode,
): Iterable<number> {
  const { options, layout, program, rules, threadCount } = machine.tables;
  const { values, pick } = node.local.action as Action & { kind: 'choose' };
  if (pick === undefined || !options.reductions.partialOrder) return values;
  const left = [...values];
  if (node.batched) return [left[0]];

  const { tracked } = machine.scope;
  const firstCell = node.next(left[0]).cell - left[0];
  const groupOf = (element: number): number => layout.groupOf[firstCell + element];
  // Past 16 threads, the thread's own bits are also another's.
  const own = threadCount <= 16 ? codeBit(thread) | bufferBit(thread) : 0;
  const isUnseen = (element: number): boolean => {
    const [cell, group] = [firstCell + element, groupOf(element)];
    const isDurable =
      program.options.eadr ||
      program.cells[cell].ghost ||
      storeStrengthOf(rules.typeOf(cell), false) !== StoreStrength.WriteBack;
    const mayRace = options.watchesRaces && conflicts.writersOfLine(program.cells[cell].line, thread) !== 0;
    return (
      !(isDurable && tracked[group] === 1) && !mayRace && (conflicts.ofWrite({ cell, group }, thread) & ~own) === 0
    );
  };
  if (firstCell < 0 || !left.every(isUnseen)) return left;

  // Only a crash can see the order, and only within a line.
  const group = groupOf(left[0]);
  if (tracked[group] === 0) return [left[0]];
  const onLine = left.filter((element) => groupOf(element) === group);
  if (layout.groups[group].some((cell) => machine.scope.usersOf(cell).length > 1)) return onLine;
  // If that has been so from the first pick, ascending picks already pass through every subset of the line.
  const last = takenBy(pick, node.local).findLast((element) => groupOf(element) === group) ?? -1;
  const ascending = onLine.filter((element) => element > last);
  return ascending.length > 0 ? ascending : [left[0]];
}
