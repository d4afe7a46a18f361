import { type Finding, type Lowered, startKey } from '@afterimage/core';
import type { Failure, FailureWording, Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, statementSpan, stateText } from '../wording.js';
import { remarkOf } from './properties.js';

/** Failed assertions, runtime errors and `durable` statements, once for each statement. */
export function failureFindings(lowered: Lowered & FailureWording, { failures }: Verdicts): Finding[] {
  return distinctBy(failures, ({ kind, origin }) => `${kind} ${startKey(statementSpan(lowered.info, origin))}`).map(
    (failure) => ({
      code: failure.kind,
      severity: 'error',
      span: statementSpan(lowered.info, failure.origin),
      message: lowered.describeFailure?.(failure) ?? messageOf(lowered, failure) + remarkOf(lowered, failure.witness),
      related: callersOf(lowered.info, failure.origin),
      witness: failure.witness,
    }),
  );
}

function messageOf(lowered: Lowered, failure: Failure): string {
  if (failure.kind === 'not-durable') {
    const { state, cells, error } = failure;
    const shown = cells.length > 0 ? stateText(lowered.info, state, cells) : 'any state';
    return `This is not yet durable: a crash here can leave ${shown}${error ? `, where it cannot be evaluated: ${error}` : ''}.`;
  }
  const isRecovery = failure.thread === lowered.program.threads.length;
  const where = `in ${isRecovery ? 'recovery' : `'${lowered.info.threads[failure.thread].name}'`}${afterCrash(lowered, failure)}`;
  return failure.kind === 'assertion'
    ? `This assertion can fail ${where}.`
    : `This can fail ${where}: ${failure.message ?? 'a runtime error'}.`;
}

/** What the last run has read of the state that the crash left. */
function afterCrash(lowered: Lowered, { witness }: Failure): string {
  const crash = witness.kind === 'trace' ? witness.steps.findLast((step) => step.kind === 'crash') : undefined;
  if (witness.kind !== 'trace' || crash === undefined) return '';
  const { run } = witness.events.at(-1)!;
  const accesses = witness.events.flatMap((event) =>
    event.run === run && 'cell' in event && event.kind !== 'flush' ? [event] : [],
  );
  const read = distinctBy(accesses, ({ cell }) => cell).filter(
    ({ kind, cell }) => kind !== 'store' && lowered.program.cells[cell].persistent,
  );
  return read.length === 0
    ? ' after a crash'
    : ` after a crash that leaves ${stateText(
        lowered.info,
        crash.memory,
        read.map(({ cell }) => cell),
      )}`;
}
