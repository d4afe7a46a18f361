import { listStates, type Job } from '@afterimage/checker';
import { columnName, constant, RuntimeFault, type Program } from '@afterimage/core';
import { herdLog, type LitmusTest } from '@afterimage/litmus';
import { inputError, type Invalid } from './outcome.js';
import type { Results } from './task.js';

/** herd7's log of a litmus test, or of a program, which then has the given name. */
export function logOf(
  program: Program,
  test: LitmusTest | undefined,
  name: string,
  job: Job,
): Results['herd-log'] | Invalid {
  const started = Date.now();
  const finals = listStates(program, { kind: 'final' }, { ...job, limit: Infinity });
  try {
    const log = herdLog(test ?? asTest(program, name), finals, (Date.now() - started) / 1000);
    return { status: finals.status, reason: finals.reason, log };
  } catch (error) {
    if (error instanceof RuntimeFault) return inputError(`The condition cannot be evaluated: ${error.message}`);
    throw error;
  }
}

/** The first `final` property is the condition. States show the locals, then every cell. */
function asTest(program: Program, name: string): LitmusTest {
  const { cells, observed, properties } = program;
  const condition = properties.find(({ kind }) => kind === 'final-allow' || kind === 'final-forbid');
  const locals = observed.map((_, index) => cells.length + index);
  return {
    name,
    dialect: 'X86_64',
    quantifier: condition === undefined ? 'forall' : condition.kind === 'final-allow' ? 'exists' : '~exists',
    conditionText: condition === undefined ? 'true' : (condition.name ?? `line ${condition.span.line}`),
    formula: condition && 'formula' in condition ? condition.formula : constant(1),
    columns: [
      ...locals.map((column) => ({ column, label: columnName(program, column) })),
      ...cells.map((cell, column) => ({ column, label: `[${cell.name}]` })),
    ],
    addresses: [],
  };
}
