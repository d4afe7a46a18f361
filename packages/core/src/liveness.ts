import type { Budget } from './budget.js';
import { type Expr, indices, mayFail, walk } from './expression.js';
import { type Code, expressionsOf, type Instruction, successorsOf } from './instruction.js';

/**
 * For each instruction, and for the end, the registers whose value may still matter, as the bits of a bigint.
 * Forgetting the others merges states that differ in nothing that can be seen.
 */
export function liveRegisters(code: Code, liveAtEnd: readonly number[], budget: Budget): bigint[] {
  const { instructions } = code;
  const effects = instructions.map((instruction) => {
    budget.tick();
    return effectOf(instruction);
  });
  const successors = instructions.map((_, pc) => successorsOf(code, pc));
  const live = [...instructions.map(() => 0n), liveAtEnd.reduce((set, each) => set | bit(each), 0n)];
  for (let changed = true; changed;) {
    changed = false;
    for (let pc = instructions.length - 1; pc >= 0; pc--) {
      budget.tick();
      const after = successors[pc].reduce((set, next) => set | live[next], 0n);
      const { reads, kills, onlyAssigns } = effects[pc];
      const before = onlyAssigns && (after & kills) === 0n ? after : (after & ~kills) | reads;
      changed ||= before !== live[pc];
      live[pc] = before;
    }
  }
  return live;
}

const bit = (index: number): bigint => 1n << BigInt(index);

function registersIn(exprs: Expr[]): bigint {
  let set = 0n;
  for (const expr of exprs) walk(expr, (part) => part.kind === 'register' && (set |= bit(part.register)));
  return set;
}

/** What an instruction that `onlyAssigns` reads matters only if what it writes does. */
function effectOf(instruction: Instruction): { reads: bigint; kills: bigint; onlyAssigns?: boolean } {
  const reads = registersIn(expressionsOf(instruction));
  const kills = 'target' in instruction ? bit(instruction.target) : 0n;
  switch (instruction.op) {
    case 'set':
      return { reads, kills, onlyAssigns: !mayFail(instruction.value) };
    case 'update':
      return { reads: (reads & ~kills) | registersIn(indices(instruction.address)), kills };
    case 'pick':
      return { reads: reads | bit(instruction.taken), kills };
    case 'flush':
      return { reads: reads | bit(instruction.cursor), kills };
    default:
      return { reads, kills };
  }
}
