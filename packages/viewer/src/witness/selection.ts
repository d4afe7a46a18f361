/** Which witnesses a file offers, and how to get each. */
import type { Finding, Witness } from '@afterimage/core';
import { printable, propertyTitle, questionAbout } from '@afterimage/render';
import { isRuledOut } from '../requests.js';
import type { CheckedDocument, ViewerSession } from '../session.js';
import type { Selection } from '../state.js';

/** A witness with what it shows; or only a sentence that says why there is none. */
export interface Loaded {
  witness?: Witness;
  message: string;
}

export interface WitnessChoice {
  selection: Selection;
  title: string;
}

export const verdictWord = (holds: boolean | null): string =>
  holds === null ? 'incomplete' : holds ? 'holds' : 'fails';

/** Failures first, then warnings, then what holds. */
export function choicesOf({ lowered, report }: CheckedDocument): WitnessChoice[] {
  const properties = report.properties.map(({ holds, witness }, property) => ({
    selection: { kind: 'property', property, n: 0 } as const,
    title: `${propertyTitle(lowered, property)}: ${verdictWord(holds)}`,
    rank: holds === false ? 0 : witness ? 2 : 3,
  }));
  const findings = report.findings.flatMap(({ code, span, severity, witness, property }, finding) => {
    if (!witness || (severity === 'error' && property !== undefined)) return [];
    const selection = { kind: 'finding', finding } as const;
    return [{ selection, title: `${code} on line ${span.line}`, rank: { error: 0, warning: 1, hint: 4 }[severity] }];
  });
  return [...properties, ...findings].sort((a, b) => a.rank - b.rank);
}

/** An error about a property shows that property's witness. */
export const selectionOf = ({ severity, property }: Finding, finding: number): Selection =>
  severity === 'error' && property !== undefined ? { kind: 'property', property, n: 0 } : { kind: 'finding', finding };

/** The selection as this document would make it, if it still stands for something there. */
export function resolve({ report }: CheckedDocument, selection: Selection | undefined): Selection | undefined {
  if (selection?.kind === 'property') return selection.property in report.properties ? selection : undefined;
  if (selection?.kind !== 'finding') return selection;
  const finding = report.findings[selection.finding] as Finding | undefined;
  return finding && selectionOf(finding, selection.finding);
}

export async function load(session: ViewerSession, document: CheckedDocument, selection: Selection): Promise<Loaded> {
  if (selection.kind === 'property') return loadProperty(session, document, selection);
  if (selection.kind === 'finding') return document.report.findings[selection.finding];
  const answer = await session.ask('witness', 'stateWitness', { query: selection.query, row: selection.row });
  if (answer.error !== undefined) return { message: answer.error };
  if (!answer.result) return { message: 'No run was found that leads to this state.' };
  return { witness: answer.result, message: `A run that leads to ${selection.title}.` };
}

async function loadProperty(
  session: ViewerSession,
  { lowered, report }: CheckedDocument,
  { property, n }: Selection & { kind: 'property' },
): Promise<Loaded> {
  const isNamed = typeof lowered.info.properties[property].name === 'string';
  const title = isNamed ? `'${propertyTitle(lowered, property)}'` : `the ${propertyTitle(lowered, property)}`;
  const subject = title.replace(/^the/, 'The');
  const { holds, witness } = report.properties[property];
  const error = report.findings.find((finding) => finding.property === property && finding.severity === 'error');
  const verdict = error
    ? printable(error.message)
    : `${subject} ${holds === null ? 'is undecided: the search is incomplete' : verdictWord(holds)}.`;
  if (witness && n === 0) return { witness, message: holds ? `${verdict} This run meets it.` : verdict };
  if (witness) {
    const answer = await session.ask('witness', 'nthWitness', { property, n });
    if (answer.error !== undefined) return { message: answer.error };
    if (!answer.result) return { message: `${subject} has no further witness.` };
    return { witness: answer.result, message: `Another run that ${holds ? 'meets' : 'breaks'} ${title}.` };
  }
  if (!isRuledOut(lowered, report, property)) return { message: verdict };
  const answer = await session.ask('witness', 'whyNot', { property });
  if (answer.error !== undefined) return { message: `${verdict} ${answer.error}` };
  if (!answer.result) return { message: `${verdict} There is no candidate execution to show.` };
  const effect = questionAbout(lowered, property) === 'why' ? 'break it' : 'reach such a state';
  return { witness: answer.result, message: `${verdict} This candidate would ${effect}, but the model rejects it.` };
}

/** The command that prints the same witness; for a row of a table, the command that prints the table. */
export function commandFor(document: CheckedDocument, selection: Selection): string {
  const path = document.path.startsWith('-') && document.path !== '-' ? `./${document.path}` : document.path;
  const [command, ...flags] = commandWords(document, selection);
  return ['afterimage', command, path, ...flags, ...(document.flags ?? [])].map(quoted).join(' ');
}

function commandWords({ lowered, report }: CheckedDocument, selection: Selection): string[] {
  const graph = (...flags: string[]): string[] => ['graph', '--format', 'text', ...flags];
  if (selection.kind === 'finding') {
    const { code, span } = report.findings[selection.finding];
    return graph('--finding', `${code}:${span.line}`);
  }
  if (selection.kind === 'row') {
    const { query } = selection;
    const flags =
      query.kind === 'point'
        ? ['--line', `${lowered.info.statements[query.statements[0]].span.line}`]
        : [`--${query.kind}`];
    return query.kind === 'crash' ? ['states'] : ['states', ...flags];
  }
  const { property, n } = selection;
  const which = report.properties[property].witness ? (n > 0 ? ['--witness', `${n + 1}`] : []) : ['--why-not'];
  return graph('--property', lowered.info.properties[property].name ?? `${property + 1}`, ...which);
}

const quoted = (word: string): string =>
  /^[\p{L}\p{N}_./:=,+-]+$/u.test(word) ? word : `'${printable(word).replaceAll("'", "'\\''")}'`;
