import { hasFeature, type Program } from '@afterimage/core';
import type { FileStatus, PropertyStatus, Verdict } from '@afterimage/core/editor';
import { plural, questionAbout } from '@afterimage/render';
import { shiftOffsets } from './move.js';
import type { OpenFile } from './open-file.js';

export function fileStatus(file: OpenFile): FileStatus {
  const { draft, result, lastValid } = file;
  const properties = propertyStatuses(file);
  return {
    uri: file.uri,
    version: file.document.version,
    ...fileVerdict(file, properties),
    running: file.running,
    current: result !== undefined,
    revision: file.revision,
    model: file.model ?? (draft.lowered ?? lastValid?.lowered)?.program.model.name,
    modelOverridden: file.model !== undefined,
    fittingModels: lastValid?.lowered?.info.fittingModels ?? [],
    properties,
    notes: result?.report.notes ?? [],
  };
}

/** While the text has errors, those of the last valid text stay, so that lines do not jump as lenses come and go. */
export function propertyStatuses(file: OpenFile): PropertyStatus[] {
  const { draft, result, lastValid } = file;
  const lowered = lastValid?.lowered;
  if (!lastValid || !lowered) return [];
  const starts = lowered.info.properties.map(({ span }) => span.start);
  return shiftOffsets(starts, lastValid.text, draft.text).map((start, index): PropertyStatus => {
    const { line } = file.document.positionAt(start);
    const { holds = null, witness } = result?.report.properties[index] ?? {};
    if (holds === null) {
      const verdict = undecided(file);
      return { line, verdict, summary: UNDECIDED[verdict] };
    }
    const vacuous = result?.report.findings.some(({ code, property }) => code === 'vacuous' && property === index);
    const verdict = holds ? 'holds' : 'fails';
    return {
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

function undecided(file: OpenFile): keyof typeof UNDECIDED {
  if (file.checking) return 'checking';
  if (file.result && file.result.stage !== 'partial') return 'incomplete';
  return file.latest ? 'out-of-date' : 'unchecked';
}

function fileVerdict(file: OpenFile, properties: PropertyStatus[]): Pick<FileStatus, 'verdict' | 'summary'> {
  const {
    lowered,
    compiled: { findings },
  } = file.draft;
  const report = file.result?.report;
  const errors = (report?.findings ?? findings).filter(({ severity }) => severity === 'error');
  if (!lowered) return { verdict: 'invalid', summary: plural(errors.length, 'error') };
  const failing = properties.filter(({ verdict }) => verdict === 'fails').length;
  if (failing > 0) {
    const others = errors.filter(({ property }) => property === undefined).length;
    const summary = `${failing} of ${properties.length} ${failing === 1 ? 'fails' : 'fail'}`;
    return { verdict: 'fails', summary: others > 0 ? `${summary}, ${plural(others, 'other error')}` : summary };
  }
  if (errors.length > 0) return { verdict: 'fails', summary: plural(errors.length, 'error') };
  if (report?.status !== 'complete') return { verdict: undecided(file), summary: UNDECIDED[undecided(file)] };
  const summaries = ['no errors', 'holds', 'both hold'];
  return { verdict: 'holds', summary: summaries[properties.length] ?? `all ${properties.length} hold` };
}

/** What a verdict is good for: "px86, up to 2 crashes". */
function scopeOf({ model, options: { crashes, eadr, orderedLines } }: Program): string {
  if (!hasFeature(model, 'crashes')) return model.name;
  const assumptions = [eadr && 'eadr', orderedLines && 'ordered_lines'].filter(Boolean).join(' and ');
  const bound = crashes === 'unbounded' ? 'any number of crashes' : `${crashes} ${crashes === 1 ? 'crash' : 'crashes'}`;
  const upTo = crashes !== 'unbounded' && crashes > 1 ? 'up to ' : '';
  return `${model.name}${assumptions && ` with ${assumptions}`}, ${upTo}${bound}`;
}
