import {
  allThreads,
  binary,
  type Budget,
  constant,
  evaluate,
  firstCellsOfLines,
  fixedAddress,
  type FlushTarget,
  type GapScope,
  type Instruction,
  Interpreter,
  type Local,
  type Lowered,
  type Notation,
  type Program,
  register,
  resolveAddress,
  RuntimeFault,
  type SourceInfo,
} from '@afterimage/core';
import { violates } from '../counterexample/symptom.js';
import type { EditableCode, PausedThread, WrittenBarrier } from './editable-code.js';
import { type FlushPlace, inProgramOrder, insertedOrigin, type Insertion } from './insertion.js';
import { deletes, isBarrier, writtenBarriersOf } from './instruction-barriers.js';
import { GapTable } from './instruction-gaps.js';
import { allInstructions, mapCode, rewrite } from './rewrite.js';

const ANNOTATIONS: readonly Instruction['op'][] = ['durable', 'call', 'return'];

/** Code that is a list of our own instructions. */
export class InstructionCode implements EditableCode {
  readonly program: Program;
  readonly info: SourceInfo;
  private gapTable?: GapTable;
  private readonly interpreters = new Map<string, Interpreter>();

  constructor(
    { program, info }: Lowered,
    private readonly notation: Notation,
    private readonly budget: Budget,
    /** By `gap` instruction. Rewriting keeps those objects. */
    private readonly scopes: ReadonlyMap<Instruction, GapScope> = scopesOf({ program, info }),
  ) {
    this.program = program;
    this.info = info;
  }

  placesAt(gap: number, lines: readonly number[]): FlushPlace[] {
    return this.gaps.placesAt(gap, lines);
  }

  frequencyOf(gap: number): number {
    return this.gaps.frequencyOf(gap);
  }

  writtenBarriers(): WrittenBarrier[] {
    return writtenBarriersOf(this, this.notation, this.budget);
  }

  with(insertions: readonly Insertion[]): Program {
    const byGap = new Map<number, Insertion[]>();
    for (const each of inProgramOrder(insertions)) byGap.set(each.gap, [...(byGap.get(each.gap) ?? []), each]);
    return rewrite(this.program, (instruction, spare) => {
      const here = (instruction.op === 'gap' && byGap.get(instruction.gap)) || [];
      const added = here.map((insertion): Instruction => {
        const { kind, place } = insertion;
        const origin = insertedOrigin(insertions, insertion);
        if (kind === 'sfence' || kind === 'mfence') return { op: kind, origin };
        const { address, count } = this.targetOf(place!, instruction);
        return { op: 'flush', strong: kind === 'flush', address, count, cursor: spare, origin };
      });
      return [instruction, ...added];
    });
  }

  without(barriers: readonly WrittenBarrier[]): EditableCode {
    const isDeleted = deletes(this.info, barriers);
    return this.derived(rewrite(this.program, (each) => (isDeleted(each) ? [] : [each])));
  }

  withGapsFor(barriers: readonly WrittenBarrier[]): EditableCode {
    const { gapCount } = this.program;
    const scopes = new Map(this.scopes);
    const program = rewrite(this.program, (each) => {
      const index = barriers.findIndex((barrier) => isBarrier(this.info, each, barrier));
      if (index < 0) return [each];
      const gap: Instruction = { op: 'gap', gap: gapCount + index, origin: each.origin };
      const targets = each.op === 'flush' ? [{ text: '', address: each.address, count: each.count }] : [];
      scopes.set(gap, { targets, hidden: [] });
      return [gap];
    });
    return this.derived({ ...program, gapCount: gapCount + barriers.length }, scopes);
  }

  withEndGaps(): Program {
    const { gapCount } = this.program;
    const program = mapCode(this.program, ({ instructions, registerCount }, thread) => {
      const body = instructions.map((each): Instruction =>
        each.op === 'end' ? { ...each, op: 'jump', to: instructions.length } : each,
      );
      const origin = instructions.at(-1)?.origin ?? -1;
      return { instructions: [...body, { op: 'gap', gap: gapCount + thread, origin }], registerCount };
    });
    return { ...program, gapCount: gapCount + allThreads(program).length };
  }

  withBulkOrder(origin: number, order: 'ascending' | 'descending'): Program | undefined {
    const { origins } = this.info;
    const isOwn = (each: Instruction): each is Instruction & { op: 'pick' } =>
      each.op === 'pick' && origins[each.origin].statement === origins[origin].statement;
    if (!allInstructions(this.program).some(isOwn)) return undefined;
    return rewrite(this.program, (each) => (isOwn(each) ? inOrder(each, order) : [each]));
  }

  start(thread: number, _crashes: number, { pausesAtGaps }: { pausesAtGaps: boolean }): PausedThread {
    const { program, budget } = this;
    const key = `${thread} ${pausesAtGaps}`;
    if (!this.interpreters.has(key)) {
      const pausesAt = ({ op }: Instruction): boolean => (op === 'gap' ? pausesAtGaps : ANNOTATIONS.includes(op));
      const { code } = allThreads(program)[thread];
      this.interpreters.set(key, new Interpreter(program, code, [], { budget, pausesAt, keepsDead: true }));
    }
    const interpreter = this.interpreters.get(key)!;
    const pausedAt = (local: Local): PausedThread => ({
      action: local.action,
      resume: (value) => pausedAt(interpreter.resume(local, value)),
      linesOf: (place) => linesCovered(program, this.targetOf(place, interpreter.code.instructions[local.pc]), local),
      isBrokenBy: (read) =>
        local.action.kind === 'durable' && violates(local.action.formula, true, read, local.registers),
    });
    return pausedAt(interpreter.start());
  }

  private get gaps(): GapTable {
    return (this.gapTable ??= new GapTable(this.program, this.scopes, this.notation, this.budget));
  }

  private derived(program: Program, scopes = this.scopes): InstructionCode {
    return new InstructionCode({ program, info: this.info }, this.notation, this.budget, scopes);
  }

  private targetOf({ text, cell }: FlushPlace, gap: Instruction): FlushTarget {
    if (cell !== undefined) return { text, address: fixedAddress(cell), count: constant(1) };
    return this.scopes.get(gap)!.targets.find((target) => target.text === text)!;
  }
}

function scopesOf({ program, info }: Lowered): Map<Instruction, GapScope> {
  return new Map(
    allThreads(program).flatMap(({ code }, thread) =>
      code.instructions.filter(({ op }) => op === 'gap').map((gap, index) => [gap, info.threads[thread].scopes[index]]),
    ),
  );
}

/** Counts the elements that have been taken, in place of choosing one. */
function inOrder(pick: Instruction & { op: 'pick' }, order: 'ascending' | 'descending'): Instruction[] {
  const { target, count, taken, origin } = pick;
  const takenNow = binary('+', register(taken), constant(1));
  return [
    { op: 'set', target, value: order === 'ascending' ? register(taken) : binary('-', count, takenNow), origin },
    { op: 'set', target: taken, value: takenNow, origin },
  ];
}

function linesCovered(program: Program, { address, count }: FlushTarget, local: Local): number[] {
  try {
    const cells = evaluate(count, local);
    const firsts = cells > 0 ? firstCellsOfLines(program, resolveAddress(address, local), cells) : [];
    return firsts.map((cell) => program.cells[cell].line);
  } catch (fault) {
    if (fault instanceof RuntimeFault) return [];
    throw fault;
  }
}
