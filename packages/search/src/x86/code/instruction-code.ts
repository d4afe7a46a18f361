import {
  allThreads,
  type Budget,
  type Instruction,
  Interpreter,
  type Local,
  localKey,
  type Program,
  type ProgramCode,
  type ThreadCode,
} from '@afterimage/core';
import { Accesses } from './accesses.js';
import { Futures } from './future.js';
import type { Pointers } from './pointers.js';

export interface InstructionOptions {
  budget: Budget;
  pausesAt: (instruction: Instruction) => boolean;
  coverage: { threads?: Uint8Array; recovery?: Uint8Array };
  keepsDead: boolean;
}

/** A program's own instructions, as the search runs them. Threads with equal code share an object. */
export function instructionCodeOf(program: Program, pointers: Pointers, options: InstructionOptions): ProgramCode {
  const { budget, pausesAt, coverage, keepsDead } = options;
  const accesses = new Accesses(program, pointers);
  const byCode = new Map<string, ThreadCode<Local>>();
  const threads = allThreads(program).map(({ code }, thread) => {
    const isRecovery = thread === program.threads.length;
    const observed = program.observed.filter((local) => local.thread === thread).map((local) => local.register);
    const isUnique = isRecovery || observed.length > 0 || program.threads.length === 1;
    const key = isUnique ? `${thread}` : JSON.stringify(code);
    if (!byCode.has(key)) {
      const given = { budget, pausesAt, coverage: isRecovery ? coverage.recovery : coverage.threads };
      const forgetful = new Interpreter(program, code, observed, given);
      const interpreter = keepsDead ? new Interpreter(program, code, observed, { ...given, keepsDead }) : forgetful;
      const futures = new Futures(program, forgetful, accesses, pausesAt, budget);
      byCode.set(key, {
        start: () => interpreter.start(),
        resume: (local, value) => interpreter.resume(local, value),
        keyOf: localKey,
        mayLater: (local) => futures.of(local),
        points: code.instructions.filter((each) => (each.op === 'gap' || each.op === 'durable') && pausesAt(each)),
      });
    }
    return byCode.get(key)!;
  });
  return {
    threads,
    hasNonTemporal: hasNonTemporalStores(program),
    runsDiffer: false,
    endsWithMain: false,
    merge: (_, value) => value,
  };
}

export const hasNonTemporalStores = (program: Program): boolean =>
  allThreads(program).some(({ code }) => code.instructions.some((each) => each.op === 'store' && each.nonTemporal));
