import type { Source as CheckedSource } from '@afterimage/checker';
import * as core from '@afterimage/core';

export type Instruction =
  Exclude<core.Instruction, { op: 'gap' }> | (Extract<core.Instruction, { op: 'gap' }> & core.GapScope);

export type Code = Omit<core.Code, 'instructions'> & { instructions: Instruction[] };

export type Thread = { code: Code };

/** A program whose gaps and origins are edited along with its code. */
export interface Program
  extends Omit<core.Program, 'threads' | 'recovery'>, Pick<core.SourceInfo, 'statements' | 'gaps' | 'origins'> {
  threads: Thread[];
  recovery?: Thread;
  info: core.SourceInfo;
}

export interface Source extends Pick<CheckedSource, 'notation'> {
  program: Program;
  text: string;
  recompile?: (text: string) => { program?: Program };
}

export const allThreads = ({ threads, recovery }: Program): Thread[] => (recovery ? [...threads, recovery] : threads);

export function joinSource(source: CheckedSource): Source {
  const { sources, recompile, notation } = source;
  const compileMain = (text: string): { program?: Program } => {
    const compiled = recompile!(sources.with(core.MAIN_FILE, { ...sources[core.MAIN_FILE], text }));
    return { program: compiled.program && joinProgram(compiled) };
  };
  return {
    program: joinProgram(source),
    text: sources[core.MAIN_FILE].text,
    notation,
    recompile: recompile && compileMain,
  };
}

export function joinProgram({ program, info }: core.Lowered): Program {
  const threads = core.allThreads(program).map(({ code }, thread): Thread => {
    let next = 0;
    const instructions = code.instructions.map((each) =>
      each.op === 'gap' ? { ...each, ...info.threads[thread].scopes[next++] } : each,
    );
    return { code: { ...code, instructions } };
  });
  const { statements, gaps, origins } = info;
  const recovery = program.recovery && threads.pop();
  return { ...program, threads, recovery, statements, gaps, origins, info };
}
