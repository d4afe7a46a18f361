import { type Expr, register } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { CALL_COST } from '../limits.js';
import { isCallable } from '../names/globals.js';
import { needsRegister } from '../names/mutations.js';
import { resultCount } from '../names/results.js';
import { LexicalScope } from '../names/scope.js';
import { Problem } from '../problem.js';
import { isInLibrary } from '../syntax/tree.js';
import { lowerBuiltin } from './builtin-calls.js';
import { locatorIn, lowerValue } from './expressions.js';
import { ZERO } from './fold.js';
import {
  assign,
  checkIndices,
  emit,
  failUnless,
  type LoweringFrame,
  land,
  originOf,
  save,
  simplified,
} from './frame.js';
import { GapTargets } from './gap-targets.js';
import { type Binding, CELL, isPlace, localPlace, placeOf, withIndices } from './places.js';
import { lowerBlock } from './statements.js';
import { pack } from './types.js';
import { spend } from './unit.js';

/** Expands a call in place. */
export function lowerCall(call: ast.Call, frame: LoweringFrame): Expr {
  const { links, builtins } = frame.unit.names;
  const callee = links.get(call.callee);
  if (callee?.$type === 'Packed') return buildPacked(callee, call, frame);
  if (!isCallable(callee)) return lowerBuiltin(builtins.get(call.callee)!, call, call.args, frame);
  if (callee.$type === 'Proc') return expandProc(call, frame)[0];
  frame.unit.expanded.add(callee);
  const scope = scopeOf(callee, bindArguments(callee, call, frame));
  return lowerValue(callee.value, { ...frame, scope, defCaller: originOf(frame, call) });
}

function buildPacked(node: ast.Packed, { args }: ast.Call, frame: LoweringFrame): Expr {
  const { word, parts } = pack(
    node,
    args.map((each) => simplified(frame, lowerValue(each, frame))),
    frame.unit,
  );
  for (const { fits, fault } of parts) failUnless(frame, fits, fault);
  return word;
}

/** Gives all the results of the call of a proc. */
export function expandProc(call: ast.Call, frame: LoweringFrame): Expr[] {
  const { code, unit, inTransaction } = frame;
  const proc = unit.names.links.get(call.callee) as ast.Proc;
  unit.expanded.add(proc);
  if (frame.isSpec) throw new Problem(call, `An op cannot call the proc '${proc.name.text}'. It can use a def.`);
  spend(unit, call, CALL_COST);
  const results = code.allocateEach(resultCount(proc, unit.names));
  const top = code.top;
  const bindings = bindArguments(proc, call, frame);

  const specs = [...unit.names.specs.values()];
  const opened = unit.judgedSpecs.filter((spec) => !frame.openSpecs.includes(spec) && operationIndex(spec, proc) >= 0);
  for (const spec of opened) {
    const args = bindings.map((binding) => (isPlace(binding) ? register(binding.address.base) : binding));
    emit(frame, { op: 'call', spec: specs.indexOf(spec), operation: operationIndex(spec, proc), args }, call);
  }

  const scope = scopeOf(proc, bindings);
  const onReturn = { jumps: [], inTransaction, results };
  lowerBlock(proc.body, {
    ...frame,
    scope,
    caller: originOf(frame, call),
    defCaller: undefined,
    targets: isInLibrary(proc) ? undefined : GapTargets.atStartOf(proc.body, scope, unit),
    openSpecs: [...frame.openSpecs, ...opened],
    loop: undefined,
    onReturn,
  });
  for (const result of results) assign(frame, result, ZERO);
  land(frame, onReturn.jumps);
  for (const spec of opened)
    emit(frame, { op: 'return', spec: specs.indexOf(spec), values: results.map(register) }, call);
  code.top = top;
  return results.map(register);
}

const operationIndex = (spec: ast.Spec, proc: ast.Proc): number =>
  spec.operations.findIndex(({ name }) => name.text === proc.name.text);

/** A local that a callee could assign is copied as it is read, so the callee may go on reading the others in place. */
function bindArguments({ parameters }: ast.Proc | ast.Def, { args }: ast.Call, frame: LoweringFrame): Binding[] {
  return parameters.map((parameter, position): Binding => {
    const argument = args[position];
    if (!parameter.byReference) {
      const value = lowerValue(argument, frame);
      return needsRegister(parameter, frame.unit.names)
        ? localPlace(save(frame, value).register, CELL, parameter)
        : simplified(frame, value);
    }
    const located = withIndices(placeOf(argument, locatorIn(frame)), (index) => simplified(frame, index));
    checkIndices(frame, located);
    return located;
  });
}

function scopeOf({ parameters }: ast.Proc | ast.Def, bindings: readonly Binding[]): LexicalScope<Binding> {
  const scope = new LexicalScope<Binding>();
  for (const [position, { name }] of parameters.entries()) scope.set(name.text, bindings[position]);
  return scope;
}
