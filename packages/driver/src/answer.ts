import type { VerdictsByModel } from '@afterimage/checker';
import { startKey } from '@afterimage/core';
import type { ModelVerdicts, Request, Requests } from '@afterimage/core/viewing';
import type { Outcome } from './outcome.js';
import type { Pool } from './pool.js';
import type { TaskOptions } from './runner.js';
import type { TaskBase } from './task.js';

/** `error` is a sentence for the user. */
export type Answer<R extends Request> = { result: Requests[R['method']]['result'] } | { error: string };

/** Answers a request of the viewer about a text. */
export async function answer<R extends Request>(
  runner: Pick<Pool, 'run'>,
  subject: TaskBase,
  request: R,
  options?: TaskOptions,
): Promise<Answer<R>> {
  // A request comes from another process.
  if (typeof request.params !== 'object' || request.params === null) return { error: 'The request is malformed.' };
  const shown = 'shown' in request.params ? request.params.shown : undefined;
  const input = shown ? { ...subject.input, options: { ...subject.input.options, shown } } : subject.input;
  const outcome = await perform(runner, { ...subject, input }, request, options);
  if (outcome.status === 'invalid') return { error: outcome.findings[0].message };
  if (outcome.status === 'stopped') return { error: `The search is incomplete: ${outcome.reason}.` };
  const { value = null, lowered } = outcome;
  const isRenumbered = subject.input.compiled && value && !['states', 'models', 'relations'].includes(request.method);
  return { result: isRenumbered ? { ...value, lowered } : value } as Answer<R>;
}

async function perform(
  runner: Pick<Pool, 'run'>,
  subject: TaskBase,
  { method, params }: Request,
  options?: TaskOptions,
): Promise<Outcome<unknown>> {
  switch (method) {
    case 'states':
      return runner.run(
        {
          ...subject,
          kind: 'states',
          query: params.query,
          limit: params.limit,
          badFirst: true,
        },
        options,
      );
    case 'stateWitness':
      return runner.run(
        {
          ...subject,
          kind: 'state-witness',
          query: params.query,
          row: [...params.row],
        },
        options,
      );
    case 'nthWitness':
      return runner.run(
        {
          ...subject,
          kind: 'nth-witness',
          property: params.property,
          n: params.n,
        },
        options,
      );
    case 'whyNot':
      return runner.run({ ...subject, kind: 'why-not', property: params.property }, options);
    case 'findingWitness': {
      const outcome = await runner.run({ ...subject, kind: 'check' }, options);
      if (outcome.status !== 'done') return outcome;
      const { findings } = outcome.value;
      const finding = findings.find(
        ({ code, span }) => code === params.code && startKey(span) === startKey(params.span),
      );
      return { ...outcome, value: finding?.witness };
    }
    case 'relations':
      return runner.run({ ...subject, kind: 'relations' }, options);
    case 'models': {
      const outcome = await runner.run({ ...subject, kind: 'models' }, options);
      return outcome.status === 'done' ? { ...outcome, value: modelRows(outcome.value) } : outcome;
    }
  }
}

const modelRows = ({ rows, weakest }: VerdictsByModel): ModelVerdicts[] =>
  rows.map(({ model, status, holds, otherErrors }) => ({
    model,
    status,
    holds,
    otherErrors,
    weakest: weakest.includes(model),
  }));
