import { once } from 'node:events';
import type { Finding, Fix } from '@afterimage/core';
import {
  type CancellationToken,
  type CodeAction,
  type CodeActionContext,
  CodeActionKind,
  type CodeActionOptions,
  LSPErrorCodes,
  type Range,
  ResponseError,
  type WorkspaceEdit,
} from 'vscode-languageserver/node.js';
import type { OpenFile } from '../open-file.js';
import { sharesLine } from '../range.js';
import { cancellable, type Session } from '../session.js';
import { findingsOf, isRedundancy, toDiagnostic } from './diagnostics.js';

const FIX_ALL = `${CodeActionKind.SourceFixAll}.afterimage`;

export const codeActionOptions: CodeActionOptions = { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL] };

/** Fixes for the present text only: a client does not check the version of a code action's edit. */
export async function codeActions(
  session: Session,
  file: OpenFile,
  range: Range,
  { only }: CodeActionContext,
  token: CancellationToken,
): Promise<CodeAction[]> {
  const asksFor = (kind: string): boolean => only?.some((prefix) => `${kind}.`.startsWith(`${prefix}.`)) ?? false;
  const wantsQuickFixes = !only || asksFor(CodeActionKind.QuickFix);
  // "Fix all on save" asks before the save that would start the check.
  if (asksFor(FIX_ALL) || (wantsQuickFixes && file.needsAdvice && findingsAt(file, range).length > 0)) {
    await waitForCheck(session, file, token);
  }
  const { fixAll } = file.result?.report ?? {};
  return [
    ...(wantsQuickFixes ? quickFixes(session, file, range) : []),
    ...(fixAll && (!only || asksFor(FIX_ALL))
      ? [{ title: fixAll.title, kind: FIX_ALL, edit: workspaceEdit(session, file, fixAll) }]
      : []),
  ];
}

async function waitForCheck({ settings }: Session, file: OpenFile, token: CancellationToken): Promise<void> {
  const { version } = file.document;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, Math.min(settings.hoverTimeout, 3600) * 1000)));
  await cancellable(token, (signal) =>
    Promise.race([file.check(), late, signal.aborted || once(signal, 'abort')]),
  ).finally(() => clearTimeout(timer));
  if (file.document.version !== version)
    throw new ResponseError(LSPErrorCodes.ContentModified, 'The text has changed.');
}

/** The cursor need only be on a finding's line. */
const findingsAt = (file: OpenFile, range: Range): Finding[] =>
  findingsOf(file).filter(({ span }) => sharesLine(span, range));

/** Each distinct edit once: an error and its cause offer the same. */
function quickFixes(session: Session, file: OpenFile, range: Range): CodeAction[] {
  const findings = findingsAt(file, range);
  const offers = [
    ...findings.flatMap((finding) => (finding.fixes ?? []).map((fix) => ({ finding, fix }))),
    ...findings.flatMap((finding) => wholeFileFix(file, finding).map((fix) => ({ finding, fix }))),
  ];
  const actions = new Map<string, CodeAction>();
  for (const { finding, fix } of offers) {
    const key = JSON.stringify(fix.edits.toSorted((a, b) => a.start - b.start));
    if (actions.has(key)) continue;
    actions.set(key, {
      title: fix.title,
      kind: CodeActionKind.QuickFix,
      diagnostics: [toDiagnostic(file, finding)],
      isPreferred: actions.size === 0 && !isRedundancy(finding),
      edit: workspaceEdit(session, file, fix),
    });
  }
  return [...actions.values()];
}

function wholeFileFix({ result }: OpenFile, { severity, code }: Finding): Fix[] {
  const fixAll = result?.report.fixAll;
  return fixAll && (severity === 'error' || code === 'missing-flush' || code === 'missing-fence') ? [fixAll] : [];
}

function workspaceEdit({ client }: Session, { document }: OpenFile, fix: Fix): WorkspaceEdit {
  const { uri, version } = document;
  const edits = fix.edits.map(({ start, end, text }) => ({
    range: { start: document.positionAt(start), end: document.positionAt(end) },
    newText: text,
  }));
  return client.workspace?.workspaceEdit?.documentChanges
    ? { documentChanges: [{ textDocument: { uri, version }, edits }] }
    : { changes: { [uri]: edits } };
}
