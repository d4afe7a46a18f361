import { check, judge, listStates, type Source, type Verdicts } from '@afterimage/checker';
import {
  Budget,
  type CompileOptions,
  type Lowered,
  type RepairGoal,
  type RepairResult,
  type Report,
  singleSource,
} from '@afterimage/core';
import { advisors, fix } from '@afterimage/repair';
import { compile } from '@afterimage/language';
import { loweredOf, programOf } from './compile.js';

export const unlimited = (): { budget: Budget } => ({ budget: new Budget() });

export function sourceOf(text: string, options?: CompileOptions): Source {
  const sources = singleSource(text);
  const { program, info, notation } = compile(sources, options);
  const lowered = program ? { program, info } : loweredOf(text, options);
  return { ...lowered, sources, notation, recompile: (edited) => compile(edited, options) };
}

export const fixed = (text: string, goal: RepairGoal = 'properties', options?: CompileOptions): RepairResult =>
  fix(sourceOf(text, options), goal, unlimited());

export const reportOf = (text: string, options?: CompileOptions): Report =>
  check(sourceOf(text, options), { ...unlimited(), advisors });

export const verdictsOf = (text: string, options?: CompileOptions): Verdicts =>
  judge(programOf(text, options), unlimited());

/** Each crash state or final state, as a formula that is true of it. */
export function stateFormulas(lowered: Lowered, kind: 'crash' | 'final'): string[] {
  const { columns, states } = listStates(lowered, { kind }, { ...unlimited(), limit: Infinity });
  return states.map((state) => state.map((value, column) => `${columns[column]} == ${value}`).join(' && '));
}
