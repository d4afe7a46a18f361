import type { Trace, TraceEvent } from '@afterimage/core';
import { entersBuffer, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { givesUp, Move, MOVE_WIDTH, subjectOf, typeOfMove } from '../state/moves.js';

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
    if (isOfBulk(events, step.event)) return [];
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
      for (let index = 0; index < length; index += MOVE_WIDTH) {
        const type = typeOfMove(moves[index]);
        if (subjectOf(moves[index]) !== goal.thread || givesUp(moves[index])) continue;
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
    return moves.slice(0, length).findIndex((move, index) => index % MOVE_WIDTH === 0 && !givesUp(move));
  };
}

/** A pick or its store. The search makes those in steps of its own. */
function isOfBulk(events: readonly TraceEvent[], index: number): boolean {
  const isPair = (pick?: TraceEvent, store?: TraceEvent): boolean =>
    pick?.kind === 'choose' && store?.kind === 'store' && pick.origin === store.origin;
  return isPair(events[index], events[index + 1]) || isPair(events[index - 1], events[index]);
}

function achieves(machine: BoxMachine, goal: TraceEvent, type: Move, argument: number): boolean {
  if (type !== Move.Step && type !== Move.Drain) return false;
  const node = type === Move.Drain ? machine.buffer(goal.thread).entries[argument] : machine.local(goal.thread);
  const { action } = node.local;
  if (goal.kind === 'marker') return node.kind === NodeKind.Point;
  if (goal.kind === 'fault') return node.kind === NodeKind.Stop;
  const takesEffectBy = entersBuffer(node.kind) ? Move.Drain : Move.Step;
  if (action.kind !== goal.kind || type !== takesEffectBy) return false;
  return goal.kind === 'choose' ? goal.value === argument : !('cell' in goal) || goal.cell === node.cell;
}
