import { type Cell, constant, fixedAddress, type Program, type SourceInfo } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import { LexicalScope } from '../names/scope.js';
import { attempt, Problem } from '../problem.js';
import { quote } from '../syntax/tree.js';
import { valueOf } from './fold.js';
import { constantValue } from './formulas.js';
import { type Locator, regionOf, type DataShape } from './places.js';
import { spend, type CompilationUnit } from './unit.js';
import { initialValues, limitCells, shapeOf } from './variables.js';

export interface DeclaredMemory extends Pick<Program, 'cells' | 'lines' | 'aggregates'> {
  names: Pick<SourceInfo, 'cells' | 'aggregates'>;
}

export const emptyMemory = (): DeclaredMemory => ({
  cells: [],
  lines: [],
  aggregates: [],
  names: { cells: [], aggregates: [] },
});

/** Cells that a declaration puts on one cache line. */
interface LineGroup {
  cells: number[];
  at: AstNode;
}

/** Numbers the shared cells and their cache lines, and enters each variable in `unit.shared`. */
export function layOutMemory(unit: CompilationUnit): void {
  const { memory } = unit;
  const groupOf = new Map<number, LineGroup>();
  const share = (group: LineGroup): void => {
    for (const cell of group.cells) {
      checkSharing(memory.names.cells[cell].name, memory.cells[cell], groupOf.has(cell), group.at);
      groupOf.set(cell, group);
    }
  };
  for (const declaration of ofType(unit.declarations, 'Cells'))
    for (const variable of declaration.variables)
      attempt(unit.problems, () => allocate(variable, declaration, memory, unit).forEach(share));
  if (unit.problems.length > 0) return;
  for (const line of ofType(unit.declarations, 'Line'))
    attempt(unit.problems, () => groupsOf(line, unit).forEach(share));

  const { cells, lines } = memory;
  cells.forEach((cell, index) => {
    if (cell.line >= 0) return;
    const members = groupOf.get(index)?.cells.toSorted((a, b) => a - b);
    cell.line = lines.push(members ?? [index]) - 1;
    members?.forEach((member) => (cells[member].line = cell.line));
  });
}

function checkSharing(name: string, { persistent, ghost, type }: Cell, isOnLine: boolean, at: AstNode): void {
  if (ghost) throw new Problem(at, `'${name}' is a ghost, which must not order anything, so it cannot share a line.`);
  if (!persistent) throw new Problem(at, `'${name}' is volatile, and only persistent cells can share a line.`);
  if (type !== 'wb') throw new Problem(at, `'${name}' is '${type}', and only 'wb' cells can share a line.`);
  if (isOnLine) throw new Problem(at, `'${name}' is already on a line.`);
}

/** Adds the cells of a variable. Gives the groups that its `line struct` parts form. */
function allocate(
  variable: ast.Variable,
  declaration: ast.Cells,
  memory: DeclaredMemory,
  unit: CompilationUnit,
): LineGroup[] {
  const { cells, aggregates, names } = memory;
  const { storage, memoryType: type = 'wb' } = declaration;
  const whole = shapeOf(variable, unit);
  const base = cells.length;
  limitCells(base + whole.size, variable.name);
  const initial = initialValues(variable, whole, unit);
  const [span, persistent] = [unit.spanOf(variable.name), storage !== 'volatile'];
  const groups: LineGroup[] = [];

  function add(name: string, shape: DataShape, mayShare: boolean): void {
    const first = cells.length;
    spend(unit, variable, name.length / 32);
    if (shape.size > 1) {
      aggregates.push({ first, count: shape.size });
      names.aggregates.push(name);
    }
    if (shape.kind === 'cell') {
      const cell: Cell = { persistent, type, initial: initial[first - base], line: -1 };
      if (storage === 'ghost') cell.ghost = true;
      cells.push(cell);
      names.cells.push(shape.format ? { name, span, format: shape.format } : { name, span });
    } else if (shape.kind === 'array')
      for (let index = 0; index < shape.length; index++) add(`${name}[${index}]`, shape.element, mayShare);
    else {
      const { oneLine } = shape.node;
      if (oneLine && mayShare) groups.push({ cells: cellRange(first, shape.size), at: variable });
      for (const [field, part] of shape.fields) add(`${name}.${field}`, part.shape, mayShare && !oneLine);
    }
  }

  add(variable.name.text, whole, storage === 'persistent');
  unit.shared.set(variable, { storage, address: fixedAddress(base), shape: whole, variable });
  return groups;
}

function groupsOf(line: ast.Line, unit: CompilationUnit): LineGroup[] {
  const locator: Locator = {
    unit,
    scope: new LexicalScope(),
    admit: () => {},
    value: (node) => constant(constantValue(node, unit)),
    after: (_, next) => next(),
  };
  const parts = line.places.map((node) => fixedCells(node, locator));
  if (!line.width) return [{ cells: [...new Set(parts.flatMap(({ cells }) => cells))], at: line }];

  const width = constantValue(line.width, unit);
  if (width < 1) throw new Problem(line.width, `A line holds at least one element, not ${width}.`);
  const offset = line.offset ? constantValue(line.offset, unit) : 0;
  if (offset < 0 || offset >= width)
    throw new Problem(line.offset!, `The offset must be in 0..${width}, not ${offset}.`);
  return parts.flatMap(({ cells, shape }, index) => {
    const at = line.places[index];
    if (shape.kind !== 'array')
      throw new Problem(at, `Only an array can be cut into lines, and ${quote(at)} is not one.`);
    const { size } = shape.element;
    const groups: LineGroup[] = [];
    for (let start = -offset * size; start < cells.length; start += width * size)
      groups.push({ cells: cells.slice(Math.max(start, 0), start + width * size), at });
    return groups;
  });
}

function fixedCells(node: ast.Expression, locator: Locator): { cells: number[]; shape: DataShape } {
  const { whole, offset, count, slice } = regionOf(node, locator);
  if (whole.address.terms.length > 0 || (slice && !valueOf(slice.valid)))
    throw new Problem(node, `${quote(node)} is out of bounds.`);
  spend(locator.unit, node, valueOf(count)!);
  return { cells: cellRange(whole.address.base + valueOf(offset)!, valueOf(count)!), shape: whole.shape };
}

const cellRange = (first: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => first + index);
