import type { Action, Paused, ThreadCode } from '@afterimage/core';
import { demandAlike, ENDED, FamilyRefuted, type ThreadFamily } from './family.js';

interface MemberState extends Paused {
  readonly key: string;
  next(value: number): MemberState;
}

/** Longer choices are not compared, and so count as different. */
const MAX_COMPARED_CHOICES = 1024;

/**
 * The one code of all members of a family. Its state holds a state of each member's own code, with that member's
 * addresses, number and argument. All get the same answers, and must come to the same action.
 */
export function memberCode(
  family: ThreadFamily,
  families: readonly ThreadFamily[],
  threads: readonly ThreadCode[],
): ThreadCode<MemberState> {
  const { members, endCells } = family;
  const codes = members.map((thread) => threads[thread]);
  const resumeAll = (states: Paused[], value: number): Paused[] =>
    states.map((state, index) => codes[index].resume(state, value));
  const keyOf = (phase: string, states: Paused[]): string =>
    phase + JSON.stringify(states.map((state, index) => codes[index].keyOf(state)));

  /** It waits for the start of each member, the last first. */
  function starting(states: Paused[], index: number): MemberState {
    if (index < 0) return running(states, false);
    const waiting: MemberState = {
      key: keyOf(`start ${index}`, states),
      action: states[index].action,
      next: (value) =>
        value === 0 ? waiting : starting(states.with(index, codes[index].resume(states[index], value)), index - 1),
    };
    return waiting;
  }

  function running(states: Paused[], isUnfenced: boolean): MemberState {
    const actions = states.map(({ action }) => action);
    const isEnd = (action: Action, index: number): boolean =>
      action.kind === 'store' && action.cell === endCells[index];
    demandAlike(
      family,
      actions.map((action, index) => (isEnd(action, index) ? 'end' : (textOf(action) ?? index))),
    );
    const [action] = actions;
    if (isEnd(action, 0)) return ending(states, isUnfenced);
    const joined = action.kind === 'load' && families.find((each) => each.endCells.includes(action.cell));
    if (joined) throw new FamilyRefuted(joined, []);
    return {
      key: keyOf(isUnfenced ? 'unfenced' : '', states),
      action: action.kind === 'update' ? { ...action, written: (old) => writtenByAll(actions, old) } : action,
      next: (value) => running(resumeAll(states, value), family.isJoined && isUnfencedAfter(action, isUnfenced)),
    };
  }

  function writtenByAll(updates: Action[], old: number): number | undefined {
    const values = updates.map((update) => (update as Action & { kind: 'update' }).written(old));
    demandAlike(family, values);
    return values[0];
  }

  /** It counts its end with an update, and the last to do so sets all end cells. */
  function ending(states: Paused[], isUnfenced: boolean): MemberState {
    const ended = running(resumeAll(states, 0), false);
    if (!family.isJoined) return ended;
    // The real end is a plain store, which is no fence.
    if (isUnfenced) throw new FamilyRefuted(family, []);
    const store = states[0].action as Action & { kind: 'store' };
    const written = (old: number): number => (old === members.length ? ENDED : Math.max(old, ENDED) + 1);
    const telling = (index: number): MemberState =>
      index === members.length
        ? ended
        : {
            key: `tell ${index} ${ended.key}`,
            action: { ...store, cell: endCells[index], origin: -1 },
            next: () => telling(index + 1),
          };
    return {
      key: `count ${store.origin} ${ended.key}`,
      action: { kind: 'update', form: 'rmw', cell: endCells[0], order: 'rlx', written, origin: store.origin },
      next: (old) => (written(old) === ENDED ? telling(1) : ended),
    };
  }

  return {
    start: (crashes) =>
      starting(
        codes.map((code) => code.start(crashes)),
        members.length - 1,
      ),
    resume: (state, value) => state.next(value),
    keyOf: ({ key }) => key,
  };
}

/** Whether a fence would then have something to wait for that a plain store does not. */
function isUnfencedAfter(action: Action, before: boolean): boolean {
  if (action.kind === 'sfence' || action.kind === 'mfence' || action.kind === 'update') return false;
  return before || (action.kind === 'flush' && !action.strong) || ('nonTemporal' in action && action.nonTemporal);
}

/** Equal for equal actions, but for what an update writes. Undefined if that is too long to tell. */
function textOf(action: Action): string | undefined {
  if (action.kind !== 'choose') return JSON.stringify(action);
  const values: number[] = [];
  for (const value of action.values) if (values.push(value) > MAX_COMPARED_CHOICES) return undefined;
  return JSON.stringify({ ...action, values });
}
