/** Which indices of a pool are allocated: bit i of a row of words, in cells that follow the declared ones. */
import { type Address, constant, type Expr, fixedAddress } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { Problem } from '../problem.js';
import { quote } from '../syntax/tree.js';
import { combine, ONE, within } from './fold.js';
import { CELL, type DataShape, indexed, type Lvalue, requireShared } from './places.js';
import type { CompilationUnit } from './unit.js';
import { limitCells } from './variables.js';

export const WORD_BITS = 32;

/** For one array of a variable: `pool`, or all of `arenas[t].nodes`. */
export interface AllocatorState {
  firstWord: number;
  /** A volatile cell that makes a search through several words one step. */
  lock?: number;
}

/** The allocator of one array. */
export interface Allocator {
  length: number;
  words: number;
  /** Of its first word. */
  address: Address;
  storage: Lvalue['storage'];
  lock?: Address;
}

/** An array that a pool lies in. */
interface Dimension {
  length: number;
  stride: number;
  /** As far as the index is constant. */
  index: number;
}

export function poolLength(name: string, pool: Lvalue, node: ast.Expression): number {
  requireShared(name, pool, node, 'plain');
  if (pool.shape.kind === 'array') return pool.shape.length;
  throw new Problem(node, `'${name}' takes the whole array of a pool, and ${quote(node)} is not an array.`);
}

/** `pool` is a shared array. */
export function allocatorOf(pool: Lvalue, length: number, unit: CompilationUnit): Allocator {
  const variable = pool.variable as ast.Variable;
  const whole = unit.shared.get(variable)!;
  const { path, dimensions } = locate(whole.shape, pool.address.base - whole.address.base, pool.shape);
  const words = Math.ceil(length / WORD_BITS);
  const key = variable.name.text + path.join('[]');
  let state = unit.allocators.get(key);
  if (!state)
    unit.allocators.set(key, (state = layOut(variable, poolNames(variable.name.text, path, dimensions), words, unit)));

  const address = fixedAddress(state.firstWord);
  const unmatched = [...pool.address.terms];
  for (const [level, { length, stride, index }] of dimensions.entries()) {
    const cells = dimensions.slice(level + 1).reduce((product, inner) => product * inner.length, words);
    address.base += index * cells;
    if (unmatched[0]?.length === length && unmatched[0].stride === stride)
      address.terms.push({ ...unmatched.shift()!, stride: cells });
  }
  const storage = pool.storage === 'volatile' ? 'volatile' : 'ghost';
  return { length, words, address, storage, lock: state.lock === undefined ? undefined : fixedAddress(state.lock) };
}

/** The word that holds the bit of an index. */
export const wordOf = ({ words, address, storage }: Allocator, index: Expr): Lvalue => ({
  storage,
  address: words === 1 ? address : indexed(address, combine('>>', index, constant(5)), words, 1),
  shape: CELL,
});

/** A shift counts modulo 32, so this needs no mask for the index. */
export const bitOf = (word: Expr, index: Expr): Expr => combine('&', combine('>>', word, index), ONE);

export const isIndexOf = ({ length }: Allocator, index: Expr): Expr => within(index, length);

/** The way down to a part of a variable. `path` has the fields before, between and after the dimensions. */
function locate(whole: DataShape, offset: number, part: DataShape): { path: string[]; dimensions: Dimension[] } {
  const [path, dimensions]: [string[], Dimension[]] = [[''], []];
  for (let shape = whole; shape !== part && shape.kind !== 'cell';)
    if (shape.kind === 'array') {
      const { length, element } = shape;
      dimensions.push({ length, stride: element.size, index: Math.floor(offset / element.size) });
      path.push('');
      [shape, offset] = [element, offset % element.size];
    } else {
      const [name, field] = [...shape.fields].findLast(([, each]) => each.offset <= offset)!;
      path[path.length - 1] += `.${name}`;
      [shape, offset] = [field.shape, offset - field.offset];
    }
  return { path, dimensions };
}

function poolNames(variable: string, path: readonly string[], dimensions: readonly Dimension[]): string[] {
  return dimensions.reduce(
    (names, { length }, level) =>
      names.flatMap((name) => Array.from({ length }, (_, index) => `${name}[${index}]${path[level + 1]}`)),
    [variable + path[0]],
  );
}

function layOut(
  variable: ast.Variable,
  pools: readonly string[],
  words: number,
  unit: CompilationUnit,
): AllocatorState {
  const { cells, lines, names } = unit.memory;
  const span = unit.spanOf(variable.name);
  const isVolatile = unit.shared.get(variable)!.storage === 'volatile';
  const firstWord = cells.length;
  limitCells(firstWord + pools.length * words, variable.name);
  const add = (persistence: { persistent: boolean; ghost?: true }): number => {
    lines.push([cells.length]);
    return cells.push({ ...persistence, type: 'wb', initial: 0, line: lines.length - 1 }) - 1;
  };
  for (const pool of pools)
    for (let word = 0; word < words; word++) {
      add(isVolatile ? { persistent: false } : { persistent: true, ghost: true });
      const first = word * WORD_BITS;
      const name = words === 1 ? `allocated(${pool})` : `allocated(${pool}, ${first}..${first + WORD_BITS})`;
      names.cells.push({ name, span, format: { kind: 'set', first } });
    }
  if (words === 1) return { firstWord };
  names.cells.push({ name: `allocating(${pools[0]})`, span });
  return { firstWord, lock: add({ persistent: false }) };
}
