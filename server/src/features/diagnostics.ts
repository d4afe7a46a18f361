import { type Finding, FILE_START, LineIndex, MAIN_FILE, type Severity, type Span } from '@afterimage/core';
import { manualUrl } from '@afterimage/driver';
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, type Range } from 'vscode-languageserver/node.js';
import type { CheckedFile } from '../checked-file.js';
import { rangeOf } from '../range.js';
import type { View } from '../view.js';

const SOURCE = 'afterimage';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  hint: DiagnosticSeverity.Hint,
};

/** What several programs find in a text that they share is said once. */
export function diagnostics(views: View[]): Diagnostic[] {
  const all = views.map(({ file, index }) =>
    findingsOf(file)
      .filter((finding) => finding.span.file === index && isAgreed(finding, views))
      .map((finding) => toDiagnostic(file, finding, views)),
  );
  const keyOf = ({ range, code, message }: Diagnostic): string => JSON.stringify([range, code, message]);
  const said = new Set<string>();
  const distinct = all.flatMap((ofProgram) => {
    const fresh = ofProgram.filter((diagnostic) => !said.has(keyOf(diagnostic)));
    for (const diagnostic of fresh) said.add(keyOf(diagnostic));
    return fresh;
  });
  // A shared text has code for other programs, too.
  const [own] = views;
  const neverRun = views.length === 1 && own.index === MAIN_FILE ? (own.file.result?.report.neverRun ?? []) : [];
  return [...distinct, ...neverRun.filter(({ file }) => file === MAIN_FILE).map(faded)];
}

/** A flush in a shared text is redundant only if none of the programs needs it. */
export const isAgreed = (finding: Finding, views: View[]): boolean =>
  !isRedundancy(finding) ||
  views.every(({ file, index }) =>
    findingsOf(file).some(
      ({ code, span }) => code === finding.code && span.file === index && span.start === finding.span.start,
    ),
  );

/** Faded text says that it can go. A `persist` cannot while any program needs its flush or its fence. */
const isRemovable = (finding: Finding, views: View[]): boolean =>
  isRedundancy(finding) &&
  !finding.halfOnly &&
  views.every(({ file, index }) =>
    findingsOf(file).every(
      ({ halfOnly, span }) => !halfOnly || span.file !== index || span.start !== finding.span.start,
    ),
  );

/** Those of the check if they hold for the present text, else the compiler's alone. */
export function findingsOf({ draft, result, checking }: CheckedFile): Finding[] {
  if (!result) return draft.findings;
  const hasEnded = result.stage !== 'partial' && !checking;
  return result.report.findings.filter(({ code }) => hasEnded || code !== 'incomplete');
}

export const isRedundancy = ({ code }: Finding): boolean => code === 'redundant-flush' || code === 'redundant-fence';

export const isCause = ({ code }: Finding): boolean => code === 'missing-flush' || code === 'missing-fence';

export function toDiagnostic(file: CheckedFile, finding: Finding, views: View[] = []): Diagnostic {
  const { code, severity, span, message } = finding;
  const origin = { span: FILE_START, message: 'Found by checking this file.' };
  const related = span.file === MAIN_FILE ? finding.related : [...(finding.related ?? []), origin];
  return {
    range: span.end === 0 || (isCause(finding) && span.endLine > span.line) ? restOfLine(file, span) : rangeOf(span),
    severity: SEVERITIES[severity],
    source: SOURCE,
    code,
    codeDescription: { href: manualUrl(code) },
    message,
    tags: isRemovable(finding, views) ? [DiagnosticTag.Unnecessary] : undefined,
    relatedInformation: related?.map(({ span, message }) => ({
      location: { uri: file.uriOf(span.file), range: rangeOf(span) },
      message,
    })),
  };
}

/**
 * A finding about the whole file has an empty span, which an editor would hardly show. A cause in the condition of an
 * `if` or a `while` has the span of the whole block, which is innocent.
 */
function restOfLine({ draft }: CheckedFile, span: Span): Range {
  const text = new LineIndex(draft.sources[span.file].text).lineText(span.line);
  return rangeOf({ ...span, endLine: span.line, endColumn: Math.max(span.column, text.trimEnd().length + 1) });
}

const faded = (span: Span): Diagnostic => ({
  range: rangeOf(span),
  severity: DiagnosticSeverity.Hint,
  source: SOURCE,
  message: 'No run reaches this code.',
  tags: [DiagnosticTag.Unnecessary],
});
