import { MAIN_FILE, singleSource, type StateQuery } from '@afterimage/core';
import type { CheckedTextKey, EditorRequests } from '@afterimage/core/editor';
import type { Request } from '@afterimage/core/viewing';
import { type Answer, answer, LANGUAGES } from '@afterimage/driver';
import { isModelName } from '@afterimage/models';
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
    const { draft = file.draft, lowered = draft.lowered, report } = file.latest ?? {};
    const { language, options } = draft.input;
    const { sources } = draft;
    const uris = sources.map(({ path }, index) => (index === MAIN_FILE ? uri : session.documents.uriOf(path)));
    return {
      source: sources[MAIN_FILE].text,
      sources,
      uris,
      language,
      model: options?.model,
      lowered,
      report,
    };
  };

  const ask: Handler<'afterimage/ask'> = async ({ uri, text, request }, token) => {
    if (!isCheckedText(text) || !isWellFormed(request)) {
      throw new ResponseError(ErrorCodes.InvalidParams, 'A question needs a text and a request.');
    }
    const { language, model, sources = singleSource(text.source) } = text;
    const file = workspace.file(uri);
    const reply = await cancellable(token, (cancelled) => {
      const search = async (signal: AbortSignal): Promise<Answer<Request>> => {
        const { input, errors } = await session.gather(uri, { language, model, sources }, signal);
        if (errors.length > 0) return { error: errors[0].message };
        return answer(pool, { input, limits: file?.limits ?? session.limitsUnder({}) }, request, {
          key: file?.uri,
          signal,
        });
      };
      return file ? file.questions.ask((stopped) => search(AbortSignal.any([cancelled, stopped]))) : search(cancelled);
    });
    if ('error' in reply) throw new ResponseError(LSPErrorCodes.RequestFailed, reply.error);
    return reply.result;
  };

  connection.onRequest('afterimage/document', document);
  connection.onRequest('afterimage/ask', ask);
}

const isCheckedText = (text: CheckedTextKey | undefined): boolean =>
  typeof text?.source === 'string' &&
  LANGUAGES.includes(text.language) &&
  (!text.model || isModelName(text.model)) &&
  (text.sources === undefined ||
    (Array.isArray(text.sources) &&
      text.sources.length > 0 &&
      text.sources.every((each) => typeof each?.path === 'string' && typeof each.text === 'string')));

function isWellFormed(request: Request | undefined): boolean {
  if (!request?.params) return false;
  const { method, params } = request;
  const { shown = [] } = params as { shown?: unknown };
  if (!Array.isArray(shown) || shown.some((name) => typeof name !== 'string')) return false;
  switch (method) {
    case 'findingWitness':
      return isIndex(params.span?.file) && isIndex(params.span.start);
    case 'states':
      return isQuery(params.query) && isIndex(params.limit);
    case 'stateWitness':
      return isQuery(params.query) && Array.isArray(params.row);
    case 'nthWitness':
      return isIndex(params.property) && isIndex(params.n);
    case 'whyNot':
      return isIndex(params.property);
    default:
      return method === 'models' || method === 'relations';
  }
}

const isIndex = (value: number): boolean => Number.isInteger(value) && value >= 0;

const isQuery = (query: StateQuery | undefined): boolean =>
  query?.kind === 'point'
    ? Array.isArray(query.statements) && query.statements.every(isIndex)
    : ['crash', 'final', 'finished', 'recovered'].includes(query?.kind ?? '');
