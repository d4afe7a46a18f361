import { allThreads, type Finding, type Program } from '@afterimage/core';
import type { Failure, Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, statementSpan, stateText } from '../wording.js';
import { remarkOf } from './properties.js';

/** Failed assertions, runtime errors and `durable` statements, once for each statement. */
export function failureFindings(program: Program, { failures }: Verdicts): Finding[] {
  return distinctBy(failures, ({ kind, origin }) => `${kind} ${statementSpan(program, origin).start}`).map(
    (failure) => ({
      code: failure.kind,
      severity: 'error',
      span: statementSpan(program, failure.origin),
      message: messageOf(program, failure) + remarkOf(program, failure.witness),
      related: callersOf(program, failure.origin),
      witness: failure.witness,
    }),
  );
}

function messageOf(program: Program, failure: Failure): string {
  if (failure.kind === 'not-durable') {
    const { state, cells, error } = failure;
    const shown = cells.length > 0 ? stateText(program, state, cells) : 'any state';
    return `This is not yet durable: a crash here can leave ${shown}${error ? `, where it cannot be evaluated: ${error}` : ''}.`;
  }
  const isRecovery = failure.thread === program.threads.length;
  const where = `in ${isRecovery ? 'recovery' : `'${allThreads(program)[failure.thread].name}'`}${afterCrash(program, failure)}`;
  return failure.kind === 'assertion'
    ? `This assertion can fail ${where}.`
    : `This can fail ${where}: ${failure.message ?? 'a runtime error'}.`;
}

/** What the last run has read of the state that the crash left. */
function afterCrash(program: Program, { witness }: Failure): string {
  const crash = witness.kind === 'trace' ? witness.steps.findLast((step) => step.kind === 'crash') : undefined;
  if (witness.kind !== 'trace' || crash === undefined) return '';
  const { run } = witness.events.at(-1)!;
  const accesses = witness.events.flatMap((event) =>
    event.run === run && 'cell' in event && event.kind !== 'flush' ? [event] : [],
  );
  const read = distinctBy(accesses, ({ cell }) => cell).filter(
    ({ kind, cell }) => kind !== 'store' && program.cells[cell].persistent,
  );
  return read.length === 0
    ? ' after a crash'
    : ` after a crash that leaves ${stateText(
        program,
        crash.memory,
        read.map(({ cell }) => cell),
      )}`;
}
