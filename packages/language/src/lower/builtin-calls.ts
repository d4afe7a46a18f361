import { type Expr, hasFeature, type MemoryOrder, register, type UpdateForm } from '@afterimage/core';
import { BUILTINS, type BuiltinName, orderPosition } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { Problem } from '../problem.js';
import { textOf } from '../syntax/tree.js';
import { lowerAlloc, lowerAllocated, lowerFree } from './allocation.js';
import { locatorIn, lowerValue, read, write } from './expressions.js';
import { combine, ONE, valueOf, ZERO } from './fold.js';
import { lowerFormula } from './formulas.js';
import { emit, type LoweringFrame } from './frame.js';
import { type AccessKind, cellOf, firstAddress, type Lvalue, requireShared } from './places.js';
import { checkedRegion, lowerCopy, lowerFill } from './regions.js';

const ALLOWED_IN_SPECS: readonly BuiltinName[] = ['choose', 'assume', 'copy', 'fill', 'skip'];

/** Gives the built-in's result, or 0. The number of arguments has been checked. */
export function lowerBuiltin(
  name: BuiltinName,
  node: ast.Expression,
  args: ast.Expression[],
  frame: LoweringFrame,
): Expr {
  if (frame.isSpec && !ALLOWED_IN_SPECS.includes(name)) throw new Problem(node, `An op cannot use '${name}'.`);
  if (frame.inTransaction && (name === 'lock' || name === 'durable'))
    throw new Problem(node, `'${name}' cannot be used inside a transaction.`);
  const written = args[orderPosition(BUILTINS[name])];
  const order = written ? (textOf(written) as MemoryOrder) : defaultOrder(name, frame);

  switch (name) {
    case 'cas':
    case 'cmpxchg':
    case 'faa':
    case 'xchg':
    case 'lock':
      return update(name, node, args, order, frame);
    case 'load':
      return read(sharedCell(name, args[0], frame, 'plain'), node, frame, order);
    case 'choose':
      return choose(args[0], frame);
    case 'alloc':
      return lowerAlloc(node, args[0], frame);
    case 'allocated':
      return lowerAllocated(node, args, frame);
    case 'free':
      lowerFree(node, args, frame);
      return ZERO;
    default:
      perform(name, args, order, frame);
      return ZERO;
  }
}

function defaultOrder(name: BuiltinName, { unit }: LoweringFrame): MemoryOrder {
  if (!hasFeature(unit.choice.model, 'memory-orders')) return 'rlx';
  return name === 'lock' ? 'acq' : name === 'unlock' ? 'rel' : 'rlx';
}

function perform(name: BuiltinName, [first, second]: ast.Expression[], order: MemoryOrder, frame: LoweringFrame): void {
  switch (name) {
    case 'flush':
    case 'clflush':
    case 'flushopt':
    case 'clflushopt':
    case 'clwb':
    case 'persist':
      flush(name, first, frame);
      if (name === 'persist') emit(frame, { op: 'sfence' });
      break;
    case 'sfence':
    case 'mfence':
      emit(frame, { op: name });
      break;
    case 'fence':
      emit(frame, { op: 'fence', order });
      break;
    case 'store':
    case 'ntstore':
    case 'unlock': {
      const place = sharedCell(name, first, frame, name === 'ntstore' ? 'ordering' : 'plain');
      const value = second ? locatorIn(frame).after(place, () => lowerValue(second, frame)) : ZERO;
      write(place, value, frame, order, name === 'ntstore');
      break;
    }
    case 'assume':
    case 'assert':
      emit(frame, { op: 'require', test: lowerValue(first, frame), otherwise: name });
      break;
    case 'durable': {
      const formula = lowerFormula(first, frame.unit, { noun: "'durable'", cells: 'persistent' }, frame.scope);
      emit(frame, { op: 'durable', formula });
      break;
    }
    case 'copy':
    case 'ntcopy':
      return lowerCopy(name, first, second, frame);
    case 'fill':
    case 'ntfill':
      return lowerFill(name, first, second, frame);
  }
}

function flush(name: BuiltinName, node: ast.Expression, frame: LoweringFrame): void {
  const region = checkedRegion(node, frame);
  requireShared(name, region.whole, node, 'ordering');
  const { count } = region;
  const strong = name === 'flush' || name === 'clflush';
  if ((valueOf(count) ?? 1) > 0 && valueOf(region.slice?.valid ?? ONE) !== 0)
    emit(frame, { op: 'flush', strong, address: firstAddress(region), count, cursor: frame.cursor });
}

function update(
  name: (UpdateForm | 'cmpxchg') & BuiltinName,
  node: ast.Expression,
  args: ast.Expression[],
  order: MemoryOrder,
  frame: LoweringFrame,
): Expr {
  const form = name === 'cmpxchg' ? 'cas' : name;
  const place = sharedCell(name, args[0], frame, 'ordering');
  const operands = args.slice(1, form === 'cas' ? 3 : 2);
  const [first, second] = locatorIn(frame).after(place, () => operands.map((each) => lowerValue(each, frame)));
  const target = frame.code.allocate();
  const old = register(target);
  const test = form === 'cas' ? combine('==', old, first) : form === 'lock' ? combine('==', old, ZERO) : ONE;
  const value = form === 'cas' ? second : form === 'lock' ? ONE : form === 'faa' ? combine('+', old, first) : first;
  emit(frame, { op: 'update', form, target, address: place.address, test, value, order }, node);
  return name === 'cas' ? test : old;
}

function choose(range: ast.Expression, frame: LoweringFrame): Expr {
  if (range.$type !== 'Range') throw new Problem(range, "'choose' takes a range, as in 'choose(0..2)'.");
  const [from, to] = [lowerValue(range.from, frame), lowerValue(range.to, frame)];
  const target = frame.code.allocate();
  emit(frame, { op: 'choose', target, from, to });
  return register(target);
}

function sharedCell(name: BuiltinName, node: ast.Expression, frame: LoweringFrame, kind: AccessKind): Lvalue {
  const place = cellOf(node, locatorIn(frame));
  requireShared(name, place, node, kind);
  return place;
}
