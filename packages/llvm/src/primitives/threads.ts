import { type Action, WHOLE_CELL } from '@afterimage/core';
import { putNumber } from '../compile/support.js';
import { MAX_THREADS } from '../memory/segments.js';
import type { SequenceTable } from '../memory/sequence-table.js';
import type { Primitives, PrimitiveScope } from './primitive.js';

export const storeTo = (cell: number, value: number): Action => ({
  kind: 'store',
  cell,
  value,
  order: 'rlx',
  nonTemporal: false,
  origin: -1,
});

/**
 * Starting and ending are plain stores that the other side waits for. A start cell gets the number of a sequence in
 * `starts`: the parent's private memory, and the halves of the function and its two arguments.
 */
export function threadPrimitives(scope: PrimitiveScope, starts: SequenceTable): Primitives {
  const { args, thread, cells, contents, requests, processor } = scope;
  const end = (): true => requests.pause({ kind: 'end', origin: -1 });
  const endCellOf = (number: number): number => cells.threads[number - 1].endCell;
  return {
    __ai_spawn() {
      const isKnown = cells.threads.some(
        ({ parent, ordinal }) => parent === thread.number && ordinal === thread.started,
      );
      if (!isKnown && cells.threads.length === MAX_THREADS)
        return requests.stop('limit', `there are more than ${MAX_THREADS} threads`);
      const child = cells.threadOf(thread.number, thread.started);
      if (!requests.isAnswered()) {
        const start = starts.intern([contents.commit(), ...processor.args.subarray(0, 6)]);
        return requests.pause(storeTo(cells.threads[child - 1].startCell, start));
      }
      thread.started++;
      thread.noteStore();
      thread.findCompany(cells.hasGrandchildren);
      putNumber(child);
    },
    __ai_join() {
      if (cells.threads[args.int(0) - 1] === undefined)
        return requests.stop('error', 'This joins a thread that does not exist');
      if (requests.awaitCell(endCellOf(args.int(0)), WHOLE_CELL)) return true;
      thread.joined++;
      thread.isUnfenced = true;
      thread.findCompany(cells.hasGrandchildren);
    },
    __ai_self: () => putNumber(thread.number),
    __ai_end_thread() {
      if (thread.number > 0) return requests.perform(storeTo(endCellOf(thread.number), 1)) || end();
      for (let ordinal = 0; ordinal < thread.started; ordinal++)
        if (requests.awaitCell(endCellOf(cells.threadOf(0, ordinal)), WHOLE_CELL)) return true;
      return end();
    },
    // The others may go on, since the exit may be slow.
    __ai_exit: () => (thread.number === 0 ? end() : requests.stop('assume')),
  };
}
