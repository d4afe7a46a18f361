import { type BarrierKind, crashBound, type TextEdit } from '@afterimage/core';
import { removalEdits } from '../x86/edits.js';
import { allInstructions, COSTS, rewrite } from '../x86/insertion.js';
import { possibleLines } from '../x86/menu.js';
import { spellingOf } from '../x86/spelling.js';
import type { Instruction, Program, Source } from '../joined.js';

/** A flush or a fence of the source. A `persist` is two of them. */
export interface Part {
  statement: number;
  kind: BarrierKind;
  /** The most lines that it covers; 1 for a fence. */
  size: number;
  /** Recovery runs it, and one crash cannot show what its order is for. */
  pinned: boolean;
}

const KINDS: Record<string, BarrierKind[]> = {
  flush: ['flush'],
  clflush: ['flush'],
  flushopt: ['flushopt'],
  clflushopt: ['flushopt'],
  clwb: ['flushopt'],
  persist: ['flushopt', 'sfence'],
  sfence: ['sfence'],
  mfence: ['mfence'],
};

export const isFlush = (kind: BarrierKind): boolean => kind === 'flush' || kind === 'flushopt';

export const costOf = (parts: Part[]): number => parts.reduce((sum, { kind, size }) => sum + COSTS[kind] * size, 0);

export const kindOf = (instruction: Instruction): BarrierKind | undefined => {
  if (instruction.op === 'flush') return instruction.strong ? 'flush' : 'flushopt';
  return instruction.op === 'sfence' || instruction.op === 'mfence' ? instruction.op : undefined;
};

/** In source order. Those of a proc that nobody calls are among them. */
export function partsOf(program: Program): Part[] {
  const statementOf = ({ origin }: Instruction): number => program.origins[origin].statement;
  const barriers = allInstructions(program).filter(kindOf);
  const ofRecovery = crashBound(program) < 2 ? (program.recovery?.code.instructions.filter(kindOf) ?? []) : [];
  return program.statements.flatMap(({ builtin = '' }, statement) => {
    const own = barriers.filter((each) => statementOf(each) === statement);
    const kinds = Object.hasOwn(KINDS, builtin) ? KINDS[builtin] : [...new Set(own.map((each) => kindOf(each)!))];
    const extents = own.flatMap((each) => (each.op === 'flush' ? possibleLines(program, each) : []));
    const lines = extents.reduce((most, extent) => Math.max(most, extent.length), 1);
    const pinned = ofRecovery.some((each) => statementOf(each) === statement);
    return kinds.map((kind) => ({ statement, kind, size: isFlush(kind) ? lines : 1, pinned }));
  });
}

/** Whether an instruction is part of a statement, or of a call that the statement makes. */
export function belongsTo({ origins }: Program, instruction: Instruction, statement: number): boolean {
  for (let origin: number | undefined = instruction.origin; origin !== undefined; origin = origins[origin].caller)
    if (origins[origin].statement === statement) return true;
  return false;
}

/** The program that deleting the parts would give. A flush takes with it whatever works out its address. */
export function withoutParts(program: Program, parts: Part[]): Program {
  const removes = (instruction: Instruction, { statement, kind }: Part): boolean => {
    const isOwnFence =
      (instruction.op === 'sfence' || instruction.op === 'mfence') &&
      program.origins[instruction.origin].statement === statement;
    return isFlush(kind) ? !isOwnFence && belongsTo(program, instruction, statement) : isOwnFence;
  };
  return rewrite(program, (each) => (each.op !== 'gap' && parts.some((part) => removes(each, part)) ? [] : [each]));
}

/** Rewrites each statement of `before` so that it has just its parts of `after`, which may be of a weaker kind. */
export function partEdits(source: Source, before: Part[], after: Part[]): TextEdit[] {
  const { program, text, notation } = source;
  const spell = spellingOf(source);
  const kindsIn = (parts: Part[], statement: number): BarrierKind[] =>
    parts.filter((part) => part.statement === statement).map(({ kind }) => kind);
  const changed = [...new Set(before.map(({ statement }) => statement))]
    .filter((statement) => kindsIn(before, statement).join() !== kindsIn(after, statement).join())
    .map((statement) => ({
      statement,
      span: program.statements[statement].span,
      kind: kindsIn(after, statement).at(0),
    }));
  if (notation) return changed.map(({ statement, kind }) => notation.replace(statement, kind));
  const replacements = changed.flatMap(({ span: { file, start, end }, kind }) => {
    const written = text.slice(start, end);
    const target = written.slice(written.indexOf('(') + 1, written.lastIndexOf(')'));
    return kind ? [{ file, start, end, text: `${spell(kind, target)};` }] : [];
  });
  const removed = changed.flatMap(({ span, kind }) => (kind ? [] : [span]));
  return [...replacements, ...removalEdits(text, removed)].sort((a, b) => a.start - b.start);
}
