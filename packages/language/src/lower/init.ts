import { constant, type Instruction, type Lowered, resultValues } from '@afterimage/core';
import type { LoweredThread, RoutineSetting } from './routines.js';
import { InitBudget, type InitCall, runInit, statesAfter } from './run-init.js';
import { lowerSpec } from './specs.js';

/** Makes the cells and the specs of a program start where its `init` blocks leave them. */
export function applyInits(inits: readonly LoweredThread[], lowered: Lowered, setting: RoutineSetting): void {
  const { program } = lowered;
  const { unit, table } = setting;
  const budget = new InitBudget();
  const memory = program.cells.map(({ initial }) => initial);
  const calls = inits.flatMap((init) => runInit(init, memory, program, table, budget));
  for (const [index, cell] of program.cells.entries()) {
    if (!cell.persistent && memory[index] !== cell.initial) cell.afterCrash = cell.initial;
    cell.initial = memory[index];
  }
  for (const [spec, node] of [...unit.names.specs.values()].entries()) {
    const own = calls.filter(({ call }) => call.spec === spec);
    if (own.length === 0) continue;
    const starts = statesAfter(own, spec, program, budget);
    if (starts.length > 0) program.specs[spec] = lowerSpec(node, setting, starts);
    else replayAsHistory(own, spec, lowered);
  }
}

/**
 * The spec cannot run these calls, whatever follows. They become its only history, in a thread that touches no memory,
 * so that every engine finds the properties broken and shows why.
 */
function replayAsHistory(calls: readonly InitCall[], spec: number, { program, info }: Lowered): void {
  for (const { code } of [...program.threads, ...(program.recovery ? [program.recovery] : [])])
    code.instructions = code.instructions.map((each, pc) =>
      (each.op === 'call' || each.op === 'return') && each.spec === spec
        ? { op: 'jump', to: pc + 1, origin: each.origin }
        : each,
    );
  const instructions = calls.flatMap(({ call: { operation, args, origin }, result }): Instruction[] => [
    { op: 'call', spec, operation, args: args.map(constant), origin },
    { op: 'return', spec, values: resultValues(result).map(constant), origin },
  ]);
  info.threads.splice(program.threads.length, 0, { ...calls[0].init.info, scopes: [] });
  program.threads.push({ code: { instructions, registerCount: 0 } });
}
