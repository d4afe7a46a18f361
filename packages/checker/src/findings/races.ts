import { compareSpans, type Finding, type Race, type SourceInfo, startKey } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, quotedCell, relatedPlace } from '../wording.js';

const SEVERITIES = {
  'data-race': 'error',
  'undefined-read': 'warning',
  'strong-race': 'warning',
  race: 'hint',
} as const;

/** One finding for each access, with all of its writers. A strong race hides a plain one of the same access. */
export function raceFindings(info: SourceInfo, races: Verdicts['races']): Finding[] {
  const startOf = (origin: number): string => startKey(info.origins[origin].span);
  const strong = new Set(
    races.filter(({ race }) => race.kind === 'strong-race').map(({ race }) => startOf(race.access.origin)),
  );
  const shown = races.filter(({ race }) => race.kind !== 'race' || !strong.has(startOf(race.access.origin)));
  const keyOf = ({ race }: { race: Race }): string => `${race.kind} ${startOf(race.access.origin)}`;
  return distinctBy(shown, keyOf).map(({ race, witness }) => {
    const writers = shown.filter((other) => keyOf(other) === keyOf({ race })).map((other) => other.race);
    return {
      code: race.kind,
      severity: SEVERITIES[race.kind],
      span: info.origins[race.access.origin].span,
      message: messageOf(race, quotedCell(info, race.cell)),
      related: [
        ...callersOf(info, race.access.origin),
        ...distinctBy(writers, ({ writer }) => startOf(writer.origin))
          .map(({ writer: { origin }, cell }) =>
            relatedPlace(
              info,
              origin,
              `Another thread writes ${quotedCell(info, cell)} here.`,
              info.origins[origin].span,
            ),
          )
          .sort(([a], [b]) => compareSpans(a.span, b.span))
          .flat(),
      ],
      witness,
    };
  });
}

function messageOf({ kind, access, undefinedBy }: Race, cell: string): string {
  if (undefinedBy)
    return `The model's check ${undefinedBy} fails in a run with this access to ${cell}: the behaviour is undefined.`;
  switch (kind) {
    case 'data-race':
      return `This access to ${cell} races with a write in another thread, and one of them is not atomic: the behaviour is undefined.`;
    case 'undefined-read':
      return `This load of ${cell} races with a store, so it can return an undefined value.`;
    case 'strong-race':
      return access.flush
        ? `This flush can overtake an earlier store while another thread writes ${cell}, so it may write back less than any interleaving would. An sfence before it prevents that.`
        : `This load can overtake an earlier store while another thread writes ${cell}, so x86 may do what no interleaving does. An mfence before it prevents that.`;
    default:
      return `Another thread can write ${cell} just before or after this ${access.flush ? 'flush' : 'load'}. Both orders are checked, and it overtakes no store.`;
  }
}
