import { readRange } from '../memory/ranges.js';
import type { Primitives, PrimitiveScope } from './primitive.js';

/** What the runtime library says without stopping the thread. */
export class Remarks {
  /** Set only while a run is replayed for its output. */
  listener: ((bytes: Uint8Array) => unknown) | undefined;
}

export function remarkPrimitives({ args, memory, requests, processor }: PrimitiveScope, remarks: Remarks): Primitives {
  return {
    __ai_aside() {
      if (remarks.listener === undefined || requests.isAnswered()) return;
      const routine = processor.routineAt(args.int(0), args.high(0));
      return requests.control({ kind: 'aside', routine, low: args.int(1), high: args.high(1) });
    },
    __ai_print() {
      let bytes = new Uint8Array(0);
      if (remarks.listener === undefined) return;
      return (
        readRange(memory, args.unsigned(0), args.unsigned(1), () => (bytes = new Uint8Array(args.unsigned(1)))) ||
        void remarks.listener(bytes)
      );
    },
  };
}
