import { constant, type Expr, possibleCells, register } from '@afterimage/core';
import type { BuiltinName } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { plural, Problem } from '../problem.js';
import { quote } from '../syntax/tree.js';
import { locatorIn, lowerValue, read, write } from './expressions.js';
import { combine, plus, select, valueOf, ZERO } from './fold.js';
import { assign, checkIndices, countedLoop, emit, failUnless, type LoweringFrame, save } from './frame.js';
import {
  arrayOf,
  CELL,
  indexed,
  localPlace,
  type Lvalue,
  type CellRange,
  regionOf,
  requireShared,
  withIndices,
} from './places.js';
import { spend } from './unit.js';

/** A longer copy keeps its values in a list: with a register for each, each of its n local states would have size n. */
export const SHORT_COPY = { cells: 16 };

/** The argument of a flush, `copy` or `fill`. The bounds of a slice are checked before any access. */
export function checkedRegion(node: ast.Expression, frame: LoweringFrame): CellRange {
  const region = regionOf(node, locatorIn(frame));
  if (region.slice) {
    checkIndices(frame, region.whole);
    failUnless(frame, region.slice.valid, `the slice is not within 0..${region.slice.length}`);
  }
  return region;
}

export function lowerFill(
  name: 'fill' | 'ntfill',
  destination: ast.Expression,
  source: ast.Expression,
  frame: LoweringFrame,
): void {
  const region = destinationOf(name, destination, frame);
  const value = lowerValue(source, frame);
  const saved = value.kind === 'const' ? value : save(frame, value);
  storeAll(region, () => saved, frame);
}

export function lowerCopy(
  name: 'copy' | 'ntcopy',
  destination: ast.Expression,
  source: ast.Expression,
  frame: LoweringFrame,
): void {
  const [to, from] = [destinationOf(name, destination, frame), pinnedRegion(source, frame)];
  const [toSize, fromSize] = [to.whole.shape.size, from.whole.shape.size];
  if (!to.slice && !from.slice && toSize !== fromSize)
    throw new Problem(
      source,
      `${quote(source)} has ${plural(fromSize, 'cell')}, but ${quote(destination)} has ${toSize}.`,
    );
  failUnless(frame, combine('==', to.count, from.count), 'the two sides of the copy differ in size');

  const count = from.count.kind === 'const' ? from.count : to.count;
  const capacity = Math.min(capacityOf(to), capacityOf(from));
  if (capacity === 0) return;
  const { family, definition } = frame.unit.choice.model;
  // The other families follow each value from its load to its store, for which it needs a register.
  if (capacity > SHORT_COPY.cells && from.whole.storage !== 'local' && family === 'x86' && !definition)
    return storeAll({ ...to, count }, loadIntoList({ ...from, count }, source, frame), frame, capacity);
  let values: Expr[];
  if (count.kind === 'const')
    values = Array.from({ length: capacity }, (_, index) => {
      const value = read(cellAt(from, constant(index)), source, frame);
      return from.whole.storage === 'local' && to.whole.storage === 'local' ? save(frame, value) : value;
    });
  else {
    const base = zeroed(capacity, frame);
    const buffer: CellRange = { whole: localPlace(base, arrayOf(CELL, capacity)), offset: ZERO, count };
    countedLoop(frame, ZERO, count, (index) =>
      write(cellAt(buffer, index), read(cellAt(from, index), source, frame), frame),
    );
    values = Array.from({ length: capacity }, (_, index) => register(base + index));
  }
  storeAll({ ...to, count }, (index) => select(index, values), frame, capacity);
}

/** Gives the way to each value. */
function loadIntoList(region: CellRange, source: ast.Expression, frame: LoweringFrame): (index: Expr) => Expr {
  const list = save(frame, ZERO);
  countedLoop(frame, ZERO, region.count, (index) => {
    const value = read(cellAt(region, index), source, frame);
    emit(frame, { op: 'append', target: list.register, list, value });
  });
  return (index) => register(emit(frame, { op: 'element', target: frame.code.allocate(), list, index }).target);
}

type CopyDestination = CellRange & { nonTemporal: boolean };

function destinationOf(name: BuiltinName, node: ast.Expression, frame: LoweringFrame): CopyDestination {
  const region = pinnedRegion(node, frame);
  const nonTemporal = name === 'ntcopy' || name === 'ntfill';
  if (nonTemporal) requireShared(name, region.whole, node, 'ordering');
  return { ...region, nonTemporal };
}

/** A region whose place is checked, and stays the same even if the stores change a local that it was worked out from. */
function pinnedRegion(node: ast.Expression, frame: LoweringFrame): CellRange {
  const { whole, offset, count, slice } = checkedRegion(node, frame);
  if (!slice) checkIndices(frame, whole);
  const pin = (value: Expr): Expr => (value.kind === 'const' ? value : save(frame, value));
  return { whole: withIndices(whole, pin), offset: pin(offset), count: pin(count), slice };
}

/** The most cells that a region can have in a run that gets past its checks. */
function capacityOf({ whole, offset, count }: CellRange): number {
  const room = whole.shape.size - Math.max(0, valueOf(offset) ?? 0);
  return Math.max(0, Math.min(valueOf(count) ?? room, room));
}

/** One store to each cell of a region, in any order. */
function storeAll(
  region: CopyDestination,
  valueAt: (index: Expr) => Expr,
  frame: LoweringFrame,
  capacity = capacityOf(region),
): void {
  const { whole, count, nonTemporal } = region;
  const store = (index: Expr): void => write(cellAt(region, index), valueAt(index), frame, 'rlx', nonTemporal);
  if (capacity === 0) return;
  if (valueOf(count) === 1) return store(ZERO);
  if (whole.storage === 'local' || frame.isInit) return countedLoop(frame, ZERO, count, store);

  const taken = zeroed(1, frame);
  const target = frame.code.allocate();
  const cells = possibleCells(cellAt(region, register(target), capacity).address);
  spend(frame.unit, frame.statement, cells.length / 8);
  countedLoop(frame, ZERO, count, () => {
    emit(frame, { op: 'pick', target, count, taken, capacity, cells });
    write(cellAt(region, register(target), capacity), valueAt(register(target)), frame, 'rlx', nonTemporal);
  });
}

/** Cell `index` of a region. The address admits as few other cells as it can, for the sake of static analyses. */
function cellAt(region: CellRange, index: Expr, capacity = capacityOf(region)): Lvalue {
  const { whole, offset } = region;
  const { base, terms } = whole.address;
  const address =
    offset.kind === 'const'
      ? indexed({ base: base + Math.max(0, offset.value), terms }, index, capacity, 1)
      : indexed(whole.address, plus(offset, index), whole.shape.size, 1);
  return { storage: whole.storage, address, shape: CELL };
}

function zeroed(count: number, frame: LoweringFrame): number {
  const base = frame.code.allocate(count);
  for (let index = 0; index < count; index++) assign(frame, base + index, ZERO);
  return base;
}
