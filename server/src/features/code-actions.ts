import { isDeepStrictEqual } from 'node:util';
import { type Finding, type Fix, LineIndex } from '@afterimage/core';
import type { ServerCommands } from '@afterimage/core/editor';
import { addDirective } from '@afterimage/driver';
import {
  type CancellationToken,
  type ClientCapabilities,
  type CodeAction,
  Command,
  CodeActionKind,
  type CodeActionOptions,
  type CodeActionParams,
  MessageType,
  type Range,
  ShowMessageNotification,
  type WorkspaceEdit,
} from 'vscode-languageserver/node.js';
import { editOf } from '../edit.js';
import type { CheckedFile } from '../checked-file.js';
import { rangeOf, sharesLine } from '../range.js';
import type { Session } from '../session.js';
import type { View } from '../view.js';
import type { Workspace } from '../workspace.js';
import { type AwaitedFix, requireVersion, standIn, takesStandIn, waitForChecks } from './awaited-fixes.js';
import { findingsOf, isAgreed, isCause, isRedundancy, toDiagnostic } from './diagnostics.js';
import { distinctTitles } from './fix-titles.js';

const FIX_ALL = `${CodeActionKind.SourceFixAll}.afterimage`;

export const codeActionOptions: CodeActionOptions = {
  codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL],
  resolveProvider: true,
};

export const takesLiterals = (client: ClientCapabilities): boolean =>
  client.textDocument?.codeAction?.codeActionLiteralSupport !== undefined;

/** For a client that takes no literals. The server then applies the edit, if the texts are still those that it is for. */
export function asCommand(workspace: Workspace, uri: string, { title, edit = {} }: CodeAction): Command {
  const args: ServerCommands['afterimage.server.applyFix'] = [uri, { texts: textsKey(workspace.viewsOf(uri)), edit }];
  return Command.create(title, 'afterimage.server.applyFix', ...args);
}

export const textsKey = (views: View[]): string => views.map(({ file }) => file.draft.key).join(' ');

/** Fixes for the present text only: a client does not check the version of a code action's edit. */
export async function codeActions(
  workspace: Workspace,
  request: CodeActionParams,
  token: CancellationToken,
): Promise<CodeAction[] | null> {
  const { session } = workspace;
  const { uri } = request.textDocument;
  const version = session.documents.get(uri)?.version;
  // An error is shown as soon as it is found, and its fixes come only at the end of the check.
  const fixesAreDue = (view: View): boolean =>
    wants(request, CodeActionKind.QuickFix) &&
    (view.file.checking || view.file.needsAdvice) &&
    findingsAt(view, request.range).length > 0;
  // "Fix all on save" asks before the save that would start the check.
  const wantsAll = request.context.only !== undefined && wants(request, FIX_ALL);
  const awaited = workspace.viewsOf(uri).filter((view) => wantsAll || fixesAreDue(view));
  const canDefer = takesStandIn(session, request);
  const hasEnded =
    awaited.length === 0 || (await waitForChecks(awaited, canDefer ? 0 : session.settings.hoverTimeout, token));
  requireVersion(session, uri, version);
  const ready = readyActions(workspace, request);
  if (
    hasEnded ||
    !canDefer ||
    !ready ||
    ready.some(({ isPreferred, kind }) => (wantsAll ? kind === FIX_ALL : isPreferred))
  )
    return ready;
  const [kind, title] = wantsAll
    ? [FIX_ALL, 'Apply the fix for the whole file']
    : [CodeActionKind.QuickFix, 'Apply the best fix'];
  return [standIn(session, request, kind, title), ...ready];
}

const wants = ({ context: { only } }: CodeActionParams, kind: string): boolean =>
  only?.some((prefix) => `${kind}.`.startsWith(`${prefix}.`)) ?? true;

function readyActions(workspace: Workspace, request: CodeActionParams): CodeAction[] | null {
  const { session } = workspace;
  const {
    textDocument: { uri },
    range,
  } = request;
  const wantsQuickFixes = wants(request, CodeActionKind.QuickFix);
  const views = workspace.viewsOf(uri);
  if (views.length === 0) return null;
  const agreedAt = (view: View): Finding[] => findingsAt(view, range).filter((finding) => isAgreed(finding, views));
  const offered = views.flatMap((view) =>
    wantsQuickFixes
      ? [...quickFixes(session, view, agreedAt(view)), ...suppressions(session, view, agreedAt(view))]
      : [],
  );
  // An editor applies every one of these, and those of two programs would overlap.
  const file = views.find((view) => view.file.result?.report.fixAll)?.file;
  const fixAll = wants(request, FIX_ALL) ? file?.result?.report.fixAll : undefined;
  return [
    ...offered.filter(({ edit }, at) => offered.findIndex((other) => isDeepStrictEqual(other.edit, edit)) === at),
    ...(file && fixAll ? [{ title: fixAll.title, kind: FIX_ALL, edit: workspaceEdit(session, file, fixAll) }] : []),
  ];
}

/** Gives a stand-in the edit of the best fix. */
export async function resolveCodeAction(
  workspace: Workspace,
  action: CodeAction,
  token: CancellationToken,
): Promise<CodeAction> {
  const { session } = workspace;
  const { request, version }: Partial<AwaitedFix> = action.data ?? {};
  if (!request?.textDocument || !request.range || !request.context) return action;
  const { uri } = request.textDocument;
  await waitForChecks(workspace.viewsOf(uri), Infinity, token);
  requireVersion(session, uri, version);
  const best = readyActions(workspace, request)?.find(({ isPreferred, kind }) => isPreferred || kind === FIX_ALL);
  if (!best)
    void session.connection.sendNotification(ShowMessageNotification.type, {
      type: MessageType.Info,
      message: 'The check has found no fix.',
    });
  return { ...action, edit: best?.edit };
}

/** The cursor need only be on a finding's line, but those that it is in come first. */
const findingsAt = ({ file, index }: View, range: Range): Finding[] =>
  findingsOf(file)
    .filter(({ span }) => span.file === index && sharesLine(span, range))
    .sort((a, b) => Number(isUnderCursor(b, range)) - Number(isUnderCursor(a, range)));

const isUnderCursor = ({ span }: Finding, { start: { line, character } }: Range): boolean =>
  (span.line < line + 1 || span.column <= character + 1) &&
  (span.endLine > line + 1 || span.endColumn >= character + 1);

/** Each distinct edit once: an error and its cause offer the same. */
function quickFixes(session: Session, view: View, findings: Finding[]): CodeAction[] {
  const { file } = view;
  const { fixAll, findings: all = [] } = file.result?.report ?? {};
  const offers = new Map<string, { finding: Finding; fix: Fix }>();
  const offer = (finding: Finding, fix: Fix): void => {
    const key = keyOf(fix);
    if (!offers.has(key)) offers.set(key, { finding, fix });
  };
  const repairable = findings.find((finding) => finding.severity === 'error' || isCause(finding));
  // It is the only one after which the file holds.
  if (fixAll && repairable) offer(repairable, fixAll);
  for (const finding of findings) for (const fix of finding.fixes ?? []) offer(finding, fix);

  const titles = distinctTitles(
    file.draft.sources,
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
    edit: workspaceEdit(session, file, fix),
  }));
}

/** An error is expected, so that the comment goes when the error does. Advice is just ignored. */
function suppressions(session: Session, view: View, findings: Finding[]): CodeAction[] {
  const { file, index } = view;
  if (!file.result || file.result.report.status === 'invalid') return [];
  return findings.flatMap((finding) => {
    const { code, severity, span } = finding;
    if (span.end === 0 || code === 'unmet-expectation') return [];
    const [title, verb] = severity === 'error' ? ['Expect', 'expect'] : ['Ignore', 'ignore'];
    const edit = addDirective(file.draft.sources[index].text, file.language, `${verb} ${code}`, span);
    const fix = edit && { title: `${title} '${code}' on this line`, edits: [edit] };
    const diagnostics = [toDiagnostic(file, finding)];
    return fix
      ? [{ title: fix.title, kind: CodeActionKind.QuickFix, diagnostics, edit: workspaceEdit(session, file, fix) }]
      : [];
  });
}

const keyOf = ({ edits }: Fix): string =>
  JSON.stringify(edits.toSorted((a, b) => a.file - b.file || a.start - b.start));

function workspaceEdit({ client, documents }: Session, file: CheckedFile, fix: Fix): WorkspaceEdit {
  const changes = [...new Set(fix.edits.map((edit) => edit.file))].map((edited) => {
    const [uri, lines] = [file.uriOf(edited), new LineIndex(file.draft.sources[edited].text)];
    const edits = fix.edits
      .filter((edit) => edit.file === edited)
      .map(({ start, end, text }) => ({ range: rangeOf(lines.span(start, end)), newText: text }));
    return { uri, version: documents.get(uri)?.version ?? null, edits };
  });
  return editOf(client, changes);
}
