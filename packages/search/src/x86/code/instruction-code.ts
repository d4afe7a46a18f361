import {
  allThreads,
  type Budget,
  type CellWrite,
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
  /** See `Futures`. */
  effort: number;
  /** Whether `copy` and `fill` are one action each. */
  joinsPicks: boolean;
}

/** A program's own instructions, as the search runs them. Threads with equal code share an object. */
export function instructionCodeOf(program: Program, pointers: Pointers, options: InstructionOptions): ProgramCode {
  const { budget, pausesAt, coverage, keepsDead, joinsPicks } = options;
  const accesses = new Accesses(program, pointers);
  const byCode = new Map<string, ThreadCode<JoinedLocal>>();
  const threads = allThreads(program).map(({ code }, thread) => {
    const isRecovery = thread === program.threads.length;
    const observed = program.observed.filter((local) => local.thread === thread).map((local) => local.register);
    const isUnique = isRecovery || observed.length > 0 || program.threads.length === 1;
    const key = isUnique ? `${thread}` : JSON.stringify(code);
    if (!byCode.has(key)) {
      const given = { budget, pausesAt, coverage: isRecovery ? coverage.recovery : coverage.threads };
      const forgetful = new Interpreter(program, code, observed, given);
      const interpreter = keepsDead ? new Interpreter(program, code, observed, { ...given, keepsDead }) : forgetful;
      const futures = new Futures(program, forgetful, accesses, pausesAt, budget, options.effort);
      const joined = (local: Local): JoinedLocal => (joinsPicks ? joinPicks(interpreter, local, budget) : local);
      byCode.set(key, {
        start: () => joined(interpreter.start()),
        resume: (local, value) => joined(interpreter.resume(local.lastStore ?? local, value)),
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

interface JoinedLocal extends Local {
  /** Where a `stores` action goes on from. */
  lastStore?: Local;
}

/** Makes one action of all the picks and stores that are left of a `copy` or a `fill`, unless one of them fails. */
function joinPicks(interpreter: Interpreter, first: Local, budget: Budget): JoinedLocal {
  const { action } = first;
  if (action.kind !== 'choose' || action.pick === undefined) return first;
  const stores: CellWrite[] = [];
  let lastStore: Local | undefined;
  let nonTemporal = false;
  for (const picked of action.values) {
    budget.tick();
    lastStore = interpreter.resume(lastStore ? interpreter.resume(lastStore) : first, picked);
    if (lastStore.action.kind !== 'store') return first;
    stores.push({ cell: lastStore.action.cell, value: lastStore.action.value, picked });
    nonTemporal = lastStore.action.nonTemporal;
  }
  return { ...first, action: { kind: 'stores', stores, nonTemporal, origin: action.origin }, lastStore };
}

export const hasNonTemporalStores = (program: Program): boolean =>
  allThreads(program).some(({ code }) => code.instructions.some((each) => each.op === 'store' && each.nonTemporal));
