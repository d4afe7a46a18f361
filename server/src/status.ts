import { hasFeature, LineIndex, MAIN_FILE, type Program } from '@afterimage/core';
import type { FileStatus, PropertyStatus, Verdict } from '@afterimage/core/editor';
import { plural, questionAbout } from '@afterimage/render';
import { offsetShifter } from './move.js';
import type { CheckedFile } from './checked-file.js';
import type { View } from './view.js';

const NOWHERE = -1;

/** Of the first of a text's programs that fails, or else of the first that does not hold. */
export function fileStatus(views: View[], version = 0): FileStatus {
  const statuses = views.map((view) => statusIn(view, version));
  const worst =
    statuses.find(({ verdict }) => verdict === 'fails') ?? statuses.find(({ verdict }) => verdict !== 'holds');
  const status = views[0].index === MAIN_FILE ? statuses[0] : (worst ?? statuses[0]);
  return { ...status, running: statuses.some(({ running }) => running) };
}

function statusIn({ file, index, uri }: View, version: number): FileStatus {
  const { result, lastValid, obstacle } = file;
  const properties = propertyStatuses(file);
  return {
    uri,
    version,
    program: file.uri,
    ...fileVerdict(file),
    running: file.running,
    current: result !== undefined,
    revision: file.revision,
    model: file.model ?? lastValid?.lowered.program.model.name,
    modelOverridden: file.model !== undefined,
    fittingModels: lastValid?.lowered.info.fittingModels ?? [],
    properties: properties.flatMap(({ source, ...status }) => (source === index ? [status] : [])),
    notes: result?.report.notes ?? (obstacle ? [obstacle.message] : []),
  };
}

/**
 * While the text has errors, those of the last valid text stay, so that lines do not jump as lenses come and go. `source`
 * indexes the present sources.
 */
export function propertyStatuses(file: CheckedFile): (PropertyStatus & { source: number })[] {
  const { draft, result, lastValid } = file;
  if (!lastValid) return [];
  const { lowered } = lastValid;
  const followers = lastValid.sources.map(({ path, text }) => {
    const source = draft.sources.findIndex((present) => present.path === path);
    const present = draft.sources[source]?.text ?? text;
    return {
      source,
      shift: offsetShifter(text, present),
      lines: new LineIndex(present),
    };
  });
  return lowered.info.properties.map(({ span }, index) => {
    const { shift, lines, ...follower } = followers[span.file];
    // That a C program cannot deadlock is a property too, but stands nowhere.
    const source =
      file.language === 'c' && lowered.program.properties[index].kind === 'deadlock' ? NOWHERE : follower.source;
    const line = lines.lineAt(shift(span.start)) - 1;
    const { holds = null, witness } = result?.report.properties[index] ?? {};
    if (holds === null) {
      const verdict = undecided(file);
      return { source, line, verdict, summary: UNDECIDED[verdict] };
    }
    const vacuous = result?.report.findings.some(({ code, property }) => code === 'vacuous' && property === index);
    const verdict = holds ? 'holds' : 'fails';
    return {
      source,
      line,
      verdict,
      summary: `${verdict}${vacuous ? ' vacuously' : ''} under ${scopeOf(lowered.program)}`,
      evidence: witness ? 'witness' : questionAbout(lowered, index),
    };
  });
}

const UNDECIDED: Record<Exclude<Verdict, 'holds' | 'fails'>, string> = {
  checking: 'checking',
  incomplete: 'incomplete',
  'out-of-date': 'out of date',
  unchecked: 'not checked',
};

function undecided(file: CheckedFile): keyof typeof UNDECIDED {
  if (file.checking) return 'checking';
  if (file.result && file.result.stage !== 'partial') return 'incomplete';
  return file.latest ? 'out-of-date' : 'unchecked';
}

export function fileVerdict(file: CheckedFile): Pick<FileStatus, 'verdict' | 'summary'> {
  const properties = propertyStatuses(file).filter(({ source }) => source !== NOWHERE);
  const { isCheckable, findings } = file.draft;
  const report = file.result?.report;
  const errors = (report?.findings ?? findings).filter(({ severity }) => severity === 'error');
  if (!isCheckable || report?.status === 'invalid')
    return { verdict: 'invalid', summary: plural(errors.length, 'error') };
  if (!report && file.obstacle) return { verdict: 'unchecked', summary: file.obstacle.summary };
  const failing = properties.filter(({ verdict }) => verdict === 'fails').length;
  if (failing > 0) {
    const others = errors.filter(({ property }) => property === undefined).length;
    const summary = `${failing} of ${properties.length} ${failing === 1 ? 'fails' : 'fail'}`;
    if (errors.length === 0) return { verdict: 'fails', summary: `${summary}, as accepted` };
    return {
      verdict: 'fails',
      summary: others > 0 ? `${summary}, ${plural(others, 'other error')}` : summary,
    };
  }
  if (errors.length > 0) return { verdict: 'fails', summary: plural(errors.length, 'error') };
  if (report?.status !== 'complete') return { verdict: undecided(file), summary: UNDECIDED[undecided(file)] };
  const accepted = report.suppressed?.filter(({ severity }) => severity === 'error').length ?? 0;
  if (accepted > 0) return { verdict: 'fails', summary: plural(accepted, 'accepted error') };
  const summaries = ['no errors', 'holds', 'both hold'];
  return {
    verdict: 'holds',
    summary: summaries[properties.length] ?? `all ${properties.length} hold`,
  };
}

/** What a verdict is good for: "px86, up to 2 crashes". */
export function scopeOf({ model, options: { crashes, eadr, orderedLines } }: Program): string {
  if (!hasFeature(model, 'crashes')) return model.name;
  const assumptions = [eadr && 'eadr', orderedLines && 'ordered_lines'].filter(Boolean).join(' and ');
  const bound = crashes === 'unbounded' ? 'any number of crashes' : `${crashes} ${crashes === 1 ? 'crash' : 'crashes'}`;
  const upTo = crashes !== 'unbounded' && crashes > 1 ? 'up to ' : '';
  return `${model.name}${assumptions && ` with ${assumptions}`}, ${upTo}${bound}`;
}
