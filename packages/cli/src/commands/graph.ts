import { type Finding, hasFeature, type Lowered, placeText, type Report, type Witness } from '@afterimage/core';
import type { AskedWitness } from '@afterimage/core/viewing';
import {
  type Done,
  type Invalid,
  isFindingCode,
  type TaskQuestion,
  type Results,
  type Stopped,
} from '@afterimage/driver';
import { exportWitness, filterTable, foldDiagram, propertyTitle, witnessDiagram } from '@afterimage/render';
import { ROW_LIMIT } from '@afterimage/viewer';
import { runSingle } from '../batch.js';
import { writeOutput } from '../files/write.js';
import type { SearchFlags } from '../options.js';
import { reportFailure, reportIncomplete } from '../output/failure.js';
import { stderr } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';
import { openSubject } from '../subject.js';
import { queryAt } from './graph-state.js';

interface GraphFlags extends SearchFlags {
  format: Parameters<typeof exportWitness>[2];
  /** Each text is added to the file's properties. The last says which to draw. */
  property?: string[];
  finding?: string;
  state?: string;
  at?: string;
  whyNot?: boolean;
  witness?: number;
  view?: 'history' | 'graph';
  fold?: boolean;
  output?: string;
}

/** What to draw, or a sentence that says why there is nothing. A `standIn` is drawn because the check found nothing. */
type Choice =
  { witness: AskedWitness; title: string; remark?: string; standIn?: true } | { witness?: undefined; remark: string };

/** Performs a task on the file. */
type Ask = <Q extends TaskQuestion>(question: Q) => Promise<Done<Results[Q['kind']]>>;

class Unanswered extends Error {
  constructor(readonly outcome: Invalid | Stopped) {
    super(outcome.status);
  }
}

export async function run(path: string, flags: GraphFlags): Promise<Status> {
  if (flags.finding !== undefined && !isFindingCode(flags.finding.replace(/(:\d+)?(\/\d+)?$/, ''))) {
    throw new UsageError(`There is no finding '${flags.finding}'. 'afterimage explain' lists them.`);
  }
  if (flags.at !== undefined && flags.state === undefined) throw new UsageError('--at needs a --state.');
  const subject = await openSubject(
    { path },
    {
      flags: {
        ...flags,
        property: flags.property?.filter(isPropertyText),
      },
    },
  );
  const ask: Ask = async <Q extends TaskQuestion>(question: Q) => {
    const outcome = await runSingle(subject, question);
    if (outcome.status !== 'done') throw new Unanswered(outcome);
    return outcome as Done<Results[Q['kind']]>;
  };

  try {
    const { lowered, value: report } = await ask({
      kind: 'check',
      verdictsOnly: flags.finding === undefined,
    });
    const choice = await choose(lowered, report, flags, ask);
    if (choice.remark) stderr.line(`${path}: ${choice.remark}`);
    if (choice.witness) {
      const { witness, title } = choice;
      const shown = witness.lowered ?? lowered;
      const diagram = flags.fold ? foldDiagram(witnessDiagram(shown, witness)).diagram : undefined;
      const content = exportWitness(shown, witness, flags.format, {
        title,
        view: flags.view,
        diagram,
      });
      await writeOutput(flags.output, content, subject.sources);
      if (!choice.standIn) return Status.ok;
    }
    return report.status === 'incomplete' ? reportIncomplete(path) : Status.ok;
  } catch (error) {
    if (error instanceof Unanswered) return reportFailure(subject, error.outcome);
    throw error;
  }
}

const witnessOf = ({ value, lowered }: Done<Witness | undefined>): AskedWitness | undefined =>
  value && { ...value, lowered };

const isPropertyText = (wanted: string): boolean =>
  /^\s*(invariant|crash|final|durable|recovered|deadlock|strict|linearizable)[\s(!]/.test(wanted);

async function choose(lowered: Lowered, report: Report, flags: GraphFlags, ask: Ask): Promise<Choice> {
  if (flags.state !== undefined) return chooseState(lowered, flags.state, flags.at ?? defaultMoment(lowered), ask);
  const wanted = flags.property?.at(-1);
  if (flags.finding !== undefined && wanted !== undefined && !isPropertyText(wanted))
    throw new UsageError('Choose either a --finding or a --property.');
  const named = wanted === undefined || flags.finding !== undefined ? undefined : findProperty(lowered, wanted);
  if (flags.whyNot) return explainAbsence(lowered, report, named, ask);

  const [kind, rank = '1'] = flags.finding?.split('/') ?? [];
  const finding: Finding | undefined = report.findings.filter(
    ({ code, span, witness }) => witness && [undefined, code, `${code}:${span.line}`].includes(kind),
  )[Number(rank) - 1];
  if (flags.finding !== undefined && !finding) return { remark: `No '${flags.finding}' finding has a witness.` };
  const property = named ?? (finding ? finding.property : report.properties.findIndex(({ witness }) => witness));
  if (flags.witness !== undefined && (property ?? -1) < 0) throw new UsageError('--witness needs a --property.');
  if (named === undefined && flags.witness === undefined && finding?.witness) {
    return { witness: finding.witness, title: finding.message };
  }
  if (property === undefined || property < 0) return sampleRun(lowered, report, ask);

  const title = propertyTitle(lowered, property);
  const { holds, witness: first } = report.properties[property];
  if (first === undefined) {
    const verdict = holds === null ? 'is undecided' : holds ? 'holds' : 'is never met';
    return {
      remark: `'${title}' ${verdict}, so it has no witness.${holds === null ? '' : ' Try --why-not.'}`,
    };
  }
  const n = (flags.witness ?? 1) - 1;
  const witness = n === 0 ? first : witnessOf(await ask({ kind: 'nth-witness', property, n }));
  return witness ? { witness, title } : { remark: `'${title}' has fewer than ${n + 1} witnesses.` };
}

const defaultMoment = ({ program }: Lowered): string => (hasFeature(program.model, 'crashes') ? 'crash' : 'final');

/** The first row that the filter keeps, of the table that the viewer shows. */
async function chooseState(lowered: Lowered, filter: string, moment: string, ask: Ask): Promise<Choice> {
  const query = queryAt(lowered, moment);
  const { value: table } = await ask({ kind: 'states', query, limit: ROW_LIMIT, badFirst: true });
  const { rows, columns, problem } = filterTable(table, filter, lowered.info);
  if (problem ?? columns) throw new UsageError(problem ?? "--state takes a condition, such as 'flag == 1'.");
  const witness = rows.length > 0 && witnessOf(await ask({ kind: 'state-witness', query, row: table.states[rows[0]] }));
  if (witness) return { witness, title: filter };
  const isWhole = table.status === 'complete' && table.count === String(table.states.length);
  return { remark: `No state ${isWhole ? '' : `among the first ${table.states.length} `}has ${filter}.` };
}

function findProperty(lowered: Lowered, wanted: string): number {
  const { properties } = lowered.info;
  if (isPropertyText(wanted)) return properties.length - 1;
  const index = /^\d+$/.test(wanted) ? Number(wanted) - 1 : properties.findIndex(({ name }) => name === wanted);
  if (index in properties) return index;
  const known = properties.map((_, each) => `${each + 1} (${propertyTitle(lowered, each)})`).join(', ');
  throw new UsageError(`There is no property '${wanted}'. The file has ${known || 'none'}.`);
}

/** A property without a witness speaks of states that cannot occur. */
async function explainAbsence(lowered: Lowered, report: Report, named: number | undefined, ask: Ask): Promise<Choice> {
  if (!['x86', 'cat'].includes(lowered.program.model.family)) {
    throw new UsageError(
      `--why-not needs an x86 model or a .cat file, whose axioms it quotes. The model is '${lowered.program.model.name}'.`,
    );
  }
  const absent = (index: number): boolean =>
    'formula' in lowered.program.properties[index] && !report.properties[index].witness;
  const property = named ?? [...lowered.program.properties.keys()].find(absent);
  if (property === undefined)
    return {
      remark: "No property speaks of a state that cannot occur. Add one with --property 'crash forbid ...'.",
    };
  const title = propertyTitle(lowered, property);
  const { witness: occurs } = report.properties[property];
  if (occurs)
    return {
      witness: occurs,
      title,
      remark: `The state of '${title}' can occur. The graph shows how.`,
    };
  const { value } = await ask({ kind: 'why-not', property });
  return value
    ? { witness: value, title, standIn: true }
    : { remark: `No candidate execution was found for '${title}'.` };
}

/** With no witness, the picture is of a run that finishes, or else of one that crashes. */
async function sampleRun(lowered: Lowered, { findings, status }: Report, ask: Ask): Promise<Choice> {
  const error = findings.find(({ severity }) => severity === 'error');
  const verdict = error
    ? `The error on ${placeText(lowered.info.paths, error.span)} has no witness.`
    : `No error was found${status === 'incomplete' ? ' so far' : ''}.`;
  for (const kind of hasFeature(lowered.program.model, 'crashes')
    ? (['final', 'crash'] as const)
    : (['final'] as const)) {
    const [row] = (await ask({ kind: 'states', query: { kind }, limit: 1 })).value.states;
    const witness = row && witnessOf(await ask({ kind: 'state-witness', query: { kind }, row }));
    if (witness)
      return {
        witness,
        title: 'One run',
        remark: `${verdict} The graph shows one run.`,
        standIn: true,
      };
  }
  return { remark: `${verdict} No run was seen to end.` };
}
