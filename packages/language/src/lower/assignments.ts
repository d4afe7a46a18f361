import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { needsRegister } from '../names/mutations.js';
import type { LexicalScope } from '../names/scope.js';
import { expandProc } from './calls.js';
import { locatorIn, lowerValue, write } from './expressions.js';
import { ZERO } from './fold.js';
import { assign, type CodeBuffer, type LoweringFrame, pinned } from './frame.js';
import { arrayOf, type Binding, CELL, cellOf, localPlace, type Lvalue, placeOf } from './places.js';
import type { CompilationUnit } from './unit.js';
import { arrayLength, itemsOf, limitCells } from './variables.js';

export function allocateLocal(
  local: ast.LocalVariable,
  code: CodeBuffer,
  unit: CompilationUnit,
  scope: LexicalScope<Binding>,
): Lvalue {
  const shape = local.length ? arrayOf(CELL, arrayLength(local.length, unit, scope)) : CELL;
  limitCells(shape.size, local.name, LIMITS.localCells);
  return localPlace(code.allocate(shape.size), shape, local);
}

/** Gives what each of its names stands for. */
export function lowerLet({ locals, initial }: ast.Let, frame: LoweringFrame): Binding[] {
  const { code, unit, scope } = frame;
  const [first] = locals;
  if (first.byReference) return [pinned(frame, placeOf(initial as ast.Expression, locatorIn(frame)))];
  const places = locals.map((local) => frame.reserved.get(local) ?? allocateLocal(local, code, unit, scope));
  const top = code.top;
  if (locals.length > 1) {
    for (const [position, result] of expandProc(initial as ast.Call, frame).entries())
      write(places[position], result, frame);
    code.top = top;
    return places;
  }
  const [{ shape, address }] = places;
  const values = initial?.$type === 'List' ? itemsOf(initial, shape).map((item) => lowerValue(item, frame)) : [];
  const single = initial && initial.$type !== 'List' ? lowerValue(initial, frame) : ZERO;
  for (let index = 0; index < shape.size; index++) assign(frame, address.base + index, values[index] ?? single);
  code.top = top;
  return shape === CELL && single.kind === 'const' && !needsRegister(first, unit.names) ? [single] : places;
}

export function lowerAssignment(
  { target, otherTargets }: ast.Simple,
  value: ast.Expression,
  frame: LoweringFrame,
): void {
  const locator = locatorIn(frame);
  if (otherTargets.length === 0) {
    const place = cellOf(target, locator);
    return write(
      place,
      locator.after(place, () => lowerValue(value, frame)),
      frame,
    );
  }
  const places = [target, ...otherTargets].map((each) => pinned(frame, cellOf(each, locator)));
  for (const [position, result] of expandProc(value as ast.Call, frame).entries())
    write(places[position], result, frame);
}
