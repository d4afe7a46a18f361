/** A picture under a `.cat` model can draw any relation that the model names. The checker draws it anew for that. */
import type { AskedWitness, Request } from '../protocol.js';
import type { CheckedDocument, ViewerSession } from '../session.js';
import type { Selection } from '../state.js';

export interface NamedRelations {
  offered: string[];
  /** Those that the user has picked, and that the witness has. */
  added: string[];
}

export interface Redrawn {
  witness: AskedWitness;
  relations?: NamedRelations;
  /** Why a relation that was picked is not to be seen. */
  notice?: string;
}

export async function withRelations(
  session: ViewerSession,
  document: CheckedDocument,
  selection: Selection,
  witness: AskedWitness,
): Promise<Redrawn> {
  if (document.lowered.program.model.family !== 'cat' || !session.canAsk('relations', {})) return { witness };
  const names = await session.ask('witness', 'relations', {});
  const offered = names.error === undefined ? names.result : [];
  const added = session.state.addedRelations.filter((name) => offered.includes(name));
  const request = added.length > 0 && requestFor(document, selection, added);
  if (!request) return { witness, relations: { offered, added: [] } };
  const answer = await session.ask('witness', request.method, request.params);
  const redrawn = answer.error === undefined && (answer.result as AskedWitness | null);
  if (!redrawn || redrawn.kind !== 'picture')
    return { witness, relations: { offered, added: [] }, notice: answer.error ?? 'The picture could not be redrawn.' };
  const last = added.at(-1);
  const isDrawn = redrawn.diagram.edges.some(({ relation }) => relation === last);
  const notice = isDrawn ? undefined : `'${last}' adds no edge to this picture.`;
  return { witness: redrawn, relations: { offered, added }, notice };
}

function requestFor({ report }: CheckedDocument, selection: Selection, shown: string[]): Request | undefined {
  switch (selection.kind) {
    case 'overview':
      return undefined;
    case 'row':
      return { method: 'stateWitness', params: { query: selection.query, row: selection.row, shown } };
    case 'finding': {
      const { code, span } = report.findings[selection.finding];
      return { method: 'findingWitness', params: { code, span, shown } };
    }
    case 'property': {
      const { property, n } = selection;
      return report.properties[property].witness
        ? { method: 'nthWitness', params: { property, n, shown } }
        : { method: 'whyNot', params: { property, shown } };
    }
  }
}
