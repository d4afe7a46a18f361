import { allThreads, type Code, type Instruction, type Program, type Thread } from '@afterimage/core';

export const allInstructions = (program: Program): Instruction[] =>
  allThreads(program).flatMap(({ code }) => code.instructions);

/** `thread` counts as in `allThreads`. */
export function mapCode(program: Program, change: (code: Code, thread: number) => Code): Program {
  const threads = allThreads(program).map((each, thread): Thread => ({ ...each, code: change(each.code, thread) }));
  const recovery = program.recovery && threads.pop();
  return { ...program, threads, ...(recovery && { recovery }) };
}

/** Replaces each instruction by any number of them, and mends the jumps. Each thread gets one more register, `spare`. */
export function rewrite(
  program: Program,
  replace: (instruction: Instruction, spare: number) => Instruction[],
): Program {
  return mapCode(program, (code) => {
    const instructions: Instruction[] = [];
    const moved = code.instructions.map((instruction) => {
      const start = instructions.length;
      instructions.push(...replace(instruction, code.registerCount));
      return start;
    });
    moved.push(instructions.length);
    const mended = instructions.map((each): Instruction => {
      if (each.op === 'jump' || each.op === 'unless') return { ...each, to: moved[each.to] };
      return each.op === 'loop' ? { ...each, exit: moved[each.exit] } : each;
    });
    return { instructions: mended, registerCount: code.registerCount + 1 };
  });
}
