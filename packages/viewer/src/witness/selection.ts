/** Which witnesses a file offers, and how to get each. */
import type { Finding, Severity } from '@afterimage/core';
import { printable, propertyTitle, questionAbout, witnessRemark } from '@afterimage/render';
import { placeName } from '../links.js';
import type { AskedWitness } from '../protocol.js';
import { isRuledOut } from '../requests.js';
import type { CheckedDocument, ViewerSession } from '../session.js';
import type { Selection } from '../state.js';
import { scopeText, verdictWord } from '../wording.js';

/** A witness with what it shows; or only a sentence that says why there is none. */
export interface Loaded {
  witness?: AskedWitness;
  message: string;
  /** Whose fixes go with it. */
  finding?: Finding;
  tone?: Severity | 'holds';
  /** It speaks of the whole file. */
  isOverview?: boolean;
}

export interface WitnessChoice {
  selection: Selection;
  title: string;
}

/** Errors first. Without any, a run that was asked for; then the news that there is no error; then advice. */
export function choicesOf(session: ViewerSession, { lowered, report }: CheckedDocument): WitnessChoice[] {
  const properties = report.properties.map(({ holds, witness }, property) => ({
    selection: { kind: 'property', property, n: 0 } as const,
    title: `${propertyTitle(lowered, property)}: ${verdictWord(holds)}`,
    rank: holds === false ? 0 : witness ? 1 : 3,
  }));
  const findings = report.findings.flatMap(({ code, span, severity, witness, property }, finding) => {
    if (severity === 'error' ? property !== undefined : !witness) return [];
    const selection = { kind: 'finding', finding } as const;
    return [
      { selection, title: `${code} on ${placeName(session, span)}`, rank: { error: 0, warning: 4, hint: 5 }[severity] },
    ];
  });
  const all = [...properties, ...findings];
  const overview = { selection: { kind: 'overview' } as const, title: 'the whole file', rank: 2 };
  return [...all, ...(all.some(({ rank }) => rank === 0) ? [] : [overview])].sort((a, b) => a.rank - b.rank);
}

/** An error about a property shows that property's witness. */
export const selectionOf = ({ severity, property }: Finding, finding: number): Selection =>
  severity === 'error' && property !== undefined ? { kind: 'property', property, n: 0 } : { kind: 'finding', finding };

/** The selection as this document would make it, if it still stands for something there. */
export function resolve({ report }: CheckedDocument, selection: Selection | undefined): Selection | undefined {
  if (selection?.kind === 'property') return selection.property in report.properties ? selection : undefined;
  if (selection?.kind === 'overview')
    return report.findings.some(({ severity }) => severity === 'error') ? undefined : selection;
  if (selection?.kind !== 'finding') return selection;
  const finding = report.findings[selection.finding] as Finding | undefined;
  return finding && selectionOf(finding, selection.finding);
}

export async function load(session: ViewerSession, document: CheckedDocument, selection: Selection): Promise<Loaded> {
  if (selection.kind === 'overview') return overviewOf(document);
  if (selection.kind === 'property') return loadProperty(session, document, selection);
  if (selection.kind === 'finding') return ofFinding(document.report.findings[selection.finding]);
  const answer = await session.ask('witness', 'stateWitness', { query: selection.query, row: selection.row });
  if (answer.error !== undefined) return { message: answer.error };
  if (!answer.result) return { message: 'No run was found that leads to this state.' };
  return { witness: answer.result, message: `A run that leads to ${selection.title}.` };
}

function ofFinding(finding: Finding): Loaded {
  const { message, advice, witness, severity } = finding;
  return {
    witness,
    finding,
    tone: severity,
    message: printable(advice ? message.slice(0, -advice.length - 1) : message),
  };
}

function overviewOf({ lowered, report }: CheckedDocument): Loaded {
  if (report.status !== 'complete')
    return { message: 'No error has been found, but the search is incomplete.', isOverview: true };
  const rest =
    report.properties.length > 0 ? '' : ' The file has no property. The States tab has a run for every state.';
  return { message: `No error under ${scopeText(lowered).join(', with ')}.${rest}`, tone: 'holds', isOverview: true };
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
  const verdict: Loaded = error
    ? { ...ofFinding(error), witness: undefined }
    : {
        message: `${subject} ${holds === null ? 'is undecided: the search is incomplete' : verdictWord(holds)}.`,
        tone: holds ? 'holds' : undefined,
      };
  const saying = (more: string): Loaded => ({ ...verdict, message: `${verdict.message} ${more}` });
  if (witness && n === 0) return { ...(holds ? saying('This run meets it.') : verdict), witness };
  if (witness) {
    const answer = await session.ask('witness', 'nthWitness', { property, n });
    if (answer.error !== undefined) return { message: answer.error };
    if (!answer.result) return { message: `No other run ${holds ? 'meets' : 'breaks'} ${title} with another outcome.` };
    return {
      ...verdict,
      witness: answer.result,
      message: `Witness ${n + 1}: another run that ${holds ? 'meets' : 'breaks'} ${title}.`,
    };
  }
  if (!isRuledOut(lowered, report, property) || !session.canAsk('whyNot', { property })) return verdict;
  const answer = await session.ask('witness', 'whyNot', { property });
  if (answer.error !== undefined) return saying(answer.error);
  if (!answer.result) return saying('There is no candidate execution to show.');
  const effect = questionAbout(lowered, property) === 'why' ? 'break it' : 'reach such a state';
  const [rejecter = 'the model'] =
    /\bthe .*?(?= rejects this candidate)/i.exec(witnessRemark(lowered, answer.result) ?? '') ?? [];
  return {
    ...saying(`This candidate would ${effect}, but ${printable(rejecter.replace(/^T/, 't'))} rejects it.`),
    witness: answer.result,
  };
}
