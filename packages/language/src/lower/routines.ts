import { constant, type Spec, type Thread, type ThreadInfo } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { outermostLocals } from '../names/resolve.js';
import { LexicalScope } from '../names/scope.js';
import { attempt, Problem } from '../problem.js';
import { constantValue } from './formulas.js';
import { type BlockFrame, CodeBuffer, land, type Routine } from './frame.js';
import { GapTargets } from './gap-targets.js';
import { type Binding, localPlace, type Lvalue } from './places.js';
import { localShape, lowerBlock } from './statements.js';
import { initialValues, limitCells, shapeOf } from './variables.js';

export type RoutineSetting = Pick<Routine, 'unit' | 'table' | 'unroll'>;

export interface LoweredThread {
  thread: Thread;
  info: ThreadInfo;
}

/** One of the threads that a declaration makes. */
export interface ThreadInstance extends LoweredThread {
  declaration: ast.Thread;
  index: number;
  locals: ReadonlyMap<ast.Let, Lvalue>;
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
): Map<ast.Let, Lvalue> {
  const locals = new Map<ast.Let, Lvalue>();
  const scope = new LexicalScope(outer);
  for (const local of outermostLocals(thread)) {
    const shape = localShape(local, unit, scope);
    const place = localPlace(code.allocate(shape.size), shape);
    locals.set(local, place);
    scope.set(local.name.text, place);
  }
  return locals;
}

export function lowerRecovery(node: ast.Recovery, setting: RoutineSetting): LoweredThread {
  const code = new CodeBuffer();
  lowerBody(node.body, new LexicalScope(), {
    ...setting,
    code,
    isSpec: false,
    cursor: code.allocate(),
    reserved: new Map(),
  });
  const whole = setting.unit.spanOf(node);
  const { length } = 'recovery';
  const span = { ...whole, end: whole.start + length, endLine: whole.line, endColumn: whole.column + length };
  return { thread: { code: code.finish() }, info: { name: 'recovery', span, scopes: code.scopes } };
}

export function lowerSpec({ state, operations }: ast.Spec, { unit, table }: RoutineSetting): Spec {
  const stateScope = new LexicalScope<Binding>();
  const initial: number[] = [];
  for (const variable of state) {
    const shape = shapeOf(variable, unit);
    limitCells(initial.length + shape.size, variable.name, LIMITS.localCells);
    stateScope.set(variable.name.text, localPlace(initial.length, shape));
    initial.push(...initialValues(variable, shape, unit));
  }
  const lowerOperation = (operation: ast.Operation): Spec['operations'][number] => {
    const code = new CodeBuffer();
    code.allocate(initial.length);
    const scope = new LexicalScope(stateScope);
    for (const parameter of operation.parameters) scope.set(parameter.name.text, localPlace(code.allocate()));
    const result = code.allocate();
    lowerBody(operation.body, scope, { unit, table, code, isSpec: true, cursor: -1, reserved: new Map() }, result);
    return { code: code.finish(), result };
  };
  return { initial, operations: operations.map(lowerOperation) };
}

export function lowerBody(body: ast.Block, scope: LexicalScope<Binding>, routine: Routine, result?: number): void {
  const frame: BlockFrame = {
    ...routine,
    scope,
    targets: routine.isSpec ? undefined : GapTargets.atStartOf(body, scope, routine.unit),
    inTransaction: false,
    openSpecs: [],
    onReturn: { jumps: [], inTransaction: false, result },
  };
  lowerBlock(body, frame);
  land(routine, frame.onReturn.jumps);
}
