/** The flushes and fences that a list of instructions already has. */
import {
  allThreads,
  type BarrierKind,
  type Budget,
  type Instruction,
  type Lowered,
  type Notation,
  type SourceInfo,
} from '@afterimage/core';
import type { WrittenBarrier } from './editable-code.js';
import { isFlush } from './insertion.js';
import { possibleLines } from './instruction-gaps.js';

/** What a flush's statement may consist of, if it only works out an address and flushes. */
const HARMLESS: readonly Instruction['op'][] = ['set', 'setElement', 'jump', 'unless', 'gap', 'load'];

/** Those of a proc that nobody calls are among them. */
export function writtenBarriersOf({ program, info }: Lowered, notation: Notation, budget: Budget): WrittenBarrier[] {
  const byStatement = info.statements.map((_, statement) =>
    notation.barriersOf(statement).map((kind): WrittenBarrier => {
      return { statement, kind, size: 1, runByThreads: false, runByRecovery: false, hasSideEffects: false };
    }),
  );
  allThreads(program).forEach(({ code }, thread) => {
    for (const instruction of code.instructions)
      for (const barrier of statementsAround(info, instruction).flatMap((statement) => byStatement[statement] ?? [])) {
        budget.tick();
        if (isBarrier(info, instruction, barrier)) {
          barrier[thread < program.threads.length ? 'runByThreads' : 'runByRecovery'] = true;
          for (const { length } of instruction.op === 'flush' ? possibleLines(program, instruction) : [])
            barrier.size = Math.max(barrier.size, length);
        } else if (isFlush(barrier.kind) && !isOwnFence(info, instruction, barrier))
          barrier.hasSideEffects ||= !isHarmless(instruction);
      }
  });
  return byStatement.flat();
}

export const isBarrier = ({ origins }: SourceInfo, instruction: Instruction, barrier: WrittenBarrier): boolean =>
  kindOf(instruction) === barrier.kind && origins[instruction.origin].statement === barrier.statement;

/** Which instructions go with the barriers. A flush takes with it whatever works out its address. */
export function deletes(info: SourceInfo, barriers: readonly WrittenBarrier[]): (instruction: Instruction) => boolean {
  return (instruction) => {
    const around = instruction.op === 'gap' ? [] : statementsAround(info, instruction);
    return barriers.some(
      (barrier) =>
        around.includes(barrier.statement) && isFlush(barrier.kind) !== isOwnFence(info, instruction, barrier),
    );
  };
}

function kindOf(instruction: Instruction): BarrierKind | undefined {
  if (instruction.op === 'flush') return instruction.strong ? 'flush' : 'flushopt';
  return instruction.op === 'sfence' || instruction.op === 'mfence' ? instruction.op : undefined;
}

const isOwnFence = ({ origins }: SourceInfo, { op, origin }: Instruction, { statement }: WrittenBarrier): boolean =>
  (op === 'sfence' || op === 'mfence') && origins[origin].statement === statement;

const isHarmless = (instruction: Instruction): boolean =>
  instruction.op === 'require' ? instruction.otherwise === 'error' : HARMLESS.includes(instruction.op);

/** The statement of an instruction, and those of the calls that lead to it. */
function statementsAround({ origins }: SourceInfo, instruction: Instruction): number[] {
  const statements: number[] = [];
  for (let at: number | undefined = instruction.origin; at !== undefined && at >= 0; at = origins[at].caller)
    statements.push(origins[at].statement);
  return statements;
}
