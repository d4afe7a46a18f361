import { constant, withCommas } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import type { DeclaredType } from '../names/globals.js';
import { LexicalScope } from '../names/scope.js';
import { plural, Problem } from '../problem.js';
import { constantValue } from './formulas.js';
import { arrayOf, type Binding, CELL, type DataShape } from './places.js';
import { formatOf } from './types.js';
import { spend, type CompilationUnit } from './unit.js';

/** The shape of a shared variable, of a field, or of a part of a spec's state. */
export function shapeOf(variable: ast.Variable, unit: CompilationUnit): DataShape {
  const { type, binder } = variable;
  const element = type ? typeShape(unit.names.types.get(type.text)!, unit) : CELL;
  if (binder && constantValue(binder.from, unit) !== 0)
    throw new Problem(binder.from, 'The indices of an array start at 0.');
  const length = binder?.to ?? variable.length;
  const shape = length ? arrayOf(element, arrayLength(length, unit)) : element;
  limitCells(shape.size, variable.name);
  return shape;
}

export function arrayLength(node: ast.Expression, unit: CompilationUnit, scope?: LexicalScope<Binding>): number {
  const length = constantValue(node, unit, scope);
  if (length < 1) throw new Problem(node, `An array needs at least one element, not ${length}.`);
  return length;
}

export function limitCells(count: number, name: ast.Name, limit: number = LIMITS.cells): void {
  if (count <= limit) return;
  const message = `'${name.text}' brings the number of cells to ${withCommas(count)}; the limit is ${withCommas(limit)}.`;
  throw new Problem(name, message, 'limit');
}

export const typeShape = (node: DeclaredType, unit: CompilationUnit): DataShape =>
  node.$type === 'Struct' ? structShape(node, unit) : { kind: 'cell', size: 1, format: formatOf(node, unit) };

function structShape(node: ast.Struct, unit: CompilationUnit): DataShape {
  const known = unit.structs.get(node);
  if (known) return known;
  if (node.fields.length === 0) throw new Problem(node.name, 'A struct needs at least one field.');
  const struct: DataShape = { kind: 'struct', node, fields: new Map(), size: 0 };
  for (const field of node.fields) {
    const shape = shapeOf(field, unit);
    limitCells(struct.size + shape.size, field.name);
    struct.fields.set(field.name.text, { offset: struct.size, shape, initial: initialValues(field, shape, unit) });
    struct.size += shape.size;
  }
  unit.structs.set(node, struct);
  return struct;
}

/** One value for each cell. */
export function initialValues(
  { name, binder, initial }: ast.Variable,
  shape: DataShape,
  unit: CompilationUnit,
): number[] {
  spend(unit, name, shape.size / 8);
  if (!initial) return defaultValues(shape);
  if (!binder || shape.kind !== 'array') return valuesOf(initial, shape, unit);
  const values = Array.from({ length: shape.length }, (_, index) =>
    valuesOf(initial, shape.element, unit, new LexicalScope<Binding>().set(binder.name.text, constant(index))),
  );
  return values.flat();
}

function valuesOf(
  initial: ast.Initializer,
  shape: DataShape,
  unit: CompilationUnit,
  scope?: LexicalScope<Binding>,
): number[] {
  if (initial.$type !== 'List') return new Array<number>(shape.size).fill(constantValue(initial, unit, scope));
  return itemsOf(initial, shape).map((item) => constantValue(item, unit, scope));
}

export function itemsOf(list: ast.List, { kind, size }: DataShape): ast.Expression[] {
  if (kind === 'cell') throw new Problem(list, 'A single cell takes one value, not a list.');
  if (list.items.length === size) return list.items;
  throw new Problem(list, `This list has ${plural(list.items.length, 'value')} for ${plural(size, 'cell')}.`);
}

function defaultValues(shape: DataShape): number[] {
  if (shape.kind === 'cell') return [0];
  if (shape.kind === 'struct') return [...shape.fields.values()].flatMap((field) => field.initial);
  const element = defaultValues(shape.element);
  const values = new Array<number>(shape.size).fill(0);
  return element.every((value) => value === 0) ? values : values.map((_, index) => element[index % element.length]);
}
