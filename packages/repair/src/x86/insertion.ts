import type { BarrierKind, FlushTarget } from '@afterimage/core';
import { allThreads, type Code, type Instruction, type Program, type Thread } from '../joined.js';

export const COSTS: Record<BarrierKind, number> = { flushopt: 1, sfence: 2, flush: 4, mfence: 5 };

export type GapInstruction = Extract<Instruction, { op: 'gap' }>;

/** One instruction that a repair may add to the source. A `Menu` makes each once, so they compare by identity. */
export interface Insertion {
  kind: BarrierKind;
  gap: number;
  /** Its turn among the insertions of one gap, below `TURNS`. */
  turn: number;
  /** What a flush names: a fixed target, or the text of one of the gap's own, which each call may resolve differently. */
  target?: FlushTarget | string;
  cost: number;
  /** Breaks ties between equal costs: lower is where a person would have put it. */
  rank: number;
}

export const TURNS = 8;

export const isFence = ({ kind }: Insertion): boolean => kind === 'sfence' || kind === 'mfence';

export const totalCost = (items: readonly { cost: number }[]): number => items.reduce((sum, { cost }) => sum + cost, 0);

/** By gap, and within a gap in the order in which they are written. */
export const inProgramOrder = (insertions: readonly Insertion[]): Insertion[] =>
  insertions.toSorted((a, b) => a.gap - b.gap || a.turn - b.turn || a.rank - b.rank);

export const targetText = ({ target }: Insertion): string =>
  typeof target === 'object' ? target.text : (target ?? '');

export const targetAt = ({ target }: Insertion, { targets }: GapInstruction): FlushTarget =>
  typeof target === 'object' ? target : targets.find(({ text }) => text === target)!;

/** The program that the edited text would compile to. `insertions[k]` has the origin `program.origins.length + k`. */
export function withInsertions(program: Program, insertions: readonly Insertion[]): Program {
  const ordered = inProgramOrder(insertions);
  const origins = insertions.map(({ gap }) => {
    const { after, before } = program.gaps[gap];
    const statement = (after ?? before)!;
    return { statement, span: program.statements[statement].span };
  });
  const edited = rewrite(program, (instruction, code) => {
    if (instruction.op !== 'gap') return [instruction];
    const added = ordered
      .filter(({ gap }) => gap === instruction.gap)
      .map((insertion): Instruction => {
        const { kind } = insertion;
        const origin = program.origins.length + insertions.indexOf(insertion);
        if (kind === 'sfence' || kind === 'mfence') return { op: kind, origin };
        const { address, count } = targetAt(insertion, instruction);
        return { op: 'flush', strong: kind === 'flush', address, count, cursor: code.registerCount, origin };
      });
    return [instruction, ...added];
  });
  return { ...edited, origins: [...program.origins, ...origins] };
}

/** Replaces each instruction by any number of them, and mends the jumps. Every thread gets one spare register. */
export function rewrite(program: Program, replace: (instruction: Instruction, code: Code) => Instruction[]): Program {
  const rewriteThread = (thread: Thread): Thread => {
    const { code } = thread;
    const instructions: Instruction[] = [];
    const moved = code.instructions.map((instruction) => {
      const start = instructions.length;
      instructions.push(...replace(instruction, code));
      return start;
    });
    moved.push(instructions.length);
    const mended = instructions.map((each): Instruction => {
      if (each.op === 'jump' || each.op === 'unless') return { ...each, to: moved[each.to] };
      return each.op === 'loop' ? { ...each, exit: moved[each.exit] } : each;
    });
    return { ...thread, code: { instructions: mended, registerCount: code.registerCount + 1 } };
  };
  const { threads, recovery } = program;
  return { ...program, threads: threads.map(rewriteThread), ...(recovery && { recovery: rewriteThread(recovery) }) };
}

export const allInstructions = (program: Program): Instruction[] =>
  allThreads(program).flatMap(({ code }) => code.instructions);
