/** From outcomes to the forms of data.ts. */
import type { Comparison } from '@afterimage/checker';
import type { Finding, Lowered, Report, Span, StateTable, TextEdit } from '@afterimage/core';
import { witnessText } from '@afterimage/render';
import type {
  CheckResult,
  CompareResult,
  DifferenceData,
  EditData,
  FindingData,
  FixResult,
  InvalidResult,
  Place,
  StatesResult,
} from './data.js';
import type { Invalid, Outcome, Stopped } from './outcome.js';
import type { Results } from './task.js';

export const exportReport = (report: Report, lowered?: Lowered): CheckResult => ({
  model: report.model,
  status: report.status,
  properties: report.properties.map(({ name, span, holds }) => ({ name, line: span.line, holds })),
  findings: report.findings.map((finding) => exportFinding(finding, lowered)),
  notes: report.notes,
  stats: report.stats,
});

export const exportInvalid = ({ findings }: Invalid): InvalidResult => ({
  status: 'invalid',
  findings: findings.map((finding) => exportFinding(finding)),
});

export function exportStates(outcome: Outcome<StateTable>): StatesResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome);
  if (outcome.status === 'stopped') return { ...incomplete(outcome), columns: [], count: '0', states: [] };
  const { status, reason, columns, count, states } = outcome.value;
  return { status, ...(reason !== undefined && { reason }), columns, count, states };
}

export function exportRepair(outcome: Outcome<Results['fix']>, text: string): FixResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome);
  return outcome.status === 'done'
    ? { ...outcome.value, edits: outcome.value.edits.map(exportEdit) }
    : { ...incomplete(outcome), edits: [], source: text };
}

export function exportComparison(outcome: Outcome<Results['compare']>): CompareResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome);
  if (outcome.status === 'stopped') {
    return { ...incomplete(outcome), verdict: 'unknown', sections: [], races: [], notes: [] };
  }
  const { status, reason, verdict, sections, races, notes, other } = outcome.value;
  const programs = { A: outcome.lowered, B: other };
  return {
    status: status === 'complete' ? status : 'incomplete',
    ...(reason !== undefined && { reason }),
    verdict: verdict === 'invalid' ? 'unknown' : verdict,
    sections: sections.map((section) => ({
      ...section,
      onlyA: exportDifferences(section.onlyA, programs.A),
      onlyB: exportDifferences(section.onlyB, programs.B),
    })),
    races: races.map(({ side, race, witness }) => ({
      side,
      kind: race.kind,
      cell: programs[side].info.cells[race.cell].name,
      ...placeOf(programs[side].info.origins[race.access.origin].span),
      witness: witnessText(programs[side], witness),
    })),
    notes,
  };
}

const exportDifferences = (
  { count, states }: Comparison['sections'][0]['onlyA'],
  lowered: Lowered,
): DifferenceData => ({
  count,
  states: states.map(({ state, witness }) => ({ state, ...(witness && { witness: witnessText(lowered, witness) }) })),
});

const exportFinding = (finding: Finding, lowered?: Lowered): FindingData => ({
  code: finding.code,
  severity: finding.severity,
  message: finding.message,
  ...placeOf(finding.span),
  related: (finding.related ?? []).map(({ span, message }) => ({ ...placeOf(span), message })),
  ...(finding.fixes && { fixes: finding.fixes.map(({ title, edits }) => ({ title, edits: edits.map(exportEdit) })) }),
  ...(finding.witness && lowered && { witness: witnessText(lowered, finding.witness) }),
});

const exportEdit = ({ start, end, text }: TextEdit): EditData => ({ start, end, text });

const incomplete = ({ reason }: Stopped): { status: 'incomplete'; reason: string } => ({
  status: 'incomplete',
  reason,
});

const placeOf = ({ line, column, endLine, endColumn }: Span): Place => ({ line, column, endLine, endColumn });
