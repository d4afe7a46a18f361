import { WHOLE_CELL } from '@afterimage/core';
import { putNumber } from '../compile/support.js';
import { flushLines, storedLinesIn } from '../memory/ranges.js';
import type { Primitives, PrimitiveScope } from './primitive.js';
import { storeTo } from './threads.js';

/** How the set-up, which `afterimage_begin` ends, keeps crashes away. */
export type SetUp =
  | { kind: 'none' }
  /** The scout runs it for the first time. */
  | { kind: 'tried' }
  /** It has one outcome, which has become the initial memory. `main` starts its first run in `state`. */
  | { kind: 'folded'; state: number; origin: number }
  /** It is searched, and a run after a crash goes on only if the ghost `cell` says that it had ended. */
  | { kind: 'searched'; cell: number };

const INT32 = 2 ** 31;

/** The functions of `afterimage.h`, and the marks of a spec's operations. */
export function harnessPrimitives(
  { args, thread, requests, memory, cells }: PrimitiveScope,
  setUp: () => SetUp,
): Primitives {
  const fits = (value: number): boolean => value >= -INT32 && value < INT32;
  const tooWide = (): true => requests.unsupported("a value of more than 32 bits in a spec's operation");
  return {
    afterimage_crashes: () => putNumber(thread.run),
    afterimage_assume: () => args.int(0) === 0 && requests.stop('assume'),
    afterimage_choose() {
      const [from, count] = [
        args.signed(0),
        Number(BigInt.asIntN(64, args.exact(1)) - BigInt.asIntN(64, args.exact(0))),
      ];
      if (count <= 0) return requests.stop('assume');
      if (!Number.isSafeInteger(from + count) || !Number.isSafeInteger(from))
        return requests.unsupported('a choice beyond 2^53');
      if (requests.isAnswered()) return putNumber(from + requests.answer);
      return requests.pause({ kind: 'choose', values: upTo(count), origin: -1 });
    },
    afterimage_begin() {
      const how = setUp();
      if (thread.run > 0 || how.kind === 'none' || how.kind === 'folded') return;
      if (how.kind === 'tried') return requests.perform({ kind: 'begin', origin: -1 });
      if (requests.load(how.cell, WHOLE_CELL)) return true;
      if (requests.answer !== 0) return;
      return (
        (cells.listener !== undefined && requests.perform({ kind: 'begin', origin: -1 })) ||
        flushLines(memory, storedLinesIn(memory, 0, Infinity), false) ||
        requests.perform({ kind: 'mfence', origin: -1 }) ||
        requests.perform(storeTo(how.cell, 1))
      );
    },
    'afterimage.await_begin'() {
      const how = setUp();
      if (thread.run === 0 || how.kind !== 'searched') return;
      return requests.load(how.cell, WHOLE_CELL) || (requests.answer === 0 && requests.stop('assume'));
    },
    // One operation may use another, which is then no call of its own.
    'afterimage.call'() {
      const values = Array.from({ length: args.int(2) }, (_, index) => args.signed(3 + index));
      if (thread.operations === 0 && !values.every(fits)) return tooWide();
      const call = { kind: 'call', spec: args.int(0), operation: args.int(1), args: values, origin: -1 } as const;
      if (thread.operations === 0 && requests.perform({ ...call, args: values })) return true;
      thread.operations++;
    },
    'afterimage.return'() {
      if (thread.operations === 1 && !fits(args.signed(1))) return tooWide();
      if (
        thread.operations === 1 &&
        requests.perform({ kind: 'return', spec: args.int(0), value: args.int(1), origin: -1 })
      )
        return true;
      thread.operations--;
    },
    'afterimage.abandon': () => requests.unsupported("an exception that leaves a spec's operation"),
  };
}

/** Lazy, since a range may be vast. */
const upTo = (count: number): Iterable<number> => ({
  *[Symbol.iterator]() {
    for (let value = 0; value < count; value++) yield value;
  },
});
