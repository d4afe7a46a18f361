import type { Finding, Fix } from '@afterimage/core';
import type { Advice, Advisor, Job, Verdicts } from '@afterimage/checker';
import { adviceJob, fixOf, isX86, passOnLimit, type ReportedError, reportedErrors } from './advice.js';
import { causesOf, isSameCause } from './causes.js';
import { isAllow, type Scope, WHOLE_FILE } from './goals.js';
import { Repairer } from './repairer.js';
import { whyUnfixable } from './unfixable.js';
import { type Program, type Source, joinSource } from '../joined.js';

const ALTERNATIVES = 2;

/** `missing-flush` and `missing-fence`, quick fixes for each error and for the file, or the reason why there are none. */
export const errorRepairAdvisor: Advisor = {
  topic: 'the search for repairs',
  *advise(checked, { verdicts, report }, job) {
    const source = joinSource(checked);
    if (!isX86(source.program) || !source.recompile) return;
    const errors = reportedErrors(source.program, verdicts, report);
    if (errors.length > 0) yield* adviseOn(source, errors, verdicts, adviceJob(job, report));
  },
};

/** The most useful advice comes first, since a limit may cut the rest. */
function* adviseOn(source: Source, errors: ReportedError[], verdicts: Verdicts, job: Job): Iterable<Advice> {
  const { program } = source;
  const causesFor = ({ best, search }: Repairer): Finding[] =>
    best ? causesOf(program, best.insertions, search.obstacles) : [];

  const whole = new Repairer(source, { goal: 'properties', scope: WHOLE_FILE }, job).run();
  const causes = causesFor(whole);
  if (whole.best) yield { fixAll: fixOf(source, whole.best) };
  for (const finding of causes) yield { finding };

  // Two errors may have one cause, and the same repair.
  const offer = (fix: Fix, findings: Finding[]): Advice[] =>
    findings
      .filter(({ fixes = [] }) => !fixes.some(({ edits }) => JSON.stringify(edits) === JSON.stringify(fix.edits)))
      .map((amend) => ({ amend, fixes: [fix] }));
  const repaired: { repairer: Repairer; findings: Finding[] }[] = [];
  for (const error of errors.filter(({ finding }) => finding.code !== 'unreachable')) {
    const scope = scopeOf(program, verdicts, error);
    const repairer = errors.length === 1 ? whole : new Repairer(source, { goal: 'properties', scope }, job).run();
    if (repairer.best) {
      const own = causesFor(repairer);
      const fresh = whole.best ? [] : own.filter((cause) => !causes.some((known) => isSameCause(known, cause)));
      for (const finding of fresh) yield { finding };
      causes.push(...fresh);
      const findings = [error.finding, ...causes.filter((known) => own.some((cause) => isSameCause(known, cause)))];
      yield* offer(fixOf(source, repairer.best), findings);
      repaired.push({ repairer, findings });
    } else if (repairer.proved) yield { amend: error.finding, ...whyUnfixable(program, repairer.search) };
    passOnLimit(repairer);
  }
  const withoutFix = causes.filter((cause) => !repaired.some(({ findings }) => findings.includes(cause)));
  if (whole.best) yield* offer(fixOf(source, whole.best), withoutFix);
  passOnLimit(whole);

  for (const { repairer, findings } of repaired)
    for (const other of repairer.alternatives(ALTERNATIVES)) yield* offer(fixOf(source, other), findings);
}

/** One error has to go, and the `allow`s that are met have to stay. */
function scopeOf(program: Program, verdicts: Verdicts, { finding, origins }: ReportedError): Scope {
  return {
    properties: (all) =>
      all.filter((each, index) => index === finding.property || (isAllow(each) && verdicts.properties[index].holds)),
    spared: verdicts.failures
      .filter(({ origin }) => !origins.includes(origin))
      .map(({ origin }) => program.origins[origin].span.start),
  };
}
