import { type Observer, type Program, UNROLL_CUT, type Witness } from '@afterimage/core';
import { faultOf, isWaiting } from '../events.js';
import type { ThreadPosition } from '../positions.js';
import { type LastStore, lastStoreAfter, racesOf } from '@afterimage/models/rules';
import { type Candidate, finalState, hasFinished, hasRecovered, lastValues, positionsOf } from './candidate.js';

/** Tells the observer what a consistent graph shows without a further crash. */
export function reportMoment(
  program: Program,
  observer: Observer,
  isNew: (...parts: unknown[]) => boolean,
  candidate: Candidate,
  explain: (faulty?: number) => Witness,
): void {
  if (hasFinished(program, candidate)) {
    const state = finalState(program, candidate);
    if (isNew('final', state)) observer.final?.(state, () => explain());
  }
  if (hasRecovered(program, candidate)) {
    const state = lastValues(candidate);
    if (isNew('recovered', state)) observer.recovered?.(state, () => explain());
  }
  const positions = positionsOf(candidate);
  for (const position of positions) {
    if (position?.action.kind !== 'stop' || !isNew('stop', position.id)) continue;
    const fault = faultOf(position, position.thread);
    if (fault) observer.fault?.(fault, () => explain(fault.thread));
    if (position.action.reason === 'unroll') observer.cut(UNROLL_CUT);
  }
  for (const { action } of stuck(candidate))
    if (isNew('deadlock', action.origin)) observer.deadlock?.(action.origin, () => explain());
  const actions = positions.map((position) => position?.action);
  for (const race of observer.race ? racesOf(program, actions, lastStoresOf(program, candidate)) : [])
    if (isNew(JSON.stringify(race))) observer.race?.(race, () => explain());
}

/** The threads that have not ended, if each loops without touching memory or waits for a lock that stays taken. */
function stuck(candidate: Candidate): ThreadPosition[] {
  const memory = lastValues(candidate);
  const running = positionsOf(candidate).flatMap((each) => (each && each.action.kind !== 'end' ? [each] : []));
  const waits = ({ action }: ThreadPosition): boolean =>
    action.kind === 'spin' || (action.kind === 'update' && isWaiting(action, memory[action.cell]));
  return running.every(waits) ? running : [];
}

function lastStoresOf(program: Program, { events }: Candidate): LastStore[] {
  const stores: LastStore[] = [];
  for (const { shown } of events)
    if (shown) stores[shown.thread] = lastStoreAfter(program, stores[shown.thread], shown);
  return stores;
}
