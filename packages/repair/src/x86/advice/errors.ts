import type { Advice, Advisor, Job, Verdicts } from '@afterimage/checker';
import { type Finding, type Fix, isExecutable, type Report } from '@afterimage/core';
import { type EditableSource, positionOfOrigin } from '../../editing.js';
import { Repairer } from '../search/repairer.js';
import { type ErrorScope, keepingAllows, WHOLE_FILE } from '../search/requirements.js';
import { causesOf, isSameCause } from './causes.js';
import {
  adviceJob,
  fixOf,
  isEditableX86,
  passOnLimit,
  type ReportedError,
  reportedErrors,
  repairsOfReport,
} from './shared.js';
import { whyUnfixable } from './unfixable.js';

/** None for C, where each would take a run of clang. */
const ALTERNATIVES = 2;

/** `missing-flush` and `missing-fence`, quick fixes for each error and for the file, or the reason why there are none. */
export const errorRepairAdvisor: Advisor = {
  topic: 'the search for repairs',
  *advise(source, { verdicts, report }, job) {
    if (isEditableX86(source)) yield* adviseOn(source, verdicts, report, adviceJob(source, job, report));
  },
};

/** The most useful advice comes first, since a limit may cut the rest. */
function* adviseOn(source: EditableSource, verdicts: Verdicts, report: Report, job: Job): Iterable<Advice> {
  const errors = reportedErrors(source.info, verdicts, report);
  if (errors.length === 0) return;
  // They stand even if a limit comes before the repair's text has been checked.
  const causesFor = ({ search }: Repairer): Finding[] => causesOf(source, search.best ?? [], search.counterexamples);

  const whole = new Repairer(source, { scope: WHOLE_FILE }, job).run();
  const causes = causesFor(whole);
  if (whole.best) repairsOfReport.set(report, { ofErrors: whole });
  if (whole.best) yield { fixAll: fixOf(source, whole.best) };
  for (const finding of causes) yield { finding };

  // Two errors may have one cause, and the same repair.
  const offer = (fix: Fix, findings: Finding[]): Advice[] =>
    findings
      .filter(({ fixes = [] }) => !fixes.some(({ edits }) => JSON.stringify(edits) === JSON.stringify(fix.edits)))
      .map((amend) => ({ amend, fixes: [fix] }));
  const repaired: { repairer: Repairer; findings: Finding[] }[] = [];
  for (const error of errors.filter(({ finding }) => finding.code !== 'unreachable')) {
    const scope = scopeOf(source, verdicts, error);
    const repairer = errors.length === 1 ? whole : new Repairer(source, { scope }, job).run();
    if (repairer.best) {
      const own = causesFor(repairer);
      const fresh = whole.best ? [] : own.filter((cause) => !causes.some((known) => isSameCause(known, cause)));
      for (const finding of fresh) yield { finding };
      causes.push(...fresh);
      const findings = [error.finding, ...causes.filter((known) => own.some((cause) => isSameCause(known, cause)))];
      yield* offer(fixOf(source, repairer.best), findings);
      repaired.push({ repairer, findings });
    } else if (repairer.proved) yield { amend: error.finding, ...whyUnfixable(source, repairer, 'properties', job) };
    passOnLimit(repairer);
  }
  const withoutFix = causes.filter((cause) => !repaired.some(({ findings }) => findings.includes(cause)));
  if (whole.best) yield* offer(fixOf(source, whole.best), withoutFix);
  passOnLimit(whole);

  for (const { repairer, findings } of isExecutable(source.program) ? [] : repaired)
    for (const other of repairer.alternatives(ALTERNATIVES)) yield* offer(fixOf(source, other), findings);
}

/** One error has to go, and the `allow`s that are met have to stay. */
const scopeOf = (source: EditableSource, verdicts: Verdicts, { finding, origins }: ReportedError): ErrorScope => ({
  judged: keepingAllows(verdicts, (index) => index === finding.property),
  spared: verdicts.failures
    .filter(({ origin }) => !origins.includes(origin))
    .map(({ origin }) => positionOfOrigin(source, origin)),
});
