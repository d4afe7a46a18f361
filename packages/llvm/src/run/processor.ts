import { floatResults, results, SUPPORT, transit, transitView } from '../compile/support.js';
import { MAX_PRIMITIVE_ARGUMENTS } from '../compile/steps.js';
import type { Names } from '../debug/names.js';
import type { Image } from '../link/image.js';
import { type Block, POISON } from '../memory/block.js';
import type { Memory } from '../memory/memory.js';
import { readRange, writeRange } from '../memory/ranges.js';
import { addressOf, arenaOf, FUNCTION_SPACING, Segment } from '../memory/segments.js';
import { FrameField } from './call-stacks.js';
import type { StepRequests } from './requests.js';
import type { Routines } from './routines.js';
import type { ThreadState } from './thread-state.js';

const MAX_FRAME_SIZE = 2 ** 28;
const inTransit = (): Uint8Array => transit;

/** What generated code calls `m`. A method that returns true has paused the thread. */
export class Processor {
  /** How many more times the thread may enter a function or go round a loop before it yields. */
  fuel = 0;
  /** The segments of the running thread. */
  stack = 0;
  threadLocals = 0;
  /** The registers of the frame that is resumed. */
  frameData: Int32Array = new Int32Array(0);
  frameStart = 0;
  /** The frames that have paused since, innermost first. */
  readonly saved: number[][] = [];
  /** 1 for each gap that is switched on. */
  gaps: Uint8Array = new Uint8Array(0);
  readonly exception = new Int32Array(2);
  /** Two halves for each argument of a primitive. */
  readonly args = new Int32Array(2 * MAX_PRIMITIVE_ARGUMENTS);
  readonly primitives: (() => boolean | void)[] = [];
  readonly thread: ThreadState;
  private readonly requests: StepRequests;
  private readonly lastBases = new Map<number, number>();
  /** By arena, layout and depth. The same locals always have the same addresses, and no others have them. */
  private readonly activations: { offset: number; blocks: Block[] }[][][] = [];

  constructor(
    private readonly memory: Memory,
    private readonly routines: Routines,
    private readonly image: Image,
    private readonly relocates: boolean,
    private readonly names: Names,
  ) {
    this.thread = memory.parts.thread;
    this.requests = memory.parts.requests;
  }

  get environment(): Record<string, unknown> {
    return {
      m: this,
      M: this.memory,
      A: this.args,
      R: results,
      D: floatResults,
      B: transit,
      V: transitView,
      h: SUPPORT,
    };
  }

  /** Call when `thread` has changed. */
  switchThread(): void {
    const arena = arenaOf(this.thread.run, this.thread.number);
    this.stack = Segment.Stack + arena;
    this.threadLocals = Segment.ThreadLocals + arena;
    this.memory.parts.space.enterRun(this.thread.run);
  }

  /** Leaves the value in `Memory.low` and `high`. */
  load(low: number, high: number, size: number): boolean {
    if ((low & 7) + size <= 8) return this.memory.read(low, high, size) || this.requests.finish();
    if (this.loadBytes(low, high, size)) return true;
    this.memory.low = transitView.getInt32(0, true);
    this.memory.high = transitView.getInt32(4, true);
    return false;
  }

  store(low: number, high: number, size: number, nonTemporal: boolean, valueLow: number, valueHigh: number): boolean {
    if ((low & 7) + size <= 8)
      return this.memory.write(low, high, size, valueLow, valueHigh, nonTemporal) || this.requests.finish();
    transitView.setInt32(0, valueLow, true);
    transitView.setInt32(4, valueHigh, true);
    return this.storeBytes(low, high, size, nonTemporal, false);
  }

  loadBytes(low: number, high: number, size: number): boolean {
    return readRange(this.memory, addressOf(low, high), size, inTransit) || this.requests.finish();
  }

  storeBytes(low: number, high: number, size: number, nonTemporal: boolean, tears: boolean): boolean {
    const how = { order: tears ? 'halves' : 'any', nonTemporal } as const;
    return writeRange(this.memory, addressOf(low, high), size, transit, how) || this.requests.finish();
  }

  primitive(number: number): boolean {
    return this.primitives[number]() || this.requests.finish();
  }

  /** Gives a function's locals their memory, and tells where; 0 if the thread has stopped. */
  enter(frame: number): number {
    const activation = ((this.activations[this.stack - Segment.Stack] ??= [])[frame] ??= [])[this.thread.depth];
    if (activation === undefined) return this.activate(frame);
    this.thread.depth++;
    return activation.offset;
  }

  leave(frame: number): void {
    const { blocks } = this.activations[this.stack - Segment.Stack][frame][--this.thread.depth];
    for (let index = 0; index < blocks.length; index++) this.memory.parts.contents.forget(blocks[index].lines);
  }

  /** The function that a pointer points to. For any other pointer, it is one that faults. */
  routineAt(low: number, high: number): number {
    const number = low / FUNCTION_SPACING - 1;
    const isCode = high === Segment.Code + (this.relocates ? this.thread.run : 0);
    if (isCode && this.image.functions[number] !== undefined) return this.routines.reserve(number);
    const isStale = (high & ~31) === Segment.Code && !isCode;
    const what =
      (low | high) === 0 ? 'a null pointer' : isStale ? 'a pointer to code of an earlier run' : 'a wild pointer';
    this.routines.compiled[-1] = () => this.requests.stop('error', `This calls through ${what}`);
    return -1;
  }

  /** `low` and `high` are the point's base pointer, or 0 if the frame has been resumed since that was worked out. */
  save(frame: number[], low = 0, high = 0): true {
    const point = frame[FrameField.Point];
    if (high !== 0 && this.lastBases.get(point) !== (low ^ high)) {
      this.lastBases.set(point, low ^ high);
      this.names.sight(this.routines.points[point], low, high);
    }
    this.saved.push(frame);
    return true;
  }

  yield(): void {
    this.requests.control({ kind: 'yield' });
  }

  stop(number: number): true {
    const { reason, message } = this.routines.stops[number];
    if (reason === 'undefined') return this.requests.undefinedSymbol(message!);
    return reason === 'unsupported' ? this.requests.unsupported(message!) : this.requests.stop(reason, message);
  }

  /** Goes on with an exception after a landing pad has cleaned up. */
  unwind(low: number, high: number): true {
    this.exception.set([low, high]);
    return this.requests.control({ kind: 'unwind', resumes: true });
  }

  gap(gap: number): true {
    return this.requests.pause({ kind: 'gap', gap, origin: -1 });
  }

  finish(): void {
    this.requests.finish();
  }

  private activate(frame: number): number {
    const { space } = this.memory.parts;
    const { layout, routine } = this.routines.frames[frame];
    const offset = layout.size > MAX_FRAME_SIZE ? undefined : space.reserve(this.stack, layout.size, layout.align);
    if (offset === undefined) return +!this.requests.stop('limit', 'the stack has outgrown its memory');
    const blocks = layout.locals.map((local) => {
      const block = space.place(this.stack, offset + local.offset, local.size, 'volatile', POISON);
      block.debug = () => routine.entity.module.node(routine.body.variables.get(local.register)?.variable);
      return block;
    });
    this.activations[this.stack - Segment.Stack][frame][this.thread.depth++] = { offset: offset | 0, blocks };
    return offset | 0;
  }
}
