import type { Witness } from '@afterimage/core';
import type { Notifications, ServerCommands } from '@afterimage/core/editor';
import type { Target } from '@afterimage/core/viewing';
import { answer } from '@afterimage/driver';
import { isModelName } from '@afterimage/models';
import { witnessText } from '@afterimage/render';
import {
  type CancellationToken,
  ErrorCodes,
  type ExecuteCommandParams,
  MessageType,
  ResponseError,
  ShowMessageNotification,
} from 'vscode-languageserver/node.js';
import type { CheckedFile } from '../checked-file.js';
import { cancellable, type Session } from '../session.js';
import type { Workspace } from '../workspace.js';
import { textsKey } from './code-actions.js';

export const commandNames: (keyof ServerCommands)[] = [
  'afterimage.server.check',
  'afterimage.server.stop',
  'afterimage.server.setModel',
  'afterimage.server.explain',
  'afterimage.server.applyFix',
];

export async function executeCommand(
  workspace: Workspace,
  { command, arguments: [uri, detail] = [] }: ExecuteCommandParams,
  token: CancellationToken,
): Promise<void> {
  const name = command as keyof ServerCommands;
  if (name === 'afterimage.server.stop' && !uri) return workspace.files.forEach((file) => file.stop());
  if (name === 'afterimage.server.check' && typeof uri === 'string') workspace.adopt(uri);
  const files = typeof uri === 'string' ? workspace.viewsOf(uri).map(({ file }) => file) : [];
  const [file] = files;
  if (!file)
    throw invalid('The first argument must be the URI of an open program, or of a file that one of them uses.');
  switch (name) {
    case 'afterimage.server.check':
      return files.forEach((each) => void each.check());
    case 'afterimage.server.stop':
      return files.forEach((each) => each.stop());
    case 'afterimage.server.setModel':
      if (detail && !(typeof detail === 'string' && isModelName(detail))) throw invalid('There is no such model.');
      return file.setModel(detail || undefined);
    case 'afterimage.server.explain':
      if (!detail?.kind) throw invalid('The second argument must say what to explain.');
      return explain(workspace.session, file, detail, token);
    case 'afterimage.server.applyFix':
      if (detail?.texts !== textsKey(workspace.viewsOf(uri)))
        throw invalid('The text has changed since this fix was offered.');
      return void (await workspace.session.connection.workspace.applyEdit(detail.edit));
    default:
      throw invalid(`There is no command '${command}'.`);
  }
}

const invalid = (message: string): ResponseError => new ResponseError(ErrorCodes.InvalidParams, message);

/** In the panel if the editor has it, else as a message. */
async function explain(session: Session, file: CheckedFile, target: Target, token: CancellationToken): Promise<void> {
  const { connection, hasPanel } = session;
  if (hasPanel) {
    const params: Notifications['afterimage/show'] = { uri: file.uri, target };
    return connection.sendNotification('afterimage/show', params);
  }
  const { lowered } = file;
  const found = await cancellable(token, (cancelled) =>
    file.questions.ask((stopped) => evidence(session, file, target, AbortSignal.any([cancelled, stopped]))),
  );
  const message = typeof found === 'string' || !lowered ? String(found) : witnessText(lowered, found).join('\n');
  return connection.sendNotification(ShowMessageNotification.type, {
    type: MessageType.Info,
    message,
  });
}

/** A witness, or a sentence that says why there is none. */
async function evidence(
  session: Session,
  file: CheckedFile,
  target: Target,
  signal: AbortSignal,
): Promise<Witness | string> {
  const none = 'There is nothing to show for the present text.';
  const report = file.result?.report;
  if (target.kind === 'finding') return report?.findings[target.finding]?.witness ?? none;
  if (target.kind !== 'property' || !report?.properties[target.property]) return none;
  const { witness } = report.properties[target.property];
  if (witness) return witness;
  const [{ pool }, { limits }] = [session, file];
  const request = {
    method: 'whyNot',
    params: { property: target.property },
  } as const;
  const { input, errors } = await file.gather(file.draft, signal);
  if (errors.length > 0) return errors[0].message;
  const reply = await answer(pool, { input, limits }, request, {
    key: file.uri,
    signal,
  });
  return 'error' in reply ? reply.error : (reply.result ?? 'No candidate execution reaches such a state.');
}
