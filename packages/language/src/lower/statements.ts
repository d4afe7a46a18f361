import { constant } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LexicalScope } from '../names/scope.js';
import { attempt, Problem } from '../problem.js';
import { lowerAssignment, lowerLet } from './assignments.js';
import { lowerBuiltin } from './builtin-calls.js';
import { lowerValue } from './expressions.js';
import { combine, valueOf, ZERO } from './fold.js';
import {
  assign,
  type BlockFrame,
  countedLoop,
  emit,
  type JumpTarget,
  type LoweringFrame,
  increment,
  type JumpInstruction,
  jump,
  jumpUnless,
  land,
  save,
  unreachable,
} from './frame.js';
import { lowerParallel } from './parallel.js';

export function lowerBlock(block: ast.Block, outer: BlockFrame): void {
  const { statements } = block;
  if (statements.length === 0) return;
  const { code, unit, table } = outer;
  let { targets } = outer;
  const scope = new LexicalScope(outer.scope);
  const top = code.top;
  const firstGap = targets ? table.firstGap(block) : 0;
  const gap = (frame: LoweringFrame, index: number): void => {
    if (!targets) return;
    const { list, hidden } = targets;
    emit(frame, { op: 'gap', gap: firstGap + index });
    frame.code.scopes.push({ targets: list, hidden });
  };

  for (const [index, statement] of statements.entries()) {
    const frame: LoweringFrame = { ...outer, scope, statement, targets };
    if (index === 0) gap(frame, 0);
    if (statement.$type === 'Let') {
      // What follows a broken `let` would only repeat its error.
      const bindings = attempt(unit.problems, () => lowerLet(statement, frame));
      if (!bindings) break;
      for (const [position, { name }] of statement.locals.entries()) {
        scope.set(name.text, bindings[position]);
        targets = targets?.after(name, scope, unit);
      }
    } else {
      const free = code.top;
      attempt(unit.problems, () => lowerStatement(statement, frame));
      code.top = free;
    }
    gap(frame, index + 1);
  }
  code.top = top;
}

function lowerStatement(node: Exclude<ast.Statement, ast.Let>, frame: LoweringFrame): void {
  switch (node.$type) {
    case 'Simple':
      return lowerSimple(node, frame);
    case 'If':
      return lowerIf(node, frame);
    case 'While':
      return lowerWhile(node, frame);
    case 'For':
      return lowerFor(node, frame);
    case 'Jump':
      return leave(node.keyword === 'break' ? frame.loop!.onBreak : frame.loop!.onContinue, frame);
    case 'Return': {
      const values = node.values.map((value) => lowerValue(value, frame));
      for (const [position, result] of frame.onReturn.results.entries())
        assign(frame, result, values[position] ?? ZERO);
      return leave(frame.onReturn, frame);
    }
    case 'Transaction':
      return lowerTransaction(node, frame);
    case 'Parallel':
      return lowerParallel(node, frame);
  }
}

function lowerSimple(node: ast.Simple, frame: LoweringFrame): void {
  const { target, value } = node;
  if (value) lowerAssignment(node, value, frame);
  else if (target.$type === 'Name') lowerBuiltin(frame.unit.names.builtins.get(target)!, target, [], frame);
  else lowerValue(target, frame);
}

function lowerIf({ branches, otherwise }: ast.If, frame: LoweringFrame): void {
  const toEnd: JumpInstruction[] = [];
  let decidedAt: { code: number; warnings: number } | undefined;
  for (const [index, { test: condition, body }] of branches.entries()) {
    const top = frame.code.top;
    const test = lowerValue(condition, frame);
    frame.code.top = top;
    if (valueOf(test) === 0) unreachable(frame, () => lowerBlock(body, frame));
    else if (test.kind === 'const') {
      lowerBlock(body, frame);
      decidedAt ??= { code: frame.code.here, warnings: frame.unit.warnings.length };
    } else {
      const toNext = jumpUnless(frame, test);
      lowerBlock(body, frame);
      if (otherwise || index < branches.length - 1) toEnd.push(jump(frame));
      land(frame, toNext);
    }
  }
  if (otherwise) lowerBlock(otherwise, frame);
  if (decidedAt) {
    frame.code.discardFrom(decidedAt.code);
    frame.unit.warnings.length = decidedAt.warnings;
  }
  land(frame, toEnd);
}

function lowerWhile({ test: condition, body }: ast.While, frame: LoweringFrame): void {
  const { code, unroll } = frame;
  const counter = unroll === undefined ? undefined : save(frame, ZERO);
  const head = code.here;
  const loop = emit(frame, { op: 'loop', exit: -1, ...(counter && { counter: counter.register }) });
  const top = code.top;
  const test = lowerValue(condition, frame);
  code.top = top;
  const done = valueOf(test) ? [] : [jumpUnless(frame, test)];
  if (counter) {
    emit(frame, { op: 'require', test: combine('<', counter, constant(unroll!)), otherwise: 'unroll' });
    increment(frame, counter.register);
  }
  const breaks = lowerLoopBody(body, frame);
  jump(frame, head);
  land(frame, done, breaks);
  loop.exit = code.here;
}

function lowerFor({ binder, body }: ast.For, frame: LoweringFrame): void {
  const from = lowerValue(binder.from, frame);
  const bound = lowerValue(binder.to, frame);
  const to = bound.kind === 'const' ? bound : save(frame, bound);
  countedLoop(frame, from, to, (counter) => {
    const scope = new LexicalScope(frame.scope).set(binder.name.text, counter);
    return lowerLoopBody(body, { ...frame, scope, targets: frame.targets?.after(binder.name, scope, frame.unit) });
  });
}

/** Gives the jumps of its `break` statements. */
function lowerLoopBody(body: ast.Block, frame: LoweringFrame): JumpInstruction[] {
  const exit = (): JumpTarget => ({ jumps: [], inTransaction: frame.inTransaction });
  const loop = { onBreak: exit(), onContinue: exit() };
  lowerBlock(body, { ...frame, loop });
  land(frame, loop.onContinue.jumps);
  return loop.onBreak.jumps;
}

function leave(exit: JumpTarget, frame: LoweringFrame): void {
  if (frame.inTransaction && !exit.inTransaction) emit(frame, { op: 'commit' });
  exit.jumps.push(jump(frame));
}

function lowerTransaction(node: ast.Transaction, frame: LoweringFrame): void {
  if (frame.isSpec) throw new Problem(node, "An op is one step already, and cannot use 'transaction'.");
  if (frame.inTransaction) return lowerBlock(node.body, frame);
  emit(frame, { op: 'begin' });
  lowerBlock(node.body, { ...frame, inTransaction: true });
  emit(frame, { op: 'commit' });
}
