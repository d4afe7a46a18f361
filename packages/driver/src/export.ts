/** From outcomes to the forms of data.ts. */
import type { Comparison } from '@afterimage/checker';
import {
  applyEdits,
  type Finding,
  type Lowered,
  MAIN_FILE,
  type Report,
  type Sources,
  type Span,
  type StateTable,
  type TextEdit,
} from '@afterimage/core';
import { witnessText } from '@afterimage/render';
import type {
  CheckResult,
  CompareResult,
  DifferenceData,
  EditData,
  FindingData,
  FixResult,
  InvalidResult,
  ModelChoice,
  PlaceData,
  StatesResult,
} from './data.js';
import type { Invalid, Outcome, Stopped } from './outcome.js';
import type { Results } from './task.js';

export const exportReport = (report: Report, sources: Sources, lowered?: Lowered): CheckResult => ({
  model: report.model as ModelChoice,
  status: report.status,
  properties: report.properties.map(({ name, span, holds }) => ({
    name,
    ...fileOf(span, sources),
    line: span.line,
    holds,
  })),
  findings: report.findings.map((finding) => exportFinding(finding, sources, lowered)),
  ...(report.suppressed && {
    suppressed: report.suppressed.map((finding) => exportFinding(finding, sources, lowered)),
  }),
  notes: report.notes,
  stats: report.stats,
});

export const exportInvalid = ({ findings }: Invalid, sources: Sources): InvalidResult => ({
  status: 'invalid',
  findings: findings.map((finding) => exportFinding(finding, sources)),
});

export function exportStates(outcome: Outcome<StateTable>, sources: Sources): StatesResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome, sources);
  if (outcome.status === 'stopped') return { ...incomplete(outcome), columns: [], count: '0', states: [] };
  const { status, reason, columns, count, states } = outcome.value;
  return { status, ...(reason !== undefined && { reason }), columns, count, states };
}

export function exportRepair(outcome: Outcome<Results['fix']>, sources: Sources): FixResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome, sources);
  if (outcome.status === 'stopped') return { ...incomplete(outcome), edits: [], source: sources[MAIN_FILE].text };
  const editsOf = (index: number): EditData[] =>
    outcome.value.edits.filter(({ file }) => file === index).map(exportEdit);
  const files = sources.flatMap(({ path, text }, index) => {
    const edits = editsOf(index);
    return edits.length > 0 ? [{ file: path, edits, source: applyEdits(text, edits) }] : [];
  });
  const reachesFurther = outcome.value.edits.some(({ file }) => file !== MAIN_FILE);
  return { ...outcome.value, edits: editsOf(MAIN_FILE), ...(reachesFurther && { files }) };
}

export function exportComparison(
  outcome: Outcome<Results['compare']>,
  sources: Record<'A' | 'B', Sources>,
): CompareResult | InvalidResult {
  if (outcome.status === 'invalid') return exportInvalid(outcome, outcome.inOther ? sources.B : sources.A);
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
      ...placeOf(programs[side].info.origins[race.access.origin].span, sources[side]),
      witness: witnessText(programs[side], witness),
    })),
    notes,
  };
}

export interface ModelsResult {
  status: 'complete' | 'incomplete';
  properties: Omit<CheckResult['properties'][number], 'holds'>[];
  models: Results['models']['rows'];
  weakest: string[];
}

export const exportModels = ({ properties, rows, weakest }: Results['models'], sources: Sources): ModelsResult => ({
  status: rows.some((row) => row.status === 'incomplete') ? 'incomplete' : 'complete',
  properties: properties.map(({ name, span }) => ({ name, ...fileOf(span, sources), line: span.line })),
  models: rows,
  weakest,
});

const exportDifferences = (
  { count, states }: Comparison['sections'][0]['onlyA'],
  lowered: Lowered,
): DifferenceData => ({
  count,
  states: states.map(({ state, witness }) => ({ state, ...(witness && { witness: witnessText(lowered, witness) }) })),
});

const exportFinding = (finding: Finding, sources: Sources, lowered?: Lowered): FindingData => ({
  code: finding.code,
  severity: finding.severity,
  message: finding.message,
  ...placeOf(finding.span, sources),
  related: (finding.related ?? []).map(({ span, message }) => ({ ...placeOf(span, sources), message })),
  ...(finding.fixes && {
    fixes: finding.fixes.map(({ title, edits }) => ({
      title,
      edits: edits.map((edit) => ({ ...fileOf(edit, sources), ...exportEdit(edit) })),
    })),
  }),
  ...(finding.witness && lowered && { witness: witnessText(lowered, finding.witness) }),
});

const exportEdit = ({ start, end, text }: TextEdit): EditData => ({ start, end, text });

const incomplete = ({ reason }: Stopped): { status: 'incomplete'; reason: string } => ({
  status: 'incomplete',
  reason,
});

function placeOf(span: Span, sources: Sources): PlaceData {
  const { line, column, endLine, endColumn } = span;
  return { ...fileOf(span, sources), line, column, endLine, endColumn };
}

/** The main file goes without saying. */
const fileOf = ({ file }: { file: number }, sources: Sources): { file?: string } =>
  file === MAIN_FILE ? {} : { file: sources[file].path };
