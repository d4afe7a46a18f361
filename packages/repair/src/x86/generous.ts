import { possibleCells } from '@afterimage/core';
import { allInstructions, COSTS, type Insertion, targetText } from './insertion.js';
import { TURN } from './menu.js';
import type { Program } from '../joined.js';

/**
 * For when time runs out before any guess has passed: the last guess, with a flush and a fence after every store.
 * It is dear, but takes only one search to check.
 */
export function generousRepair(program: Program, guess: readonly Insertion[]): Insertion[] {
  const insertions = [...guess];
  let stored: string | undefined;
  for (const each of allInstructions(program)) {
    if (each.op === 'store' || each.op === 'update')
      stored = possibleCells(each.address).some((cell) => program.cells[cell].persistent)
        ? JSON.stringify(each.address)
        : undefined;
    if (each.op !== 'gap' || stored === undefined) continue;
    const { gap, targets } = each;
    const target = targets.find(
      ({ address, count }) => JSON.stringify(address) === stored && count.kind === 'const' && count.value === 1,
    );
    if (target)
      insertions.push(
        { kind: 'flushopt', gap, turn: TURN.flush, target: target.text, cost: COSTS.flushopt, rank: 0 },
        { kind: 'sfence', gap, turn: TURN.fence, cost: COSTS.sfence, rank: 0 },
      );
    stored = undefined;
  }
  return [...new Map(insertions.map((each) => [`${each.gap} ${each.kind} ${targetText(each)}`, each])).values()];
}
