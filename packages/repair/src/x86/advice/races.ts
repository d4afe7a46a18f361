import { type Advisor, type Job, underPsc, type Verdicts } from '@afterimage/checker';
import { type EditableSource, isSamePosition } from '../../editing.js';
import { codeOf } from '../code/code-of.js';
import { allCandidates } from '../search/candidates.js';
import { Repairer, type RepairTask } from '../search/repairer.js';
import { type ErrorScope, keepingAllows, NoStrongRaces } from '../search/requirements.js';
import { adviceJob, fixOf, isEditableX86, passOnLimit } from './shared.js';
import { whyUnfixable } from './unfixable.js';

/** A quick fix for each strong race: the cheapest fences that protect that access. */
export const raceRepairAdvisor: Advisor = {
  topic: 'the quick fixes for strong races',
  *advise(source, { verdicts, report }, whole) {
    if (!isEditableX86(source)) return;
    const job = adviceJob(source, whole, report);
    const races = report.findings.filter(({ code }) => code === 'strong-race');
    for (const race of races) {
      const spared = races.map(({ span }) => span).filter((span) => !isSamePosition(span, race.span));
      const repairer = new Repairer(
        source,
        raceTask(source, { judged: requiredAllows(source, verdicts), spared }, job),
        job,
      ).run();
      if (repairer.best) yield { amend: race, fixes: [fixOf(source, repairer.best)] };
      else if (repairer.proved) yield { amend: race, ...whyUnfixable(source, repairer, 'races', job) };
      passOnLimit(repairer);
    }
  },
};

/** The `allow`s that are met, and that fences against races have to keep. */
export const requiredAllows =
  ({ notation }: EditableSource, verdicts: Verdicts): ErrorScope['judged'] =>
  (property, index) =>
    notation.isQuestion?.(index) ? undefined : keepingAllows(verdicts)(property, index);

export function raceTask(source: EditableSource, scope: ErrorScope, job: Job): RepairTask {
  const code = codeOf({ ...source, program: underPsc(source.program) }, job);
  return { scope, requirement: NoStrongRaces, code, candidates: allCandidates(code, { flushes: false }) };
}
