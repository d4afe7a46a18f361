import { type Expr, type MemoryOrder, register, shortCircuit } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LexicalScope } from '../names/scope.js';
import { Problem } from '../problem.js';
import { lowerCall } from './calls.js';
import { combine, conditional, literal, mayDivideByZero, ONE, plus, times, unary, ZERO } from './fold.js';
import { namedValue } from './formulas.js';
import {
  assign,
  checkIndices,
  countedLoop,
  emit,
  type LoweringFrame,
  jump,
  jumpUnless,
  land,
  save,
  simplified,
  unreachable,
} from './frame.js';
import { type Locator, misplacedRange, type Lvalue, readLocal } from './places.js';
import { checkWidth } from './suspicious-values.js';
import { accessValue } from './types.js';
import { spend } from './unit.js';

/**
 * Writes the instructions of an expression, and gives what remains of it. That part reads only registers and cannot
 * fail, so it may be evaluated later in the statement, more than once, or not at all.
 */
export function lowerValue(node: ast.Expression, frame: LoweringFrame): Expr {
  spend(frame.unit, node);
  switch (node.$type) {
    case 'Literal':
      return literal(node);
    case 'Group':
      return lowerValue(node.inner, frame);
    case 'Unary':
      return unary(node.operator, lowerValue(node.operand, frame));
    case 'Binary': {
      const { operator } = node;
      const left = lowerValue(node.left, frame);
      if (operator === '&&' || operator === '||' || operator === '==>') return logical(node, left, frame);
      const right = lowerValue(node.right, frame);
      checkWidth(node, left, right, frame.unit);
      const result = combine(operator, left, right);
      return mayDivideByZero(operator, right) ? save(frame, result) : result;
    }
    case 'Conditional':
      return ternary(node, frame);
    case 'Quantifier':
      return quantifier(node, frame);
    case 'Call':
      return lowerCall(node, frame);
    case 'Range':
      throw misplacedRange(node);
    default: {
      const locator = locatorIn(frame);
      return (
        (node.$type === 'Name' && namedValue(node, locator)) ||
        accessValue(node, locator, (cell) => read(cell, node, frame))
      );
    }
  }
}

export function locatorIn(frame: LoweringFrame): Locator {
  const { unit, scope, code, isSpec } = frame;
  return {
    unit,
    scope,
    value: (node) => lowerValue(node, frame),
    after(place, next) {
      const start = code.here;
      checkIndices(frame, place);
      const checked = code.here;
      const result = next();
      // If nothing comes between, the access itself does the check.
      if (code.here === checked) code.discardFrom(start);
      return result;
    },
    admit(name) {
      if (isSpec) throw new Problem(name, `'${name.text}' is shared, but an op can use only the state of its spec.`);
    },
  };
}

export function read(
  { storage, address, variable }: Lvalue,
  node: ast.Expression,
  frame: LoweringFrame,
  order: MemoryOrder = 'rlx',
): Expr {
  if (storage === 'local') {
    const value = readLocal(address, frame.unit, node);
    const mayChange = variable !== undefined && frame.unit.names.referenced.has(variable);
    return address.terms.length > 0 || mayChange ? save(frame, value) : value;
  }
  const target = frame.code.allocate();
  emit(frame, { op: 'load', target, address, order }, node);
  return register(target);
}

export function write(
  place: Lvalue,
  value: Expr,
  frame: LoweringFrame,
  order: MemoryOrder = 'rlx',
  nonTemporal = false,
): void {
  const { storage, address } = place;
  const { base, terms } = address;
  if (storage !== 'local') emit(frame, { op: 'store', address, value, order, nonTemporal });
  else if (terms.length === 0) assign(frame, base, value);
  else {
    if (terms.length > 1 || terms[0].stride > 1) checkIndices(frame, place);
    const index = terms.reduce((sum, term) => plus(sum, times(term.index, term.stride)), ZERO);
    const length = terms.reduce((sum, term) => sum + (term.length - 1) * term.stride, 1);
    emit(frame, { op: 'setElement', base, length, index, value });
  }
}

function logical({ operator, right: node }: ast.Binary, left: Expr, frame: LoweringFrame): Expr {
  const { code } = frame;
  if (left.kind === 'const') {
    if (shortCircuit(operator, left.value) === undefined) return combine(operator, left, lowerValue(node, frame));
    unreachable(frame, () => lowerValue(node, frame));
    return combine(operator, left, ZERO);
  }
  const [start, top] = [code.here, code.top];
  const result = save(frame, operator === '&&' ? ZERO : ONE);
  const skip = jumpUnless(frame, operator === '||' ? unary('!', left) : left);
  const branched = code.here;
  const right = lowerValue(node, frame);
  if (code.here === branched) {
    code.discardFrom(start);
    code.top = top;
    return combine(operator, left, right);
  }
  assign(frame, result.register, combine('&&', ONE, right));
  land(frame, skip);
  return result;
}

function ternary({ test: condition, whenTrue, whenFalse }: ast.Conditional, frame: LoweringFrame): Expr {
  const { code } = frame;
  const test = lowerValue(condition, frame);
  if (test.kind === 'const') {
    unreachable(frame, () => lowerValue(test.value ? whenFalse : whenTrue, frame));
    return lowerValue(test.value ? whenTrue : whenFalse, frame);
  }
  const start = code.here;
  const result = code.allocate();
  let isPure = true;
  const arm = (node: ast.Expression): Expr => {
    const before = code.here;
    const value = lowerValue(node, frame);
    isPure &&= code.here === before;
    assign(frame, result, value);
    return value;
  };
  const toOtherwise = jumpUnless(frame, test);
  const then = arm(whenTrue);
  const toEnd = jump(frame);
  land(frame, toOtherwise);
  const otherwise = arm(whenFalse);
  land(frame, toEnd);
  if (!isPure) return register(result);
  code.discardFrom(start);
  code.top = result;
  return conditional(test, then, otherwise);
}

function quantifier({ quantifier: kind, binder, body }: ast.Quantifier, frame: LoweringFrame): Expr {
  const from = lowerValue(binder.from, frame);
  const to = simplified(frame, lowerValue(binder.to, frame));
  const result = save(frame, kind === 'forall' ? ONE : ZERO);
  countedLoop(frame, from, to, (counter) => {
    const value = lowerValue(body, { ...frame, scope: new LexicalScope(frame.scope).set(binder.name.text, counter) });
    assign(frame, result.register, kind === 'sum' ? combine('+', result, value) : combine('&&', ONE, value));
    return kind === 'sum' ? [] : [jumpUnless(frame, kind === 'forall' ? result : unary('!', result))];
  });
  frame.code.top = result.register + 1;
  return result;
}
