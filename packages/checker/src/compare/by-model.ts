import {
  Budget,
  type Compiled,
  type FindingCode,
  type Lowered,
  type Model,
  type ModelName,
  type Report,
  type Span,
} from '@afterimage/core';
import { isStronger } from '@afterimage/models';
import { check } from '../check.js';
import type { Job } from '../job.js';

export interface VerdictsByModel {
  properties: { name: string | null; span: Span }[];
  rows: ModelRow[];
  /** The weakest transaction models under which everything is known to hold. */
  weakest: ModelName[];
}

export interface ModelRow {
  model: ModelName;
  status: Report['status'];
  /** For each property; null if undecided. */
  holds: (boolean | null)[];
  errors: FindingCode[];
  /** How many errors belong to no property. */
  otherErrors: number;
  /** Whether there is no error; null if undecided. */
  passes: boolean | null;
}

/** A program's verdicts under each model. One that is slow to check gets no more than its share of the time. */
export function verdictsByModel(
  { program, info }: Lowered,
  compileUnder: (model: ModelName) => Compiled,
  { models = info.fittingModels, ...job }: Job & { models?: ModelName[] },
): VerdictsByModel {
  const passing = new Map<ModelName, Model>();
  const rowWithin = (model: ModelName, seconds: number): ModelRow => {
    const compiled = compileUnder(model);
    if (compiled.program === undefined)
      return {
        model,
        status: 'invalid',
        holds: program.properties.map(() => null),
        errors: errorsOf(compiled),
        otherErrors: 0,
        passes: null,
      };
    const budget = job.budget.portion(seconds);
    const report = checkUntilSettled(compiled, { ...job, budget });
    if (budget.secondsLeft === 0) timedOut.set(model, seconds);
    const [{ status }, errors] = [report, errorsOf(report)];
    const passes = errors.length > 0 ? false : status === 'complete' ? true : null;
    if (passes && compiled.program.model.family === 'transactions') passing.set(model, compiled.program.model);
    const others = report.findings.filter(({ severity, property }) => severity === 'error' && property === undefined);
    const holds = report.properties.map((property) => property.holds);
    return { model, status, holds, errors, otherErrors: others.length, passes };
  };

  const timedOut = new Map<ModelName, number>();
  const rows = models.map((model, index) => rowWithin(model, job.budget.secondsLeft / (models.length - index)));
  for (const [index, [model, had]] of [...timedOut].entries()) {
    const seconds = job.budget.secondsLeft / (timedOut.size - index);
    if (seconds > 2 * had) rows[models.indexOf(model)] = rowWithin(model, seconds);
  }

  const isWeakest = (model?: Model): boolean =>
    model !== undefined && ![...passing.values()].some((other) => isStronger(model, other));
  return {
    properties: info.properties.map(({ name, span }) => ({ name: name ?? null, span })),
    rows,
    weakest: models.filter((name) => isWeakest(passing.get(name))),
  };
}

/** Once a model has failed and every property is decided, further errors are not worth more states than this. */
const ENOUGH_STATES = 50_000;

function checkUntilSettled(lowered: Lowered, job: Job): Report {
  const source = { ...lowered, sources: [] };
  const { options, secondsLeft } = job.budget;
  let [hasFailed, isStopped] = [false, false];
  const budget: Budget = new Budget({
    ...options,
    seconds: secondsLeft,
    cancelled: () => options.cancelled?.() || (isStopped = hasFailed && budget.states > ENOUGH_STATES),
  });
  const report = check(source, { ...job, budget, verdictsOnly: true, onReport: () => (hasFailed = true) });
  const isOpen = isStopped && report.properties.some(({ holds }) => holds === null);
  return isOpen ? check(source, { ...job, verdictsOnly: true }) : report;
}

const errorsOf = ({ findings }: Pick<Report, 'findings'>): FindingCode[] =>
  [...new Set(findings.filter(({ severity }) => severity === 'error').map(({ code }) => code))].sort();
