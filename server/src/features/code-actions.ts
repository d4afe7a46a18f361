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
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { editOf } from '../edit.js';
import type { OpenFile } from '../open-file.js';
import { rangeIn, sharesLine } from '../range.js';
import { cancellable, type Session } from '../session.js';
import { findingsOf, isCause, isRedundancy, toDiagnostic } from './diagnostics.js';
import { distinctTitles } from './fix-titles.js';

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
  // An error is shown as soon as it is found, and its fixes come only at the end of the check.
  const fixesAreDue = file.checking || file.needsAdvice;
  // "Fix all on save" asks before the save that would start the check.
  if (asksFor(FIX_ALL) || (wantsQuickFixes && fixesAreDue && findingsAt(file, range).length > 0)) {
    await waitForCheck(session, file, token);
  }
  const { fixAll } = file.result?.report ?? {};
  return [
    ...(wantsQuickFixes ? quickFixes(session, file, range) : []),
    ...(fixAll && (!only || asksFor(FIX_ALL))
      ? [{ title: fixAll.title, kind: FIX_ALL, edit: workspaceEdit(session, file.document, fixAll) }]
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
  const { fixAll, findings: all = [] } = file.result?.report ?? {};
  const offers = new Map<string, { finding: Finding; fix: Fix }>();
  const offer = (finding: Finding, fix: Fix): void => {
    const key = keyOf(fix);
    if (!offers.has(key)) offers.set(key, { finding, fix });
  };
  for (const finding of findings) for (const fix of finding.fixes ?? []) offer(finding, fix);
  const repairable = findings.find((finding) => finding.severity === 'error' || isCause(finding));
  if (fixAll && repairable) offer(repairable, fixAll);

  const titles = distinctTitles(
    file.document,
    [...offers.values()].map(({ fix }) => fix),
  );
  const mendsSeveral = (fix: Fix): boolean =>
    fixAll !== undefined &&
    keyOf(fix) === keyOf(fixAll) &&
    all.filter(({ severity }) => severity === 'error').length > 1;
  return [...offers.values()].map(({ finding, fix }, index) => ({
    title: mendsSeveral(fix) ? `Fix the whole file: ${titles[index]}` : titles[index],
    kind: CodeActionKind.QuickFix,
    diagnostics: [toDiagnostic(file, finding)],
    isPreferred: index === 0 && !isRedundancy(finding),
    edit: workspaceEdit(session, file.document, fix),
  }));
}

const keyOf = ({ edits }: Fix): string => JSON.stringify(edits.toSorted((a, b) => a.start - b.start));

function workspaceEdit({ client }: Session, document: TextDocument, fix: Fix): WorkspaceEdit {
  const edits = fix.edits.map((edit) => ({ range: rangeIn(document, edit), newText: edit.text }));
  return editOf(client, document, edits);
}
