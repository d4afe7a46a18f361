import type { Image } from '../link/image.js';
import type { Memory, MemoryParts } from '../memory/memory.js';
import { addressOf } from '../memory/segments.js';
import { joinHalves } from '../memory/words.js';
import type { COptions } from '../options/c-options.js';
import type { CallStacks } from '../run/call-stacks.js';
import type { Processor } from '../run/processor.js';

/** A function that the interpreter has built in. It is a step (see `StepRequests`), and leaves its result in `results`. */
export type Primitive = () => boolean | void;
export type Primitives = Record<string, Primitive>;

/** What primitives work on. */
export interface PrimitiveScope extends MemoryParts {
  memory: Memory;
  processor: Processor;
  stacks: CallStacks;
  image: Image;
  options: COptions;
  args: Arguments;
}

/** The arguments of the primitive that has been called. */
export class Arguments {
  constructor(private readonly halves: Int32Array) {}

  /** An `int`, or the low half of anything. */
  int(index: number): number {
    return this.halves[2 * index];
  }

  high(index: number): number {
    return this.halves[2 * index + 1];
  }

  /** A pointer or a size. */
  unsigned(index: number): number {
    return addressOf(this.int(index), this.high(index));
  }

  signed(index: number): number {
    return this.high(index) * 2 ** 32 + (this.int(index) >>> 0);
  }

  exact(index: number): bigint {
    return joinHalves(this.int(index), this.high(index));
  }
}
