/** Words for an error that the program reaches although nothing is lost. Only what has been tried is advised. */
import { type Job, quotedAccess, relatedPlace } from '@afterimage/checker';
import { type Fix, LimitReached, originText, type RelatedPlace } from '@afterimage/core';
import type { EditableSource } from '../../editing.js';
import { capitalized, propertyText } from '../../wording.js';
import type { EditableCode } from '../code/editable-code.js';
import type { MinimalCounterexample } from '../counterexample/minimize.js';
import { type CrashWindow, crashWindowOf, earlyReadsOf, type PlacedAccess } from './crash-window.js';
import { ReorderingTrial, type SwapResult } from './reordering.js';

export interface Diagnosis {
  sentence: string;
  related?: RelatedPlace[];
  fixes?: Fix[];
}

const CAUSES = 'causes the error even if nothing is lost';
const MOST_EARLY_READS = 3;

export const storeText = (source: EditableSource, store: PlacedAccess): string =>
  `store to ${quotedAccess(source, store)} on ${originText(source.info, store.origin)}`;

/** For a counterexample that loses nothing, and whose error appears with a store. Never throws `LimitReached`. */
export function diagnoseOrder(
  source: EditableSource,
  code: EditableCode,
  minimal: MinimalCounterexample,
  job: Job,
): Diagnosis {
  const window = withinLimits(() => crashWindowOf(code, minimal, job.budget));
  if (!window) return { sentence: `A crash ${CAUSES}, so no flush or fence can help.` };
  return withAdvice(describe(source, window), () => adviceOn(source, code, minimal, window, job));
}

/** For a store that is lost although a later one persists, with no room for a flush. Never throws `LimitReached`. */
export function diagnoseOvertaking(
  source: EditableSource,
  code: EditableCode,
  minimal: MinimalCounterexample,
  [lost, persisted]: [PlacedAccess, PlacedAccess],
  job: Job,
): Diagnosis {
  const { info } = source;
  const name = quotedAccess(source, lost);
  const isOnePlace = originText(info, lost.origin) === originText(info, persisted.origin);
  const other = isOnePlace ? `one to ${name} there` : `the ${storeText(source, lost)}`;
  // In C, a person could still name the place by way of a new variable.
  const obstacle =
    source.notation.interpreted && lost.origin !== persisted.origin
      ? `'fix' has no way to name ${name} in a flush between them`
      : `no flush of ${name} can be written between them`;
  const sentence = `The ${storeText(source, persisted)} can persist before ${other}, and ${obstacle}.`;
  const related = relatedPlace(info, lost.origin, 'This store can be lost.');
  if (lost.origin !== persisted.origin)
    return { sentence, related: [...related, ...relatedPlace(info, persisted.origin, 'This store can persist.')] };
  return withAdvice({ sentence, related }, () =>
    adviceOnSplit(new ReorderingTrial(source, minimal, job), code, lost.origin),
  );
}

function withAdvice(facts: Diagnosis, advise: () => Diagnosis | undefined): Diagnosis {
  const advice = withinLimits(advise);
  if (!advice) return facts;
  const related = [...(facts.related ?? []), ...(advice.related ?? [])];
  return { ...advice, sentence: `${facts.sentence} ${advice.sentence}`, related };
}

function withinLimits<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof LimitReached) return undefined;
    throw error;
  }
}

function describe(source: EditableSource, { first, later }: CrashWindow): Diagnosis {
  const { info } = source;
  if (!later)
    return {
      sentence: `A crash just after the ${storeText(source, first)} ${CAUSES}, so no flush or fence can help.`,
      related: relatedPlace(info, first.origin, 'A crash can strike just after this store.'),
    };
  const [name, laterName] = [quotedAccess(source, first), quotedAccess(source, later)];
  const [place, laterPlace] = [originText(info, first.origin), originText(info, later.origin)];
  const order =
    place !== laterPlace
      ? `The ${storeText(source, first)} comes before the ${storeText(source, later)}`
      : name === laterName
        ? `${capitalized(place)} stores to ${name} in more than one step`
        : `${capitalized(place)} can store to ${name} before ${laterName}`;
  return {
    sentence: `${order}, and a crash in between ${CAUSES}.`,
    related:
      first.origin === later.origin
        ? relatedPlace(info, first.origin, 'A crash can strike between its stores.')
        : [
            ...relatedPlace(info, first.origin, 'This store comes first.'),
            ...relatedPlace(info, later.origin, 'A crash can strike before this store.'),
          ],
  };
}

const SPLITS = {
  ascending: 'Split it into single stores from the first element to the last, each made durable before the next.',
  descending: 'Split it into single stores from the last element to the first, each made durable before the next.',
  neither: 'Storing the elements upwards or downwards does not help either.',
};

function adviceOn(
  source: EditableSource,
  code: EditableCode,
  minimal: MinimalCounterexample,
  { first, later }: CrashWindow,
  job: Job,
): Diagnosis | undefined {
  const { info } = source;
  const trial = new ReorderingTrial(source, minimal, job);
  if (later?.origin === first.origin) return adviceOnSplit(trial, code, first.origin);
  const swapped = later && later.cell !== first.cell ? trial.swap(first.origin, later.origin) : undefined;
  if (swapped?.kind === 'mends') return mendedBy(swapped, 'Change their order');

  for (const { load, store } of earlyReadsOf(code, minimal, job.budget).slice(0, MOST_EARLY_READS)) {
    const result = trial.swap(load.origin, store.origin);
    if (result?.kind !== 'mends') continue;
    const [readAt, storedAt] = [originText(info, load.origin), originText(info, store.origin)];
    const fact = `Recovery reads ${quotedAccess(source, load)} on ${readAt} before it stores to it${readAt === storedAt ? '' : ` on ${storedAt}`}`;
    const related = [
      ...relatedPlace(info, load.origin, 'Recovery reads it here.'),
      ...relatedPlace(info, store.origin, 'Recovery stores to it only here.'),
    ];
    return { ...mendedBy(result, `${fact}. Let it store first`), related };
  }
  if (swapped?.kind === 'mirrored')
    return { sentence: 'The other order fails in the same way: the two stores must become one step, as by a log.' };
  if (swapped?.kind === 'remains') return { sentence: 'Changing their order is not enough.' };
  const broken = swapped?.property === undefined ? 'something else' : propertyText(info, swapped.property);
  return swapped && { sentence: `The other order breaks ${broken}.` };
}

function adviceOnSplit(trial: ReorderingTrial, code: EditableCode, origin: number): Diagnosis | undefined {
  const order = trial.split(code, origin);
  return order && { sentence: `One statement stores them in any order. ${SPLITS[order]}` };
}

function mendedBy({ text, cost, fix }: SwapResult & { kind: 'mends' }, advice: string): Diagnosis {
  return cost === 0
    ? { sentence: `${advice}: swapping ${text} removes the error.`, fixes: [fix] }
    : { sentence: `${advice}: once ${text} are swapped, flushes and fences of cost ${cost} remove the error.` };
}
