import { type Finding, type Fix, UNROLL_CUT } from '@afterimage/core';
import { type Advisor, hasError } from '@afterimage/checker';
import { type OrderChange, possibleChanges } from './changes.js';
import { type ErrorsToRemove, meets, Strengthener, type Strengthening, wholeFile } from './weakest-fix.js';
import { isEditable } from '../editing.js';

/** Offers the weakest strengthening for each error, and one in the other style: fences for orders, or orders for fences. */
export const strengtheningAdvisor: Advisor = {
  topic: 'the search for stronger memory orders',
  *advise(source, { verdicts, report }, job) {
    const { program } = source;
    const notation = source.notation?.orders;
    if (program.model.family !== 'c11' || !isEditable(source) || !notation) return;
    // Beyond a cap that the user did not choose, a fix could not be said to work.
    if (verdicts.cuts.some((cut) => cut !== UNROLL_CUT)) return;
    if (meets(verdicts, wholeFile(program))) return;
    const strengthener = new Strengthener(source, notation, verdicts, job);
    const candidates = possibleChanges(source, notation);
    const found = new Map<string, Strengthening | undefined>();
    const weakest = (goal: ErrorsToRemove, among: OrderChange[]): Strengthening | undefined => {
      const key = JSON.stringify([goal, among.map(({ rank }) => rank)]);
      if (!found.has(key)) {
        const result = strengthener.weakest(goal, among);
        found.set(key, typeof result === 'string' ? undefined : result);
      }
      return found.get(key);
    };

    const mended: { finding: Finding; goal: ErrorsToRemove; best: Strengthening }[] = [];
    for (const finding of [...report.findings]) {
      const goal = goalOf(finding);
      const best = goal && weakest(goal, candidates);
      if (best) mended.push({ finding, goal, best });
      if (best) yield { amend: finding, fixes: [offer(best)] };
    }
    const all = mended.length > 0 && weakest(wholeFile(program), candidates);
    if (all && !hasError(all.verdicts)) yield { fixAll: offer(all) };
    for (const { finding, goal, best } of mended) {
      const hasFences = best.changes.some(isInsertion);
      const other = weakest(
        goal,
        candidates.filter((change) => isInsertion(change) !== hasFences),
      );
      if (other) yield { amend: finding, fixes: [offer(other)] };
    }
  },
};

function goalOf({ code, severity, property }: Finding): ErrorsToRemove | undefined {
  const none = { properties: [], races: false, failures: false };
  if (code === 'data-race') return { ...none, races: true };
  if (code === 'assertion' || code === 'runtime-error') return { ...none, failures: true };
  const breaksProperty = severity === 'error' && (code === 'final-state' || code === 'deadlock');
  return breaksProperty && property !== undefined ? { ...none, properties: [property] } : undefined;
}

const isInsertion = ({ site }: OrderChange): boolean => site.kind === 'gap';

const offer = ({ fix, verdicts }: Strengthening): Fix =>
  verdicts.cuts.length === 0 ? fix : { ...fix, title: `${fix.title} (checked up to the loop bound)` };
