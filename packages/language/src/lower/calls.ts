import { type Expr, register } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { CALL_COST } from '../limits.js';
import { isCallable } from '../names/resolve.js';
import { LexicalScope } from '../names/scope.js';
import { Problem } from '../problem.js';
import { isInLibrary, quote } from '../syntax/tree.js';
import { lowerBuiltin } from './builtin-calls.js';
import { locatorIn, lowerValue } from './expressions.js';
import { ZERO } from './fold.js';
import { assign, checkIndices, emit, type LoweringFrame, land, originOf, save, simplified } from './frame.js';
import { GapTargets } from './gap-targets.js';
import { type Binding, isPlace, localPlace, placeOf } from './places.js';
import { lowerBlock } from './statements.js';
import { spend } from './unit.js';

/** Expands a call in place. */
export function lowerCall(call: ast.Call, frame: LoweringFrame): Expr {
  const { links, builtins } = frame.unit.names;
  const callee = links.get(call.callee);
  if (!isCallable(callee)) return lowerBuiltin(builtins.get(call.callee)!, call, call.args, frame);
  frame.unit.expanded.add(callee);
  if (callee.$type === 'Proc') return expandProc(callee, call, frame);
  const scope = scopeOf(callee, bindArguments(callee, call, frame));
  return lowerValue(callee.value, { ...frame, scope, defCaller: originOf(frame, call) });
}

function expandProc(proc: ast.Proc, call: ast.Call, frame: LoweringFrame): Expr {
  const { code, unit, inTransaction } = frame;
  if (frame.isSpec) throw new Problem(call, `An op cannot call the proc '${proc.name.text}'. It can use a def.`);
  spend(unit, call, CALL_COST);
  const result = code.allocate();
  const bindings = bindArguments(proc, call, frame);

  const specs = [...unit.names.specs.values()];
  const opened = unit.judgedSpecs.filter((spec) => !frame.openSpecs.includes(spec) && operationIndex(spec, proc) >= 0);
  for (const spec of opened) {
    const args = bindings.map((binding) => (isPlace(binding) ? register(binding.address.base) : binding));
    emit(frame, { op: 'call', spec: specs.indexOf(spec), operation: operationIndex(spec, proc), args }, call);
  }

  const scope = scopeOf(proc, bindings);
  const onReturn = { jumps: [], inTransaction, result };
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
  assign(frame, result, ZERO);
  land(frame, onReturn.jumps);
  for (const spec of opened) emit(frame, { op: 'return', spec: specs.indexOf(spec), value: register(result) }, call);
  code.top = result + 1;
  return register(result);
}

const operationIndex = (spec: ast.Spec, proc: ast.Proc): number =>
  spec.operations.findIndex(({ name }) => name.text === proc.name.text);

/** A callee cannot assign the locals of its caller, so it may go on reading them in place of copies. */
function bindArguments({ $type, parameters }: ast.Proc | ast.Def, { args }: ast.Call, frame: LoweringFrame): Binding[] {
  return parameters.map((parameter, position): Binding => {
    const argument = args[position];
    if (!parameter.byReference) {
      const value = lowerValue(argument, frame);
      return frame.unit.names.assigned.has(parameter)
        ? localPlace(save(frame, value).register)
        : simplified(frame, value);
    }
    const place = placeOf(argument, locatorIn(frame));
    if (place.storage === 'local' && $type === 'Proc')
      throw new Problem(
        argument,
        `${quote(argument)} is local, but 'ref ${parameter.name.text}' needs something shared.`,
      );
    const terms = place.address.terms.map((term) => ({ ...term, index: simplified(frame, term.index) }));
    const located = { ...place, address: { ...place.address, terms } };
    checkIndices(frame, located);
    return located;
  });
}

function scopeOf({ parameters }: ast.Proc | ast.Def, bindings: readonly Binding[]): LexicalScope<Binding> {
  const scope = new LexicalScope<Binding>();
  for (const [position, { name }] of parameters.entries()) scope.set(name.text, bindings[position]);
  return scope;
}
