/** `alloc`, `free` and `allocated` in code. */
import { type Address, constant, type Expr, hasFeature, register, type UpdateForm } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { type Allocator, allocatorOf, bitOf, isIndexOf, poolLength, WORD_BITS, wordOf } from './allocator-state.js';
import { locatorIn, lowerValue, read } from './expressions.js';
import { combine, conditional, ONE, plus, times, unary, ZERO } from './fold.js';
import {
  assign,
  checkIndices,
  countedLoop,
  emit,
  failUnless,
  jumpUnless,
  type LoweringFrame,
  save,
  simplified,
} from './frame.js';
import { indexed, placeOf } from './places.js';

const ALL = constant(-1);

export function lowerAlloc(call: ast.Expression, pool: ast.Expression, frame: LoweringFrame): Expr {
  const allocator = allocatorIn('alloc', pool, frame);
  const { length, words, address } = allocator;
  const result = save(frame, ZERO);
  const takeFrom = (word: Expr): void => {
    // Index 0 and those past the end count as taken.
    const past = conditional(
      combine('==', word, constant(words - 1)),
      constant(length % WORD_BITS && -1 << length),
      ZERO,
    );
    const unusable = combine('|', combine('==', word, ZERO), past);
    const taken = (old: Expr): Expr => combine('|', old, unusable);
    const lowestFree = (old: Expr): Expr => combine('&', unary('~', taken(old)), combine('+', taken(old), ONE));
    const old = update(call, 'rmw', indexed(address, word, words, 1), frame, (value) => ({
      test: combine('!=', taken(value), ALL),
      value: combine('|', value, lowestFree(value)),
    }));
    const bit = save(frame, lowestFree(old));
    assign(frame, result.register, conditional(bit, plus(times(word, WORD_BITS), positionOf(bit, length)), ZERO));
  };
  atomically(call, allocator, frame, () => {
    if (words === 1) return takeFrom(ZERO);
    countedLoop(frame, ZERO, constant(words), (word) => {
      takeFrom(word);
      return [jumpUnless(frame, unary('!', result))];
    });
  });
  frame.code.top = result.register + 1;
  return result;
}

export function lowerFree(call: ast.Expression, [pool, argument]: ast.Expression[], frame: LoweringFrame): void {
  const allocator = allocatorIn('free', pool, frame);
  const index = checkedIndex(allocator, argument, frame);
  const old = atomically(call, allocator, frame, () =>
    update(call, 'rmw', wordOf(allocator, index).address, frame, (value) => ({
      test: bitOf(value, index),
      value: combine('&', value, unary('~', combine('<<', ONE, index))),
    })),
  );
  failUnless(frame, bitOf(old, index), 'this frees an index that is not allocated');
}

export function lowerAllocated(call: ast.Expression, [pool, argument]: ast.Expression[], frame: LoweringFrame): Expr {
  const allocator = allocatorIn('allocated', pool, frame);
  const index = checkedIndex(allocator, argument, frame);
  return save(frame, bitOf(read(wordOf(allocator, index), call, frame), index));
}

function allocatorIn(name: string, node: ast.Expression, frame: LoweringFrame): Allocator {
  const pool = placeOf(node, locatorIn(frame));
  const length = poolLength(name, pool, node);
  checkIndices(frame, pool);
  return allocatorOf(pool, length, frame.unit);
}

function checkedIndex(allocator: Allocator, node: ast.Expression, frame: LoweringFrame): Expr {
  const index = simplified(frame, lowerValue(node, frame));
  failUnless(frame, isIndexOf(allocator, index), `an index is outside 0..${allocator.length}`);
  return index;
}

/** Of the one bit that is set, which lies below `length`. */
function positionOf(bit: Expr, length: number): Expr {
  const digits = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000].filter((_, digit) => 2 ** digit < length);
  return digits.reduce<Expr>(
    (sum, mask, digit) => plus(sum, conditional(combine('&', bit, constant(mask | 0)), constant(2 ** digit), ZERO)),
    ZERO,
  );
}

/** One word takes one update. Several take a transaction or a lock, so that no other call comes between. */
function atomically<T>(call: ast.Expression, { lock }: Allocator, frame: LoweringFrame, lower: () => T): T {
  if (!lock || frame.inTransaction) return lower();
  const hasTransactions = hasFeature(frame.unit.choice.model, 'transactions');
  if (hasTransactions) emit(frame, { op: 'begin' });
  else update(call, 'lock', lock, frame, (old) => ({ test: combine('==', old, ZERO), value: ONE }));
  const result = lower();
  if (hasTransactions) emit(frame, { op: 'commit' });
  else update(call, 'xchg', lock, frame, () => ({ test: ONE, value: ZERO }));
  return result;
}

/** Gives the value that was read. */
function update(
  call: ast.Expression,
  form: UpdateForm,
  address: Address,
  frame: LoweringFrame,
  effect: (old: Expr) => { test: Expr; value: Expr },
): Expr {
  const target = frame.code.allocate();
  // As with `malloc`, all that came before a `free` comes before the `alloc` that reuses the index.
  const order = hasFeature(frame.unit.choice.model, 'memory-orders') ? 'acq_rel' : 'rlx';
  emit(frame, { op: 'update', form, target, address, ...effect(register(target)), order }, call);
  return register(target);
}
