import { FILE_START, type Finding, type Limit, type ModelName, type Lowered, type Report } from '@afterimage/core';
import { defaultLitmusModel, defaultModel } from '@afterimage/models';
import { limitsOf, type Input, type Results, type Task } from './task.js';

/** How a task ended. A search that a limit cut short in an orderly way is `done`, with an `incomplete` value. */
export type Outcome<T> = Done<T> | Invalid | Stopped;

export type OutcomeOf<Q extends Pick<Task, 'kind'>> = Outcome<Results[Q['kind']]>;

export interface Done<T> {
  status: 'done';
  value: T;
  lowered: Lowered;
}

export interface Invalid {
  status: 'invalid';
  findings: Finding[];
  /** The findings are about the second text of a comparison. */
  inOther?: boolean;
}

/** There is no value: the task was cancelled, had to be killed, or met a bug of ours (`fault`). */
export interface Stopped {
  status: 'stopped';
  cause: Limit | 'fault';
  /** Completes "The search is incomplete: ". */
  reason: string;
  /** The last report that a check gave. */
  partial?: Report;
  lowered?: Lowered;
}

export function stoppedByLimit(task: Task, cause: Limit): Stopped {
  const { seconds, megabytes } = limitsOf(task);
  const reasons: Record<Limit, string> = {
    time: `it reached the time limit of ${Number(seconds.toFixed(2))} s`,
    memory: `it ran out of memory (the limit is ${megabytes} MB)`,
    cancelled: 'it was cancelled',
  };
  return { status: 'stopped', cause, reason: reasons[cause] };
}

export function stoppedByFault(error: unknown): Stopped {
  const detail = (error instanceof Error ? error.message : String(error)).split('\n')[0];
  return { status: 'stopped', cause: 'fault', reason: `Afterimage failed, which is a bug in it (${detail})` };
}

export const inputError = (message: string, code: Finding['code'] = 'input'): Invalid => ({
  status: 'invalid',
  findings: [{ code, severity: 'error', span: FILE_START, message }],
});

/** Any outcome of a check as a report. A stopped check keeps the failures that it found, and claims no more. */
export function toReport({ input }: { input: Omit<Input, 'sources'> }, outcome: Outcome<Report>): Report {
  if (outcome.status === 'done') return outcome.value;
  const empty = { model: assumedModel(input), properties: [], notes: [], stats: { states: 0, milliseconds: 0 } };
  if (outcome.status === 'invalid') return { ...empty, status: 'invalid', findings: outcome.findings };

  const { partial, lowered, reason } = outcome;
  if (partial?.status === 'complete') {
    return {
      ...partial,
      skippedAdvice: true,
      notes: [...partial.notes, `Hints and repairs may be missing: ${reason}.`],
    };
  }
  const message = `The search is incomplete: ${reason}.`;
  const undecided = lowered?.info.properties.map(({ name, span }) => ({ name: name ?? null, span, holds: null }));
  return {
    ...empty,
    model: lowered?.program.model.name ?? empty.model,
    properties: undecided ?? [],
    ...partial,
    status: 'incomplete',
    findings: [
      ...(partial?.findings.filter(({ code }) => code !== 'incomplete') ?? []),
      { code: 'incomplete', severity: 'warning', span: FILE_START, message },
    ],
  };
}

const assumedModel = ({ language, options }: Omit<Input, 'sources'>): ModelName =>
  options?.model ?? (language === 'litmus' ? defaultLitmusModel() : defaultModel()).name;
