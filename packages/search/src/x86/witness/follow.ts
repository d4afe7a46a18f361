import type { Trace, TraceEvent } from '@afterimage/core';
import { NodeKind } from '../state/locals.js';
import { type BoxMachine, Move } from '../state/machine.js';

const MAX_DETOUR = 10_000;

/**
 * Picks moves so that loads, stores and updates happen in the order of an old witness's first run, though the program
 * has been edited since. It only ever picks among enabled moves, so whatever it finds is real.
 */
export function scheduleAlong(
  { events, steps }: Trace,
  machine: BoxMachine,
): (moves: readonly number[], length: number) => number {
  const crash = steps.findIndex((step) => step.kind === 'crash');
  const goals = (crash < 0 ? steps : steps.slice(0, crash)).flatMap((step): TraceEvent[] => {
    if (step.kind === 'crash') return [];
    const event = events[step.event];
    const isAccess = ['load', 'update', 'choose', 'call', 'fault'].includes(event.kind);
    return step.kind === (isAccess ? 'execute' : 'drain') && !['flush', 'sfence', 'mfence'].includes(event.kind)
      ? [event]
      : [];
  });
  let [reached, detour] = [0, 0];
  return (moves, length) => {
    for (; reached < goals.length; reached++, detour = 0) {
      const goal = goals[reached];
      let fallback = -1;
      for (let index = 0; index < length; index += 2) {
        const type = moves[index] & Move.Mask;
        if (moves[index] >> Move.Shift !== goal.thread || type === Move.Halt || type === Move.Freeze) continue;
        if (achieves(machine, goal, type, moves[index + 1])) {
          reached++;
          return index;
        }
        if (fallback < 0) fallback = index;
      }
      if (fallback >= 0 && detour++ < MAX_DETOUR) return fallback;
    }
    if (crash >= 0 || detour++ > MAX_DETOUR) return -1;
    // The witness was a whole run: let everything end.
    return moves.slice(0, length).findIndex((move, index) => index % 2 === 0 && (move & Move.Mask) < Move.Halt);
  };
}

function achieves(machine: BoxMachine, goal: TraceEvent, type: Move, argument: number): boolean {
  if (type === Move.Fence) return false;
  const node = type === Move.Drain ? machine.buffer(goal.thread).entries[argument] : machine.local(goal.thread);
  const { action } = node.local;
  if (goal.kind === 'marker') return node.kind === NodeKind.Point;
  if (goal.kind === 'fault') return node.kind === NodeKind.Stop;
  if (action.kind !== goal.kind || (type === Move.Drain) !== node.kind <= NodeKind.Marker) return false;
  return goal.kind === 'choose' ? goal.value === argument : !('cell' in goal) || goal.cell === node.cell;
}
