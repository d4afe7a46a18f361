import { check, judge, listStates, type Source, type Verdicts } from '@afterimage/checker';
import { advisors, fix } from '@afterimage/repair';
import {
  Budget,
  type CompileOptions,
  type Program,
  type RepairGoal,
  type RepairResult,
  type Report,
} from '@afterimage/core';
import { compile } from '@afterimage/language';
import { programOf } from './compile.js';

export const unlimited = (): { budget: Budget } => ({ budget: new Budget() });

export function sourceOf(text: string, options?: CompileOptions): Source {
  return { text, program: programOf(text, options), recompile: (edited) => compile(edited, options) };
}

export const fixed = (text: string, goal: RepairGoal = 'properties', options?: CompileOptions): RepairResult =>
  fix(sourceOf(text, options), goal, unlimited());

export const reportOf = (text: string, options?: CompileOptions): Report =>
  check(sourceOf(text, options), { ...unlimited(), advisors });

export const verdictsOf = (text: string, options?: CompileOptions): Verdicts =>
  judge(programOf(text, options), unlimited());

/** Each crash state or final state, as a formula that is true of it. */
export function stateFormulas(program: Program, kind: 'crash' | 'final'): string[] {
  const { columns, states } = listStates(program, { kind }, { ...unlimited(), limit: Infinity });
  return states.map((state) => state.map((value, column) => `${columns[column]} == ${value}`).join(' && '));
}
