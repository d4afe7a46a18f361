/**
 * Parts of the search of a C or C++ program. Each process numbers cells, values and origins in its own way, so a part's
 * file holds its findings in the program's own terms, and of its verdicts only what names none of those.
 */
import { mergeVerdicts, type Verdicts, verdictsOfPart } from '@afterimage/checker';
import { type Budget, compareFindings, type Finding, type Report, startKey } from '@afterimage/core';
import type { CPresenter, TraceTerms } from '@afterimage/llvm';
import type { Done, Outcome } from '../outcome.js';
import { partReason, readParts, writePart } from '../parts.js';
import type { Results, Task, TaskOf } from '../task.js';

interface ShownPart {
  value: Pick<Report, 'findings' | 'properties'>;
  terms: TraceTerms;
  milliseconds: number;
}

/** What both tasks need of the check that they are a part of. */
export interface PartContext {
  presenter: CPresenter;
  budget: Budget;
  /** In the terms of the search. */
  answer(task: Task): Outcome<unknown>;
  /** In the program's terms. */
  check(task: TaskOf<'check'>): Outcome<Report>;
}

export function searchPart(task: TaskOf<'part'>, { presenter, answer, check }: PartContext): Outcome<Results['part']> {
  const { part } = task;
  const started = Date.now();
  let plan: string | undefined;
  const share = { index: part.index - 1, count: part.count, onPlan: (text: string) => void (plan = text) };
  const verdicts = (answer({ ...task, kind: 'share', share }) as Done<Verdicts>).value;
  const milliseconds = Date.now() - started;
  const asked = { ...task, kind: 'check', verdictsOnly: true } as const;
  const own = presenter.present(presenter.complete((answer({ ...asked, verdicts }) as Done<Report>).value, false));
  const { findings, properties } = own.value;
  const shown: ShownPart = { value: { findings, properties }, terms: presenter.termsOf(own.lowered), milliseconds };
  const file = writePart(presenter.programKey, part, { verdicts: withoutNumbers(verdicts), plan, shown });
  const alone = check({ ...asked, verdicts: verdictsOfPart(verdicts, partReason(part)) });
  return alone.status === 'done' ? { ...alone, value: { report: alone.value, file } } : alone;
}

const withoutNumbers = (verdicts: Verdicts): Verdicts => ({
  ...verdicts,
  properties: verdicts.properties.map((verdict) => (verdict.witness ? { holds: null } : verdict)),
  cutPlaces: undefined,
  failures: [],
  deadlocks: [],
});

export function mergeParts(task: TaskOf<'merge'>, { presenter, budget, check }: PartContext): Outcome<Report> {
  const parts = readParts<ShownPart>(presenter.programKey, task.files);
  if ('status' in parts) return parts;
  const shown = parts.map((part) => part.shown!);
  const verdicts = mergeVerdicts(
    presenter.searched.program,
    parts.map((part) => part.verdicts),
  );
  const hasErrors = shown.some(({ value }) => value.findings.some(isError));
  // A repair needs this process's own witnesses, and is confirmed by whole searches anyway.
  const wantsRepairs = hasErrors && !task.verdictsOnly;
  if (wantsRepairs && shown.every(({ milliseconds }) => milliseconds / 1000 < budget.secondsLeft / 2)) {
    const whole = check({ ...task, kind: 'check' });
    if (whole.status === 'done' && whole.value.status === 'complete') return whole;
  }
  const base = check({ ...task, kind: 'check', verdicts, verdictsOnly: task.verdictsOnly || hasErrors });
  if (base.status !== 'done') return base;
  const isWanted = ({ code, severity }: Finding): boolean =>
    code !== 'vacuous' && (!task.verdictsOnly || severity === 'error' || ['unsupported', 'incomplete'].includes(code));
  const found = shown.map(({ value, terms }) => ({
    value: { ...value, findings: value.findings.filter(isWanted) },
    terms,
  }));
  const { values, lowered } = hasErrors
    ? presenter.adopt(base.lowered, withoutRepeats(found))
    : { values: found.map(({ value }) => value), lowered: base.lowered };
  const report = united(base.value, values);
  if (!wantsRepairs) return { status: 'done', value: report, lowered };
  const notes = [...report.notes, 'A limit made the check skip the search for repairs.'];
  return { status: 'done', value: { ...report, notes, skippedAdvice: true }, lowered };
}

const isError = ({ severity }: Finding): boolean => severity === 'error';

const keyOf = ({ code, span, property }: Finding): string => `${code} ${startKey(span)} ${property}`;

/** A part that has no error of its own brings no cells along. */
function withoutRepeats(parts: Omit<ShownPart, 'milliseconds'>[]): Omit<ShownPart, 'milliseconds'>[] {
  const known = new Set<string>();
  return parts.map(({ value, terms }) => {
    const findings = value.findings.filter((finding) => known.size < known.add(keyOf(finding)).size);
    return findings.some(isError)
      ? { value: { ...value, findings }, terms }
      : { value: { findings, properties: [] }, terms: { lines: [], origins: [], threads: [] } };
  });
}

function united(base: Report, parts: ShownPart['value'][]): Report {
  const all = parts.flatMap(({ findings }) => findings);
  const isCut = ({ code }: Finding): boolean => code === 'incomplete';
  // The merged verdicts tell why the search is incomplete, and a part where.
  const own = base.findings.map((each) => (isCut(each) ? { ...each, span: (all.find(isCut) ?? each).span } : each));
  const known = new Set(own.map(keyOf));
  const further = all.filter((finding) => !isCut(finding) && known.size < known.add(keyOf(finding)).size);
  return {
    ...base,
    properties: base.properties.map(
      (result, index) => parts.map(({ properties }) => properties[index]).find((each) => each?.witness) ?? result,
    ),
    findings: [...own, ...further].sort(compareFindings),
  };
}
