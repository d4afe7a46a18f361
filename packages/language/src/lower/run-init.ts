/** `init` is deterministic and runs alone, so it runs here, and no search ever sees it. */
import {
  type Action,
  Budget,
  type CallResult,
  Interpreter,
  type Local,
  type Program,
  specOutcomes,
  withCommas,
} from '@afterimage/core';
import { LIMITS } from '../limits.js';
import { Problem } from '../problem.js';
import type { LoweredThread } from './routines.js';
import type { SourceTable } from './source-table.js';

export interface InitCall {
  init: LoweredThread;
  call: Action & { kind: 'call' };
  result: CallResult;
}

/** Counts steps, not seconds, so that a program is valid or not on every machine alike. */
export class InitBudget extends Budget {
  /** The block to blame. */
  running?: LoweredThread;
  private steps = 0;

  override tick(weight = 1): void {
    if ((this.steps += weight) <= LIMITS.initSteps) return;
    const limit = `the limit is ${withCommas(LIMITS.initSteps)} steps`;
    throw new Problem(this.running!.info.span, `'init' takes too long to reach its end; ${limit}.`, 'limit');
  }
}

/** Leaves the values of the cells in `memory`, and gives the calls of specs. */
export function runInit(
  init: LoweredThread,
  memory: number[],
  program: Program,
  table: SourceTable,
  budget: InitBudget,
): InitCall[] {
  budget.running = init;
  const coverage = new Uint8Array(table.gaps.length);
  const pausesAt = ({ op }: { op: string }): boolean => op === 'call' || op === 'return';
  const interpreter = new Interpreter(program, init.thread.code, [], { budget, coverage, pausesAt, keepsDead: true });
  const calls: InitCall[] = [];
  const open = new Map<number, InitCall['call']>();
  // Brent's cycle detection, between two changes of memory.
  let [saved, unchanged]: [Local | undefined, number] = [undefined, 0];
  const put = (cell: number, value = memory[cell]): void => {
    if (memory[cell] !== value) [memory[cell], saved, unchanged] = [value, undefined, 0];
  };
  for (let local = interpreter.start(); local.action.kind !== 'end';) {
    const { action } = local;
    // Each step copies the registers.
    budget.tick(Math.ceil(local.registers.length / 512));
    const isStuck =
      action.kind === 'spin' ||
      (saved?.pc === local.pc && saved.registers.every((value, index) => value === local.registers[index]));
    if (isStuck || action.kind === 'stop')
      throw new Problem(table.origins[action.origin].span, `'init' does not reach its end: ${whyStopped(action)}.`);
    if ((++unchanged & (unchanged - 1)) === 0) saved = local;

    const value = 'cell' in action ? memory[action.cell] : 0;
    if (action.kind === 'store') put(action.cell, action.value);
    if (action.kind === 'update') put(action.cell, action.written(value));
    if (action.kind === 'call') open.set(action.spec, action);
    if (action.kind === 'return') calls.push({ init, call: open.get(action.spec)!, result: action.value });
    local = interpreter.resume(local, value);
  }
  for (const [gap, passed] of coverage.entries()) if (passed) table.gaps[gap].passedByInit = true;
  return calls;
}

function whyStopped(action: Action): string {
  if (action.kind !== 'stop') return 'it waits here for ever';
  if (action.reason === 'assert') return 'this assertion fails';
  return action.reason === 'assume' ? 'this assumption is false' : action.message!;
}

/** The states that a spec can be in after some calls with their results. */
export function statesAfter(
  calls: readonly InitCall[],
  spec: number,
  program: Program,
  budget: InitBudget,
): number[][] {
  const outcomesOf = specOutcomes(program, program.specs[spec], budget);
  let states = [program.specs[spec].initial];
  for (const { init, call, result } of calls) {
    budget.running = init;
    const outcomes = states.flatMap((state) => outcomesOf(state, call.operation, call.args));
    const fitting = outcomes.filter((outcome) => outcome.result === result);
    states = [...new Map(fitting.map(({ state }) => [state.join(), state])).values()];
  }
  return states;
}
