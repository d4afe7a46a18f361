import { Budget, type Program } from '@afterimage/core';
import { usesFastX86 } from './engines.js';
import { Formula } from './formula/formula.js';
import type { Job } from './job.js';
import type { PropertyVerdict, Verdicts } from './verdicts.js';
import { distinctBy } from './wording.js';
import { isDivisible } from '@afterimage/search';

/** Whether `judge` does less with a `share`. */
export const canShare = (program: Program, { engine }: Pick<Job, 'engine'>): boolean =>
  usesFastX86(program.model, engine) && isDivisible(program);

/** Whether shares without common memory are worth trying: they may find runs to tell apart where `canShare` sees none. */
export const canSplit = (program: Program, { engine }: Pick<Job, 'engine'>): boolean =>
  usesFastX86(program.model, engine);

/** The verdicts of a whole search, from those of all its shares. */
export function mergeVerdicts(program: Program, parts: readonly Verdicts[]): Verdicts {
  const cuts = [...new Set(parts.flatMap((part) => part.cuts))];
  const limit = parts.find((part) => part.limit)?.limit;
  const byOrigin = (a: { origin: number }, b: { origin: number }): number => a.origin - b.origin;
  const cutPlaces = distinctBy(
    parts.flatMap((part) => part.cutPlaces ?? []),
    ({ origin, reason }) => `${origin} ${reason}`,
  );
  return {
    cuts,
    ...(cutPlaces.length > 0 && { cutPlaces }),
    ...(limit && { limit }),
    properties: program.properties.map((property, index) => {
      const verdicts = parts.map((part) => part.properties[index]);
      const mayFail = (): boolean =>
        'formula' in property &&
        new Formula(property.formula, program.cells.length + program.observed.length, new Budget()).mayFail;
      return mergeProperty(verdicts, mayFail);
    }),
    failures: distinctBy(
      parts.flatMap((part) => part.failures),
      ({ kind, origin }) => `${kind} ${origin}`,
    ).sort(byOrigin),
    deadlocks: distinctBy(
      parts.flatMap((part) => part.deadlocks),
      ({ origin }) => origin,
    ).sort(byOrigin),
    races: parts[0].races,
    ...(cuts.length === 0 && {
      coverage: parts[0].coverage!.map((_, gap) => +parts.some((part) => part.coverage![gap] === 1)),
    }),
    states: parts.reduce((total, part) => total + part.states, 0),
  };
}

/** What one share says by itself: its errors, and nothing that holds. */
export function verdictsOfPart(verdicts: Verdicts, reason: string): Verdicts {
  const isError = ({ holds, witness }: PropertyVerdict): boolean => holds === false && witness !== undefined;
  return {
    ...verdicts,
    cuts: [reason, ...verdicts.cuts],
    properties: verdicts.properties.map((verdict) => (isError(verdict) ? verdict : { holds: null })),
    coverage: undefined,
    covered: undefined,
  };
}

function mergeProperty(verdicts: PropertyVerdict[], mayFail: () => boolean): PropertyVerdict {
  const counterexample = verdicts.find(({ holds, witness }) => holds === false && witness);
  if (counterexample) return counterexample;
  const example = verdicts.find(({ witness }) => witness);
  if (verdicts.some(({ holds }) => holds === null)) return example && !mayFail() ? example : { holds: null };
  // A share that saw no state at all says the least.
  return (
    example ??
    verdicts.find(({ vacuous }) => !vacuous) ??
    verdicts.find(({ vacuous }) => vacuous === 'premise') ??
    verdicts[0]
  );
}
