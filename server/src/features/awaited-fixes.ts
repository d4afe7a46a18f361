/**
 * Fixes that are asked for before the check has found them. VS Code cancels a request for code actions whenever
 * diagnostics change, so the answer is a stand-in, and it is the stand-in's resolution that waits.
 */
import { once } from 'node:events';
import {
  type CancellationToken,
  type CodeAction,
  type CodeActionParams,
  CodeActionTriggerKind,
  LSPErrorCodes,
  ResponseError,
} from 'vscode-languageserver/node.js';
import { cancellable, type Session } from '../session.js';
import type { View } from '../view.js';

/** A stand-in's `data`. */
export interface AwaitedFix {
  request: CodeActionParams;
  version: number | undefined;
}

/** An editor that asks on its own, for a light bulb or on a save, must not be kept waiting for long. */
export const takesStandIn = ({ client }: Session, { context }: CodeActionParams): boolean =>
  context.triggerKind === CodeActionTriggerKind.Invoked &&
  client.textDocument?.codeAction?.dataSupport === true &&
  client.textDocument.codeAction.resolveSupport?.properties.includes('edit') === true;

export function standIn({ documents }: Session, request: CodeActionParams, kind: string, title: string): CodeAction {
  const data: AwaitedFix = {
    request: { ...request, context: { diagnostics: [], only: [kind] } },
    version: documents.get(request.textDocument.uri)?.version,
  };
  return { title: `${title}, once the check has found it`, kind, isPreferred: true, data };
}

/** Says whether the checks have ended in time. */
export async function waitForChecks(views: View[], seconds: number, token: CancellationToken): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<false>((resolve) => (timer = setTimeout(resolve, Math.min(seconds, 86_400) * 1000, false)));
  const ended = Promise.all(views.map(({ file }) => file.check())).then(() => true);
  const outcome = await cancellable(token, (signal) =>
    Promise.race([ended, late, signal.aborted || once(signal, 'abort')]),
  ).finally(() => clearTimeout(timer));
  return outcome === true;
}

export function requireVersion({ documents }: Session, uri: string, version: number | undefined): void {
  if (documents.get(uri)?.version !== version)
    throw new ResponseError(LSPErrorCodes.ContentModified, 'The text has changed.');
}
