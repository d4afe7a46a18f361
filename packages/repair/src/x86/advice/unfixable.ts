import { type Job, quotedCell, relatedPlace } from '@afterimage/checker';
import type { EditableSource } from '../../editing.js';
import { listOf, propertyText } from '../../wording.js';
import { lostWrites, type MinimalCounterexample, type WriteEvent } from '../counterexample/minimize.js';
import type { Repairer } from '../search/repairer.js';
import { needsReordering } from '../counterexample/execution-graph.js';
import { type Diagnosis, diagnoseOrder, diagnoseOvertaking, storeText } from './wrong-order.js';

/** Says why a search that has ended found no repair. Never throws `LimitReached`. */
export function whyUnfixable(
  source: EditableSource,
  repairer: Repairer,
  goal: 'properties' | 'races',
  job: Job,
): Diagnosis {
  const { unavoidable, lostAllows, onlyGeneral } = repairer.search;
  if (unavoidable && goal === 'races')
    return { sentence: 'No fence can be written between the store and the racing access.' };
  if (unavoidable) return whyUnavoidable(source, repairer, unavoidable.minimal, job);
  const unmet = lostAllows.find(({ insertions }) => insertions.length === 0);
  const allows = new Set(unmet?.allows ?? lostAllows.flatMap((each) => each.allows));
  const names = listOf(
    [...allows].map((allow) => propertyText(source.info, allow, "'allow'")),
    'or',
  );
  if (unmet) return { sentence: `No state meets ${names}, and flushes and fences only take states away.` };
  if (onlyGeneral)
    return { sentence: 'There is no repair that names places only in the words of the stores that it serves.' };
  if (allows.size === 0)
    return { sentence: 'Every flush that would help has an index that can be out of bounds there.' };
  const means = goal === 'races' ? 'fences protect the racing accesses' : 'flushes and fences remove the error';
  return { sentence: `Whatever ${means} also remove every state that meets ${names}.` };
}

function whyUnavoidable(
  source: EditableSource,
  { code }: Repairer,
  minimal: MinimalCounterexample,
  job: Job,
): Diagnosis {
  const { program, info } = source;
  const { trace, symptom, crashes } = minimal;
  for (const { run, trigger } of crashes.toReversed()) {
    const lost = lostWrites(minimal, run).at(0);
    if (lost && trigger)
      return diagnoseOvertaking(source, code, minimal, [lost, trace.events[trigger.event] as WriteEvent], job);
    if (lost)
      return {
        sentence: `The ${storeText(source, lost)} can be lost, and no flush can be written where it would be needed.`,
        related: relatedPlace(info, lost.origin, 'This store can be lost.'),
      };
  }
  if (needsReordering(program, minimal))
    return {
      sentence:
        'A store can stay in its buffer while a later access goes ahead, and no fence can be written between them.',
    };
  if (crashes.length === 0) {
    const inOrder = program.threads.length > 1 ? 'when the threads simply take turns' : 'in program order';
    return {
      sentence: `The error needs no crash and no reordering: it also happens ${inOrder}, so no flush or fence can help.`,
    };
  }
  if (trace.events.some(({ kind }) => kind === 'marker')) {
    const evidence = crashes.at(-1)!.evidence.filter((cell) => program.cells[cell].persistent);
    const cells = listOf(evidence.map((cell) => quotedCell(info, cell)));
    const where = cells && `: look at the stores to ${cells}`;
    return { sentence: `What has to be durable is false even if every store made by then is durable${where}.` };
  }
  if (crashes.some(({ trigger }) => trigger)) return diagnoseOrder(source, code, minimal, job);
  if (symptom.kind === 'history')
    return { sentence: 'The history is wrong even if every store made so far is durable.' };
  return { sentence: 'The error needs only a crash before anything is stored, so no flush or fence can help.' };
}
