import { type Advisor, check, type Job, type Source } from '@afterimage/checker';
import { type Compiled, editSources, type Report, untilGrown } from '@afterimage/core';
import type { CPresenter, MissingAdd, MissingAdds } from '@afterimage/llvm';

/** When they do not all work together, each costs a check of its own. */
const MOST_SINGLE_TRIES = 4;

/**
 * Gives `unlogged-store` its quick fix. It must come before the other advisors: it also ends the search for libpmemobj's
 * findings, since those run the program with changes.
 */
export const missingAddsAdvisor = (presenter: CPresenter): Advisor => ({
  topic: 'the fixes of unlogged stores',
  advise(source, { report }, job) {
    const adds = presenter.settlePools();
    const all = adds?.find() ?? [];
    if (adds === undefined || all.length === 0) return [];
    const works = (some: MissingAdd[]): boolean => removesFindings(source, adds, some, report, job);
    const checked = works(all)
      ? all
      : all.length === 1
        ? []
        : all.slice(0, MOST_SINGLE_TRIES).filter((add) => works([add]));
    for (const add of checked) adds.offer(add);
    return [];
  },
});

/** The edited program compiles, logs those stores, and has no kind of error that it did not have. */
function removesFindings(source: Source, adds: MissingAdds, some: MissingAdd[], before: Report, job: Job): boolean {
  const sources = editSources(source.sources, adds.editsOf(some));
  return untilGrown(() => {
    const edited: (Compiled & { presenter?: CPresenter }) | undefined = source.recompile?.(sources);
    if (edited?.program === undefined) return false;
    const { status, findings } = check({ ...edited, sources }, { budget: job.budget, verdictsOnly: true });
    const left = edited.presenter?.settlePools();
    const isNew = (code: string): boolean => !before.findings.some((finding) => finding.code === code);
    const isWorse =
      status !== before.status || findings.some(({ severity, code }) => severity === 'error' && isNew(code));
    return !isWorse && !some.some((add) => left?.stillLacks(add));
  });
}
