import { type Race, WHOLE_CELL } from '@afterimage/core';
import { NodeKind, type LocalNode } from './locals.js';
import type { BoxMachine } from './machine.js';
import { Move, moveOf } from './moves.js';
import { hasStoreFence, lastStoredBytes, lastStoredCell, PROTECTED } from './protection.js';

/** The races of the machine's present state under `psc` (Definitions 7.1 to 7.7), each with the two racing moves. */
export function racesIn(machine: BoxMachine): { race: Race; moves: number[] }[] {
  const { threads } = machine.scope;
  // Without store buffers, a buffer holds the one event that its thread is about to perform.
  const nextOf = (thread: number): LocalNode => machine.buffer(thread).entries[0] ?? machine.local(thread);
  const moveBy = (thread: number): number[] => [
    moveOf(machine.buffer(thread).id === 0 ? Move.Step : Move.Drain, thread),
    0,
  ];
  const races: { race: Race; moves: number[] }[] = [];
  for (const thread of threads) {
    const access = nextOf(thread);
    const flush = access.kind === NodeKind.WeakFlush;
    if ((!flush && !isUsersLoad(access)) || machine.tables.program.cells[access.cell].ghost) continue;
    for (const other of threads) {
      const writer = nextOf(other);
      if (writer.kind !== NodeKind.Store && writer.kind !== NodeKind.Update) continue;
      if (flush ? writer.line !== access.line : !overlaps(writer, access)) continue;
      const race: Race = {
        kind: isUnprotected(machine, thread, access) ? 'strong-race' : 'race',
        cell: writer.cell,
        access: { origin: access.local.action.origin, thread, flush },
        writer: { origin: writer.local.action.origin, thread: other },
      };
      races.push({ race, moves: [...moveBy(thread), ...moveBy(other)] });
    }
  }
  return races;
}

const isUsersLoad = ({ local: { action } }: LocalNode): boolean => action.kind === 'load' && !action.trusted;

function overlaps({ cell, local: { action } }: LocalNode, load: LocalNode): boolean {
  const bytes = ('mask' in action ? action.mask : undefined) ?? WHOLE_CELL;
  return cell === load.cell && (bytes & load.mask) !== 0;
}

function isUnprotected(machine: BoxMachine, thread: number, access: LocalNode): boolean {
  const protection = machine.protection(thread);
  if (protection === PROTECTED) return false;
  const lastStored = lastStoredCell(protection);
  if (access.kind === NodeKind.Load)
    return lastStored !== access.cell || (access.mask & ~lastStoredBytes(protection)) !== 0;
  return !hasStoreFence(protection) && machine.tables.program.cells[lastStored].line !== access.line;
}
