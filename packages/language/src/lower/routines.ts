import { constant, type Thread, type ThreadInfo } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { outermostLocals } from '../names/globals.js';
import { LexicalScope } from '../names/scope.js';
import { attempt, Problem } from '../problem.js';
import { allocateLocal } from './assignments.js';
import { constantValue } from './formulas.js';
import { type BlockFrame, CodeBuffer, land, type RoutineContext } from './frame.js';
import { GapTargets } from './gap-targets.js';
import { type Binding, type Lvalue } from './places.js';
import { lowerBlock } from './statements.js';

export type RoutineSetting = Pick<RoutineContext, 'unit' | 'table' | 'unroll'>;

export interface LoweredThread {
  thread: Thread;
  info: ThreadInfo;
}

/** One of the threads that a declaration makes. */
export interface ThreadInstance extends LoweredThread {
  declaration: ast.Thread;
  index: number;
  locals: ReadonlyMap<ast.LocalVariable, Lvalue>;
}

export function lowerThreads(declarations: Iterable<ast.Thread>, setting: RoutineSetting): ThreadInstance[] {
  const { unit } = setting;
  const members: ThreadInstance[] = [];
  for (const declaration of declarations)
    attempt(unit.problems, () => {
      const { name, binder, body } = declaration;
      const [from, to] = binder ? [constantValue(binder.from, unit), constantValue(binder.to, unit)] : [0, 1];
      if (members.length + to - from > LIMITS.threads) {
        const message = `'${name.text}' brings the number of threads to ${members.length + to - from}; the limit is ${LIMITS.threads}.`;
        throw new Problem(name, message, 'limit');
      }
      for (let index = from; index < to; index++) {
        const scope = new LexicalScope<Binding>();
        if (binder) scope.set(binder.name.text, constant(index));
        const code = new CodeBuffer();
        const locals = reserveLocals(declaration, code, scope, setting);
        lowerBody(body, scope, { ...setting, code, isSpec: false, cursor: code.allocate(), reserved: locals });
        const info = {
          name: binder ? `${name.text}[${index}]` : name.text,
          span: unit.spanOf(name),
          scopes: code.scopes,
        };
        members.push({ declaration, index, thread: { code: code.finish() }, info, locals });
      }
    });
  return members;
}

/** `final` may read these even if the thread returns before their `let`, so they get their registers first. */
function reserveLocals(
  thread: ast.Thread,
  code: CodeBuffer,
  outer: LexicalScope<Binding>,
  { unit }: RoutineSetting,
): Map<ast.LocalVariable, Lvalue> {
  const locals = new Map<ast.LocalVariable, Lvalue>();
  const scope = new LexicalScope(outer);
  for (const local of outermostLocals(thread)) {
    const place = allocateLocal(local, code, unit, scope);
    locals.set(local, place);
    scope.set(local.name.text, place);
  }
  return locals;
}

/** A block that runs alone, and is named by its keyword. */
export function lowerAlone(node: ast.Recovery | ast.Init, setting: RoutineSetting): LoweredThread {
  const code = new CodeBuffer();
  lowerBody(node.body, new LexicalScope(), {
    ...setting,
    code,
    isSpec: false,
    isInit: node.$type === 'Init',
    cursor: code.allocate(),
    reserved: new Map(),
  });
  const whole = setting.unit.spanOf(node);
  const name = node.$type.toLowerCase();
  const { length } = name;
  const span = { ...whole, end: whole.start + length, endLine: whole.line, endColumn: whole.column + length };
  return { thread: { code: code.finish() }, info: { name, span, scopes: code.scopes } };
}

export function lowerBody(
  body: ast.Block,
  scope: LexicalScope<Binding>,
  routine: RoutineContext,
  results: readonly number[] = [],
): void {
  const frame: BlockFrame = {
    ...routine,
    scope,
    targets: routine.isSpec ? undefined : GapTargets.atStartOf(body, scope, routine.unit),
    inTransaction: false,
    openSpecs: [],
    onReturn: { jumps: [], inTransaction: false, results },
  };
  lowerBlock(body, frame);
  land(routine, frame.onReturn.jumps);
}
