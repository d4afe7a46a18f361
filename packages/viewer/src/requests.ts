/** The questions that the viewer asks. A report carries the answers to the likely ones, so both must word them alike. */
import { hasFeature, type Lowered, type Report, type StateQuery, type StateTable } from '@afterimage/core';
import { questionAbout } from '@afterimage/render';
import type { Request } from './protocol.js';

export type TableKind = Exclude<StateQuery['kind'], 'point'>;

/** How many rows of a table are fetched. Its count is exact all the same. */
export const ROW_LIMIT = 5000;

const ROWS_WITH_WITNESS = 24;
const WITNESSES_OF_A_PROPERTY = 4;

export function tableKinds(lowered: Lowered): TableKind[] {
  if (!hasFeature(lowered.program.model, 'crashes')) return ['final'];
  return lowered.program.recovery ? ['crash', 'recovered', 'finished', 'final'] : ['crash', 'finished', 'final'];
}

/** Whether a property has no witness because a state cannot occur, and the axioms can say why. */
export function isRuledOut(lowered: Lowered, report: Report, property: number): boolean {
  const { holds, witness } = report.properties[property];
  return holds !== null && witness === undefined && questionAbout(lowered, property) !== undefined;
}

/** What a report should carry, most wanted first. */
export function reportRequests(lowered: Lowered, report: Report): Request[] {
  const [first, ...otherTables] = tableKinds(lowered).map((kind): Request => ({
    method: 'states',
    params: { query: { kind }, limit: ROW_LIMIT },
  }));
  const ofProperties = report.properties.flatMap(({ witness }, property): Request[] => {
    if (witness) return [{ method: 'nthWitness', params: { property, n: 1 } }];
    return isRuledOut(lowered, report, property) ? [{ method: 'whyNot', params: { property } }] : [];
  });
  return [first, ...ofProperties, ...otherTables, { method: 'models', params: {} }];
}

/** What else it should carry, given an answer. */
export function followUpRequests({ method, params }: Request, result: unknown): Request[] {
  if (method === 'states') {
    const rows = (result as StateTable).states.slice(0, ROWS_WITH_WITNESS);
    return rows.map((row) => ({ method: 'stateWitness', params: { query: params.query, row } }));
  }
  const hasNext = method === 'nthWitness' && result !== null && params.n + 1 < WITNESSES_OF_A_PROPERTY;
  return hasNext ? [{ method, params: { ...params, n: params.n + 1 } }] : [];
}
