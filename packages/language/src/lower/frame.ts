import { type Code, type Expr, type GapScope, type Instruction, type Operation, register } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import type { LexicalScope } from '../names/scope.js';
import { combine, ONE, valueOf, within } from './fold.js';
import type { GapTargets } from './gap-targets.js';
import { type Binding, type Lvalue, withIndices } from './places.js';
import type { SourceTable } from './source-table.js';
import { withoutWarnings } from './suspicious-values.js';
import { spend, type CompilationUnit } from './unit.js';

/** The code of one thread, of recovery or of one op, while it is written. Registers are handed out like a stack. */
export class CodeBuffer {
  readonly scopes: GapScope[] = [];
  readonly instructions: Instruction[] = [];
  /** The first free register. */
  top = 0;
  /** How many registers have been in use at once. */
  peak = 0;

  /** Where the next instruction goes. */
  get here(): number {
    return this.instructions.length;
  }

  allocate(count = 1): number {
    this.top += count;
    this.peak = Math.max(this.peak, this.top);
    return this.top - count;
  }

  allocateEach(count: number): number[] {
    return Array.from({ length: count }, () => this.allocate());
  }

  /** Takes back the instructions from `start` on. */
  discardFrom(start: number): void {
    const discarded = this.instructions.splice(start);
    this.scopes.length -= discarded.filter(({ op }) => op === 'gap').length;
  }

  finish(): Code {
    return { instructions: this.instructions, registerCount: this.peak };
  }
}

/** What stays the same throughout one piece of code. */
export interface RoutineContext {
  unit: CompilationUnit;
  table: SourceTable;
  code: CodeBuffer;
  /** An op of a spec has no shared memory and no gaps. */
  isSpec: boolean;
  /** Nobody can tell in which order `init` stores. */
  isInit?: boolean;
  unroll?: number;
  /** The register that flushes count in. */
  cursor: number;
  /** The registers of the locals that `final` may read, which nothing else ever uses. */
  reserved: Map<ast.LocalVariable, Lvalue>;
}

/** Somewhere that `break`, `continue` or `return` goes. */
export interface JumpTarget {
  jumps: JumpInstruction[];
  /** Whether a transaction was already open there. */
  inTransaction: boolean;
}

export type JumpInstruction = Instruction & { to: number };

/** Where in the source, and in which expansion of it, code is being written. */
export interface LoweringFrame extends RoutineContext {
  scope: LexicalScope<Binding>;
  statement: ast.Statement;
  /** The origin of the call of the proc that this is in. */
  caller?: number;
  /** Inside a def: the origin of its call. */
  defCaller?: number;
  targets?: GapTargets;
  inTransaction: boolean;
  /** The specs with a call under way. */
  openSpecs: readonly ast.Spec[];
  loop?: { onBreak: JumpTarget; onContinue: JumpTarget };
  onReturn: JumpTarget & { results: readonly number[] };
}

/** A frame before its first statement. */
export type BlockFrame = Omit<LoweringFrame, 'statement'>;

export function originOf({ table, statement, caller, defCaller }: LoweringFrame, access?: AstNode): number {
  return access ? table.origin(access, statement, defCaller ?? caller) : table.origin(statement, statement, caller);
}

export function emit<T extends Operation>(frame: LoweringFrame, operation: T, access?: AstNode): T & Instruction {
  spend(frame.unit, frame.statement, 2);
  const instruction = operation as T & Instruction;
  instruction.origin = originOf(frame, access);
  frame.code.instructions.push(instruction);
  return instruction;
}

export const jump = (frame: LoweringFrame, to = -1): JumpInstruction => emit(frame, { op: 'jump', to });

export const jumpUnless = (frame: LoweringFrame, test: Expr): JumpInstruction =>
  emit(frame, { op: 'unless', test, to: -1 });

/** Makes jumps go to the next instruction. */
export function land({ code }: RoutineContext, ...jumps: (JumpInstruction | JumpInstruction[])[]): void {
  for (const each of jumps.flat()) each.to = code.here;
}

export function assign(frame: LoweringFrame, target: number, value: Expr): void {
  emit(frame, { op: 'set', target, value });
}

/** Evaluates an expression now, into a new register. */
export function save(frame: LoweringFrame, value: Expr): Expr & { kind: 'register' } {
  const target = frame.code.allocate();
  assign(frame, target, value);
  return { kind: 'register', register: target };
}

/** A value that can be used many times at no cost, as long as no local is assigned. */
export const simplified = (frame: LoweringFrame, value: Expr): Expr =>
  value.kind === 'const' || value.kind === 'register' ? value : save(frame, value);

export function increment(frame: LoweringFrame, target: number): void {
  assign(frame, target, combine('+', register(target), ONE));
}

export function failUnless(frame: LoweringFrame, test: Expr, message: string): void {
  if (!valueOf(test)) emit(frame, { op: 'require', test, otherwise: 'error', message });
}

/** Checks the indices of a place before the access itself would. */
export function checkIndices(frame: LoweringFrame, { address }: Lvalue): void {
  for (const { index, length } of address.terms)
    failUnless(frame, within(index, length), `an index is outside 0..${length}`);
}

/** Evaluates and checks the indices of a place now, so that it stays the same whatever is assigned later. */
export function pinned(frame: LoweringFrame, place: Lvalue): Lvalue {
  const fixed = withIndices(place, (index) => (index.kind === 'const' ? index : save(frame, index)));
  checkIndices(frame, fixed);
  return fixed;
}

/** Writes `for (counter = from; counter < to; counter++) body`. The body gives its own jumps out of the loop. */
export function countedLoop(
  frame: LoweringFrame,
  from: Expr,
  to: Expr,
  body: (counter: Expr) => JumpInstruction[] | void,
): void {
  const counter = save(frame, from);
  const head = frame.code.here;
  const done = jumpUnless(frame, combine('<', counter, to));
  const exits = body(counter) ?? [];
  increment(frame, counter.register);
  jump(frame, head);
  land(frame, done, exits);
}

/** Lowers code that can never run, for its static errors alone. */
export function unreachable(frame: LoweringFrame, lower: () => unknown): void {
  const start = frame.code.here;
  withoutWarnings(frame.unit, lower);
  frame.code.discardFrom(start);
}
