import { type Address, constant, type Expr, oneOf, register, type ValueFormat } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { describe, isCallable } from '../names/globals.js';
import type { LexicalScope } from '../names/scope.js';
import { Problem, replacement, unknownName } from '../problem.js';
import { extentOf, quote, rootOf, type SyntaxNode, withoutParentheses } from '../syntax/tree.js';
import { combine, select, times, valueOf, ZERO } from './fold.js';
import { spend, type CompilationUnit } from './unit.js';

/** How a variable is made up of cells. `size` counts them. */
export type DataShape = { size: number } & (
  | { kind: 'cell'; format?: ValueFormat }
  | { kind: 'array'; length: number; element: DataShape }
  | { kind: 'struct'; node: ast.Struct; fields: Map<string, { offset: number; shape: DataShape; initial: number[] }> }
);

export const CELL: DataShape = { kind: 'cell', size: 1 };

export const arrayOf = (element: DataShape, length: number): DataShape => ({
  kind: 'array',
  length,
  element,
  size: length * element.size,
});

/** A variable or a part of one. In `local` storage, the address counts registers. */
export interface Lvalue {
  storage: ast.Cells['storage'] | 'local';
  address: Address;
  shape: DataShape;
  /** What it is a part of. */
  variable?: ast.Variable | ast.LocalVariable | ast.Parameter;
}

/** What a local name stands for: a value that never changes, or a place. */
export type Binding = Expr | Lvalue;

export const isPlace = (binding: Binding): binding is Lvalue => 'storage' in binding;

export const localPlace = (base: number, shape: DataShape = CELL, variable?: Lvalue['variable']): Lvalue => ({
  storage: 'local',
  address: { base, terms: [] },
  shape,
  variable,
});

/** How to work out the indices of a place: with instructions in code, without any in a formula. */
export interface Locator {
  unit: CompilationUnit;
  scope: LexicalScope<Binding>;
  value(node: ast.Expression): Expr;
  /** Evaluates something after a place, whose indices must by then have been checked. */
  after<T>(place: Lvalue, next: () => T): T;
  /** Throws where no shared variable may be mentioned. */
  admit(name: ast.Name): void;
}

export function placeOf(expression: ast.Expression, locator: Locator): Lvalue {
  const node = withoutParentheses(expression);
  switch (node.$type) {
    case 'Name':
      return namedPlace(node, locator);
    case 'Index': {
      const array = placeOf(node.array, locator);
      const { length, element } = arrayShape(array, node.array);
      const index = locator.after(array, () => locator.value(node.index));
      return { ...array, address: indexed(array.address, index, length, element.size), shape: element };
    }
    case 'Member':
      if (isValue(node, locator.unit)) throw notAPlace(node);
      return fieldOf(placeOf(node.owner, locator), node);
    default:
      throw notAPlace(node);
  }
}

const isValue = ({ owner, field }: ast.Member, { names }: CompilationUnit): boolean =>
  owner.$type === 'Call' || names.links.get(field)?.$type === 'Enumerator';

const notAPlace = (node: ast.Expression): Problem =>
  new Problem(node, `Expected a cell, an array or a struct, but ${quote(node)} is a value.`);

function namedPlace(name: ast.Name, { unit, scope, admit }: Locator): Lvalue {
  const binding = scope.get(name.text);
  if (binding && isPlace(binding)) return binding;
  const global = binding ? undefined : unit.names.values.get(name.text);
  if (global?.$type !== 'Variable') {
    const declared = global ?? unit.names.links.get(name);
    const message = `'${name.text}' is ${declared ? describe(declared) : 'a value'}, not a shared cell, an array or a struct.`;
    throw declared?.$type === 'Parameter' ? lacksRef(name, declared, message) : new Problem(name, message);
  }
  admit(name);
  return unit.shared.get(global)!;
}

/** A parameter that is used as if it stood for its argument. */
export function lacksRef(at: ast.Expression, parameter: ast.Parameter, message: string): Problem {
  const meant = `ref ${parameter.name.text}`;
  return new Problem(at, `${message} Declare the parameter as '${meant}'.`, 'static', {
    ...replacement(extentOf(parameter), meant),
    within: parameter,
  });
}

function arrayShape({ shape }: Lvalue, node: ast.Expression): DataShape & { kind: 'array' } {
  if (shape.kind === 'array') return shape;
  throw new Problem(node, `${quote(node)} is ${shape.kind === 'cell' ? 'a single cell' : 'a struct'}, not an array.`);
}

export function fieldOf(owner: Lvalue, member: ast.Member): Lvalue {
  const { shape, address } = owner;
  const { owner: node, field: name } = member;
  if (shape.kind === 'cell' && shape.format?.kind === 'packed') {
    const advice = `Use all of ${quote(node)}, and build its value with '${shape.format.name}(...)'.`;
    throw new Problem(member, `${quote(member)} is only some bits of a cell, so it can only be read. ${advice}`);
  }
  if (shape.kind !== 'struct')
    throw new Problem(node, `${quote(node)} is ${shape.kind === 'cell' ? 'a single cell' : 'an array'}, not a struct.`);
  const field = shape.fields.get(name.text);
  if (field) return { ...owner, address: { ...address, base: address.base + field.offset }, shape: field.shape };
  const fields = [...shape.fields.keys()];
  const message = `Struct '${shape.node.name.text}' has no field '${name.text}'.`;
  throw unknownName(name, message, fields, fields.length > 8 ? '' : `Use ${oneOf(fields)}.`);
}

export function withIndices(place: Lvalue, change: (index: Expr, length: number) => Expr): Lvalue {
  const terms = place.address.terms.map((term) => ({ ...term, index: change(term.index, term.length) }));
  return { ...place, address: { ...place.address, terms } };
}

/** A constant index goes into the base, unless it is out of bounds, which only a run may report. */
export function indexed({ base, terms }: Address, index: Expr, length: number, stride: number): Address {
  const known = valueOf(index);
  if (known !== undefined && known >= 0 && known < length) return { base: base + known * stride, terms };
  return { base, terms: [...terms, { index, length, stride }] };
}

export const cellOf = (node: ast.Expression, locator: Locator): Lvalue =>
  singleCell(placeOf(node, locator), node, locator.unit);

export function singleCell(place: Lvalue, node: ast.Expression, unit: CompilationUnit): Lvalue {
  const { shape } = place;
  if (shape.kind === 'cell') return place;
  const parameter = parameterFor(node, unit);
  if (parameter)
    throw lacksRef(node, parameter, `${quote(node)} has several cells, so it cannot be passed as a value.`);
  const user = node.$container as SyntaxNode | undefined;
  if (user?.$type === 'Let' && !user.locals[0].length && place.storage !== 'local') {
    const [local] = user.locals;
    const meant = `ref ${local.name.text}`;
    const message = `${quote(node)} has several cells, and a local holds one. For another name, write 'let ${meant}'.`;
    throw new Problem(node, message, 'static', replacement(extentOf(local), meant));
  }
  const [noun, part] = shape.kind === 'array' ? ['an array', '[0]'] : ['a struct', `.${[...shape.fields.keys()][0]}`];
  throw new Problem(
    node,
    `${quote(node)} is ${noun}: name one of its cells, as in ${quote(node).slice(0, -1)}${part}'.`,
  );
}

function parameterFor(
  { $container: call, $containerIndex }: ast.Expression,
  { names }: CompilationUnit,
): ast.Parameter | undefined {
  const callee = call?.$type === 'Call' ? names.links.get(call.callee) : undefined;
  return isCallable(callee) ? callee.parameters[$containerIndex!] : undefined;
}

/** The value of a cell in local storage. */
export function readLocal({ base, terms }: Address, unit: CompilationUnit, at: ast.Expression): Expr {
  if (terms.length === 0) return register(base);
  const [{ index, length, stride }, ...rest] = terms;
  spend(unit, at, length / 8);
  return select(
    index,
    Array.from({ length }, (_, each) => readLocal({ base: base + each * stride, terms: rest }, unit, at)),
  );
}

/** Consecutive cells: all of a place, or a slice of an array. */
export interface CellRange {
  whole: Lvalue;
  /** In cells from the start of `whole`. */
  offset: Expr;
  count: Expr;
  /** For a slice: the address of its first cell, and whether its bounds are in order. */
  slice?: { first: Address; valid: Expr; length: number };
}

export function regionOf(expression: ast.Expression, locator: Locator): CellRange {
  const node = withoutParentheses(expression);
  if (node.$type !== 'Index' || node.index.$type !== 'Range') {
    const whole = placeOf(node, locator);
    return { whole, offset: ZERO, count: constant(whole.shape.size) };
  }
  const range = node.index;
  const whole = placeOf(node.array, locator);
  const { length, element } = arrayShape(whole, node.array);
  const [from, to] = locator.after(whole, () => [locator.value(range.from), locator.value(range.to)]);
  const ordered = combine('&&', combine('<=', ZERO, from), combine('<=', from, to));
  const valid = combine('&&', ordered, combine('<=', to, constant(length)));
  return {
    whole,
    offset: times(from, element.size),
    count: times(valueOf(from) === 0 ? to : combine('-', to, from), element.size),
    slice: { first: indexed(whole.address, from, length, element.size), valid, length },
  };
}

export const firstAddress = ({ whole, slice }: CellRange): Address => slice?.first ?? whole.address;

export const misplacedRange = (node: ast.Range): Problem =>
  new Problem(
    node,
    node.$container.$type === 'Index'
      ? "A slice can only be given to a flush, 'persist', 'copy', 'fill' or 'line'."
      : `Expected one value, but ${quote(node)} is a range.`,
  );

/** What a built-in does to a place. Only a plain access leaves the order of others as it is. */
export type AccessKind = 'plain' | 'ordering';

/** Throws unless the built-in can work on the place. */
export function requireShared(
  name: string,
  { storage, variable }: Lvalue,
  node: ast.Expression,
  kind: AccessKind,
): void {
  if (storage === 'ghost' && kind === 'ordering')
    throw new Problem(node, `${quote(node)} is a ghost, which must not order anything, so '${name}' cannot use it.`);
  if (storage !== 'local') return;
  const local = variable?.name.text;
  const root = rootOf(node);
  const isAlias = local !== undefined && (root.$type !== 'Name' || root.text !== local);
  const message = `${quote(node)} ${isAlias ? `stands for the local '${local}'` : 'is local'}, but '${name}' works on shared cells.`;
  throw variable?.$type === 'Parameter' ? lacksRef(node, variable, message) : new Problem(node, message);
}
