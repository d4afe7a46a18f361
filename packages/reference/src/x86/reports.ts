/** What both searches do to tell an observer. */
import type { ExplainState, Instruction, Local, Observer, Row } from '@afterimage/core';

/** Tells whether something is new, so that it is reported once. */
export function firstTimes(): (...parts: unknown[]) => boolean {
  const seen = new Set<string>();
  return (...parts) => seen.size < seen.add(parts.join(' ')).size;
}

/** Whether the observer asks for the NVM states at an instruction. */
export function isPoint({ points, durable }: Observer, instruction: Instruction): boolean {
  if (instruction.op === 'gap') return points?.gaps.has(instruction.gap) ?? false;
  return instruction.op === 'durable' && durable !== undefined;
}

export function reportPoint(observer: Observer, { action, registers }: Local, state: Row, explain: ExplainState): void {
  if (action.kind === 'gap') observer.points?.see(action.gap, state, explain);
  if (action.kind === 'durable')
    observer.durable?.({ origin: action.origin, formula: action.formula, registers }, state, explain);
}
