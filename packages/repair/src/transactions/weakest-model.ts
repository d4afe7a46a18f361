import { type Finding, type Fix, LimitReached, type Model, type ModelName, type Program } from '@afterimage/core';
import { isStronger, modelNamed } from '@afterimage/models';
import { type Advisor, hasError, isClean, type Job, judge, type Source, type Verdicts } from '@afterimage/checker';
import { isEditable, withRecompiled } from '../editing.js';

/** "Which isolation level do I need?": adds to each error the weakest models under which the file has none. */
export const weakestModelAdvisor: Advisor = {
  topic: 'the search for a model under which all properties hold',
  *advise(source, { verdicts, report }, job) {
    const { program } = source;
    if (program.model.family !== 'transactions' || !hasError(verdicts)) return;
    const models = weakestCleanModels(program, candidates(source, verdicts), job).map(({ name }) => name);
    if (models.length === 0) return;
    const sentence = `All properties hold under ${models.map((model) => `'${model}'`).join(' and under ')}.`;
    const fixes = models.flatMap((model) => switchTo(source, model) ?? []);
    const isError = ({ severity }: Finding): boolean => severity === 'error';
    for (const finding of report.findings.filter(isError)) yield { amend: finding, fixes, sentence };
  },
};

/**
 * A weaker model keeps every run that went wrong, and a stronger one adds none that an `allow` misses. A weaker one may
 * end a deadlock, but only by letting a thread through a lock that is taken.
 */
function candidates({ program, info }: Source, verdicts: Verdicts): Model[] {
  const current = program.model;
  const failed = program.properties.filter((_, index) => verdicts.properties[index].holds === false);
  const missesRun = failed.some(({ kind }) => kind === 'final-allow');
  const hasBadRun =
    verdicts.failures.length > 0 || failed.some(({ kind }) => kind === 'final-forbid' || kind === 'deadlock');
  return info.fittingModels
    .map(modelNamed)
    .filter((model) => model.family === current.family && model.name !== current.name)
    .filter((model) => !(hasBadRun && isStronger(current, model)) && !(missesRun && isStronger(model, current)));
}

function weakestCleanModels(program: Program, models: Model[], job: Job): Model[] {
  const strength = (model: Model): number => models.filter((other) => isStronger(model, other)).length;
  const clean: Model[] = [];
  for (const model of models.toSorted((a, b) => strength(a) - strength(b))) {
    if (clean.some((weaker) => isStronger(model, weaker))) continue;
    const verdicts = judge({ ...program, model }, { ...job, stopAtFirstError: true });
    if (verdicts.limit) throw new LimitReached(verdicts.limit);
    if (isClean(verdicts)) clean.push(model);
  }
  return clean;
}

/** Absent if the text declares that model already, and another was asked for. */
function switchTo(source: Source, model: ModelName): Fix | undefined {
  const edits = source.notation?.declareModel?.(model);
  if (!edits || !isEditable(source) || !withRecompiled(source, edits, () => true)) return undefined;
  if (edits.every(({ file, start, end, text }) => source.sources[file].text.slice(start, end) === text))
    return undefined;
  return { title: `Switch to model '${model}'`, edits };
}
