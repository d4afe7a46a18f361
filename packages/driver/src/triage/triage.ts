import { closest, compareFindings, type Finding, type FindingCode, type Report, type Span } from '@afterimage/core';
import type { Config } from '../config/schema.js';
import { isFindingCode, MANUAL } from '../manual.js';
import type { Input } from '../task.js';
import { type Directive, directivesIn, removeCode } from './comments.js';

export interface TriageRules extends Pick<Config, 'severities'> {
  /** Which findings the check is sure to have all of, if it is complete. Only those can be missed. */
  covers: 'all' | 'verdicts' | 'none';
}

/** Applies what a team has decided: severities, and `ignore` and `expect` comments. Verdicts stay as they are. */
export function triage(report: Report, input: Pick<Input, 'sources' | 'language'>, rules: TriageRules): Report {
  const { severities = {} } = rules;
  const directives = input.sources.flatMap(({ text, readOnly }, file) =>
    readOnly ? [] : directivesIn(text, file, input.language),
  );
  if (report.status === 'invalid' || (directives.length === 0 && Object.keys(severities).length === 0)) return report;

  const keyOf = (code: string, { file }: Span, line: number): string => `${code} ${file} ${line}`;
  const verbs = new Map(
    directives
      .filter(({ verb }) => VERBS.includes(verb))
      .flatMap(({ verb, codes, span, line }) => codes.map(({ code }) => [keyOf(code, span, line), verb] as const)),
  );
  const present = new Set(report.findings.map(({ code, span }) => keyOf(code, span, span.line)));
  const complaints = directives.flatMap((directive) => [
    ...slipsIn(directive, input),
    ...directive.codes
      .filter(({ code }) => directive.verb === 'expect' && isFindingCode(code) && isSettled(code, report, rules))
      .filter(({ code }) => !present.has(keyOf(code, directive.span, directive.line)))
      .map(({ code, span }) => unmet(directive, code, span, input)),
  ]);

  const [findings, suppressed]: [Finding[], Finding[]] = [[], []];
  for (const finding of [...report.findings, ...complaints]) {
    const severity = severities[finding.code] ?? finding.severity;
    const isSuppressed = verbs.has(keyOf(finding.code, finding.span, finding.span.line));
    if (severity !== 'off') (isSuppressed ? suppressed : findings).push({ ...finding, severity });
  }
  findings.sort(compareFindings);
  // On save, it would mend an error that is there on purpose.
  const keepsAnError = report.findings.some(
    ({ code, span, severity }) =>
      severity === 'error' && (severities[code] === 'off' || verbs.has(keyOf(code, span, span.line))),
  );
  return {
    ...report,
    findings,
    fixAll: keepsAnError ? undefined : report.fixAll,
    ...(suppressed.length > 0 && { suppressed }),
  };
}

const VERBS = ['ignore', 'expect'];

/** Whether the lack of such a finding is known. */
function isSettled(code: FindingCode, { status, skippedAdvice }: Report, { covers }: TriageRules): boolean {
  if (covers === 'none' || status !== 'complete') return false;
  const isVerdict = MANUAL[code].severity === 'error' || code === 'incomplete' || code === 'vacuous';
  return isVerdict || (covers === 'all' && !skippedAdvice);
}

const unmet = (directive: Directive, code: string, span: Span, { sources }: Pick<Input, 'sources'>): Finding => ({
  code: 'unmet-expectation',
  severity: 'error',
  span,
  message: `Line ${directive.line} has no '${code}' finding, though this comment expects one.`,
  fixes: [{ title: 'Remove the expectation', edits: [removeCode(sources[span.file].text, directive, code)] }],
});

/** A comment that cannot do what it is meant to. An expectation that can never be met must not pass. */
function slipsIn({ verb, codes, span }: Directive, { language }: Pick<Input, 'language'>): Finding[] {
  const slip = (at: Span, message: string, meant = verb): Finding =>
    meant === 'expect'
      ? { code: 'unmet-expectation', severity: 'error', span: at, message }
      : { code: 'suspicious', severity: 'warning', span: at, message };
  if (!VERBS.includes(verb)) {
    // In C, such a comment sets an option.
    if (language !== 'pmem' && language !== 'litmus') return [];
    const meant = closest(verb, VERBS);
    const advice = meant ? `Did you mean '${meant}'?` : "Write 'ignore CODE' or 'expect CODE'.";
    return [slip(span, `This comment has no effect. ${advice}`, meant)];
  }
  if (codes.length === 0) return [slip(span, `'${verb}' needs the code of a finding, as in '${verb} strong-race'.`)];
  return codes.flatMap(({ code, span: at }) => {
    if (isFindingCode(code)) return [];
    const meant = closest(code, Object.keys(MANUAL));
    if (!meant)
      return [slip(at, `There is no finding '${code}'. 'afterimage explain' lists them. A reason goes after ' -- '.`)];
    const fixes = [
      { title: `Change to '${meant}'`, edits: [{ file: at.file, start: at.start, end: at.end, text: meant }] },
    ];
    return [{ ...slip(at, `There is no finding '${code}'. Did you mean '${meant}'?`), fixes }];
  });
}
