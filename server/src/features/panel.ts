import { isModelName } from '@afterimage/core';
import type { EditorRequests } from '@afterimage/core/editor';
import { answer } from '@afterimage/driver/answer';
import { type CancellationToken, ErrorCodes, LSPErrorCodes, ResponseError } from 'vscode-languageserver/node.js';
import { cancellable } from '../session.js';
import type { Workspace } from '../workspace.js';

type Handler<Method extends keyof EditorRequests> = (
  params: EditorRequests[Method]['params'],
  token: CancellationToken,
) => EditorRequests[Method]['result'];

/** The requests behind the panel. It keeps showing a text after an edit, so each question brings the text that it is about. */
export function registerPanelRequests(workspace: Workspace): void {
  const { session } = workspace;
  const { connection, pool } = session;

  const document: Handler<'afterimage/document'> = ({ uri }) => {
    const file = workspace.file(uri);
    if (!file) return null;
    const { draft = file.draft, report } = file.latest ?? {};
    const { text, language, options } = draft.input;
    return { source: text, language, model: options?.model, program: draft.compiled.program, report };
  };

  const ask: Handler<'afterimage/ask'> = async ({ uri, text, request }, token) => {
    if (typeof text?.source !== 'string' || (text.model && !isModelName(text.model)) || !request?.params) {
      throw new ResponseError(ErrorCodes.InvalidParams, 'A question needs a text and a request.');
    }
    const input = { text: text.source, language: text.language, options: { model: text.model } };
    const key = workspace.file(uri)?.uri;
    const reply = await cancellable(token, (signal) =>
      answer(pool, { input, limits: session.limits }, request, { key, signal }),
    );
    if ('error' in reply) throw new ResponseError(LSPErrorCodes.RequestFailed, reply.error);
    return reply.result;
  };

  connection.onRequest('afterimage/document', document);
  connection.onRequest('afterimage/ask', ask);
}
