import { limitReason, searchFor, type Job } from '@afterimage/checker';
import {
  columnName,
  constant,
  type Fault,
  LimitReached,
  type Lowered,
  type Program,
  type Row,
  RuntimeFault,
  type Observer,
  UNDEFINED_FLAG,
} from '@afterimage/core';
import { herdLog, type LitmusTest } from '@afterimage/litmus';
import { inputError, type Invalid } from './outcome.js';
import type { Results } from './task.js';

/** herd7's log of a litmus test, or of a program, which then has the given name. */
export function logOf(
  lowered: Lowered,
  test: LitmusTest | undefined,
  name: string,
  job: Job,
): Results['herd-log'] | Invalid {
  const started = Date.now();
  const finals = finalStates(lowered.program, job);
  if (test && finals.fault) return faultError(lowered, finals.fault);
  try {
    const log = herdLog(test ?? asTest(lowered, name), finals, (Date.now() - started) / 1000);
    return { status: finals.status, reason: finals.reason, log };
  } catch (error) {
    if (error instanceof RuntimeFault) return inputError(`The condition cannot be evaluated: ${error.message}`);
    throw error;
  }
}

type Finals = Omit<Results['herd-log'], 'log'> & { states: Row[]; fault?: Fault; flags: Set<string> };

/** Unsorted and with repeats, since the log sorts them by its own columns anyway. */
function finalStates(program: Program, { engine, budget }: Job): Finals {
  const finals: Finals = { status: 'complete', states: [], flags: new Set() };
  const cut = (reason: string): void => void Object.assign(finals, { status: 'incomplete', reason });
  try {
    const observer: Observer = {
      final: (state: Row) => finals.states.push(state),
      fault: (fault: Fault) => (finals.fault ??= fault),
      flag: (name) => finals.flags.add(name),
      cut,
    };
    if (program.model.family === 'c11')
      observer.race = ({ kind }) => kind === 'data-race' && finals.flags.add(UNDEFINED_FLAG);
    searchFor(program.model, engine)(program, observer, budget);
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    cut(limitReason(error.limit));
  }
  return finals;
}

/** The runs that stop at a fault have no final state, so a log without them would mislead. */
function faultError({ info: { origins } }: Lowered, { origin, message }: Fault): Invalid {
  const finding = { code: 'runtime-error', severity: 'error', span: origins[origin].span } as const;
  return { status: 'invalid', findings: [{ ...finding, message: `In some run of this test, ${message}.` }] };
}

/** The first `final` property is the condition. States show the locals, then every cell. */
function asTest(lowered: Lowered, name: string): LitmusTest {
  const { cells, observed } = lowered.info;
  const properties = lowered.program.properties.map((property, index) => ({
    ...property,
    ...lowered.info.properties[index],
  }));
  const condition = properties.find(({ kind }) => kind === 'final-allow' || kind === 'final-forbid');
  const locals = observed.map((_, index) => cells.length + index);
  return {
    name,
    dialect: 'X86_64',
    quantifier: condition === undefined ? 'forall' : condition.kind === 'final-allow' ? 'exists' : '~exists',
    conditionText: condition === undefined ? 'true' : (condition.name ?? `line ${condition.span.line}`),
    formula: condition && 'formula' in condition ? condition.formula : constant(1),
    columns: [
      ...locals.map((column) => ({ column, label: columnName(lowered.info, column) })),
      ...cells.map((cell, column) => ({ column, label: `[${cell.name}]` })),
    ],
    addresses: [],
  };
}
