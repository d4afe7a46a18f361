import type { Finding, Severity, Span } from '@afterimage/core';
import { manualUrl } from '@afterimage/driver';
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, type Range } from 'vscode-languageserver/node.js';
import type { OpenFile } from '../open-file.js';
import { rangeOf } from '../range.js';

const SOURCE = 'afterimage';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  hint: DiagnosticSeverity.Hint,
};

export function diagnostics(file: OpenFile): Diagnostic[] {
  const neverRun = file.result?.report.neverRun ?? [];
  return [...findingsOf(file).map((finding) => toDiagnostic(file, finding)), ...neverRun.map(faded)];
}

/** Those of the check if they hold for the present text, else the compiler's alone. */
export function findingsOf({ draft, result, checking }: OpenFile): Finding[] {
  if (!result) return draft.compiled.findings;
  const hasEnded = result.stage !== 'partial' && !checking;
  return result.report.findings.filter(({ code }) => hasEnded || code !== 'incomplete');
}

export const isRedundancy = ({ code }: Finding): boolean => code === 'redundant-flush' || code === 'redundant-fence';

export const isCause = ({ code }: Finding): boolean => code === 'missing-flush' || code === 'missing-fence';

export function toDiagnostic(file: OpenFile, finding: Finding): Diagnostic {
  const { code, severity, span, message, related } = finding;
  return {
    range: span.end === 0 || (isCause(finding) && span.endLine > span.line) ? restOfLine(file, span) : rangeOf(span),
    severity: SEVERITIES[severity],
    source: SOURCE,
    code,
    codeDescription: { href: manualUrl(code) },
    message,
    tags: isRedundancy(finding) ? [DiagnosticTag.Unnecessary] : undefined,
    relatedInformation: related?.map(({ span, message }) => ({
      location: { uri: file.uri, range: rangeOf(span) },
      message,
    })),
  };
}

/**
 * A finding about the whole file has an empty span, which an editor would hardly show. A cause in the condition of an
 * `if` or a `while` has the span of the whole block, which is innocent.
 */
function restOfLine({ document }: OpenFile, span: Span): Range {
  const start = document.positionAt(span.start);
  const text = document.getText({ start, end: { line: start.line + 1, character: 0 } });
  return { start, end: { line: start.line, character: start.character + text.trimEnd().length } };
}

const faded = (span: Span): Diagnostic => ({
  range: rangeOf(span),
  severity: DiagnosticSeverity.Hint,
  source: SOURCE,
  message: 'No run reaches this code.',
  tags: [DiagnosticTag.Unnecessary],
});
