import type { Budget } from '@afterimage/core';
import { readable } from '../ir/tokens.js';
import { roundUp } from '../ir/types.js';
import type { GlobalSlot, Image } from '../link/image.js';
import { initialBytesOf } from '../link/constants.js';
import { Block, EVERY_RUN, type InitialBytes, Line, type Storage } from './block.js';
import type { PrivateMemory } from './private-memory.js';
import { LINE_SIZE, redZoneOf, runOfArena, Segment, SEGMENT_SIZE, segmentOf } from './segments.js';

const CACHE_SIZE = 1 << 13;
const ARENA_SIZE = 2 ** 32 - 2 ** 16;
const SEGMENTS_PER_FILE = 64;
export const MAX_FILE_SIZE = SEGMENTS_PER_FILE * SEGMENT_SIZE;
const REGION_NAMES = ['root', 'ghost'];

/** An address, and the block that it lies in or is nearest behind. */
export interface Pointee {
  block: Block;
  offset: number;
  /** The run in which the address is valid. */
  run: number;
}

/** Every block that any run has made. An address means the same in all states of a search. */
export class AddressSpace {
  private readonly arenas = new Map<number, { blocks: Block[]; end: number }>();
  private readonly globals = new Map<string, Block>();
  private readonly files = new Map<number, Block>();
  private readonly mappings: { block: Block; run: number }[] = [];
  private readonly lines = new Map<number, Line>();
  private readonly cached = new Array<Line | undefined>(CACHE_SIZE).fill(undefined);
  /** For each cached line, both halves of its number. */
  private readonly tags = new Int32Array(2 * CACHE_SIZE);
  private run = 0;

  constructor(
    private readonly image: Image,
    private readonly contents: PrivateMemory,
    private readonly relocates: boolean,
    private readonly budget: () => Budget,
  ) {}

  enterRun(run: number): void {
    if (this.relocates && run !== this.run) this.cached.fill(undefined);
    this.run = run;
  }

  /** The line of an address, if a block has a part of it. */
  lineAt(low: number, high: number): Line | undefined {
    const number = low >>> 6;
    const slot = (number + (number >> 13) + Math.imul(high, 0x1235)) & (CACHE_SIZE - 1);
    const line = this.cached[slot];
    if (line !== undefined && this.tags[2 * slot] === number && this.tags[2 * slot + 1] === high) return line;
    this.tags[2 * slot] = number;
    this.tags[2 * slot + 1] = high;
    return (this.cached[slot] = this.find((high >>> 0) * SEGMENT_SIZE + number * LINE_SIZE));
  }

  /** The line at an offset of a block, if any run has touched it. */
  knownLine(block: Block, offset: number): Line | undefined {
    return this.lines.get(block.base + offset - ((block.base + offset) % LINE_SIZE));
  }

  /** A line that has no address of its own. */
  hiddenLine(): Line {
    return this.newLine(new Block('global', 'volatile', 0, LINE_SIZE, EVERY_RUN, 0), 0);
  }

  pointee(address: number): Pointee | undefined {
    const segment = segmentOf(address);
    if (segment >= Segment.Files) {
      const mapping = this.mappings[Math.floor((segment - Segment.Files) / SEGMENTS_PER_FILE)];
      return mapping && { ...mapping, offset: address % MAX_FILE_SIZE };
    }
    const isGlobal = (segment & ~31) === Segment.Globals || segment >= Segment.ThreadLocals;
    const block = isGlobal
      ? this.globalAt(segment, address % SEGMENT_SIZE)
      : lastFrom(this.arenas.get(segment)?.blocks ?? [], address, ({ base }) => base);
    return block && { block, offset: address - block.base, run: block.run };
  }

  /** A block between red zones, aligned as asked and no better; undefined if the arena is full. */
  allocate(segment: number, size: number, align: number, storage: Storage, fill: InitialBytes): Block | undefined {
    const offset = this.reserve(segment, size + align, Math.max(align, LINE_SIZE));
    if (offset === undefined) return undefined;
    const base = offset + (align < LINE_SIZE ? align : 0);
    return this.place(segment, base, size, storage, fill);
  }

  /** Room for blocks that the caller places itself, in order. */
  reserve(segment: number, size: number, align: number): number | undefined {
    if (!this.arenas.has(segment)) this.arenas.set(segment, { blocks: [], end: 0 });
    const arena = this.arenas.get(segment)!;
    const offset = roundUp(arena.end + redZoneOf(size), align);
    if (offset + size > ARENA_SIZE) return undefined;
    arena.end = offset + size + redZoneOf(size);
    return offset;
  }

  place(segment: number, offset: number, size: number, storage: Storage, fill: InitialBytes): Block {
    const run = storage === 'volatile' ? runOfArena(segment) : EVERY_RUN;
    const kind = segment < Segment.Stack ? 'region' : segment < Segment.Heap ? 'stack' : 'heap';
    const block = new Block(kind, storage, segment * SEGMENT_SIZE + offset, size, run, fill);
    this.arenas.get(segment)!.blocks.push(block);
    return block;
  }

  /** Region 0 is persistent, and the others are ghosts. */
  region(which: number, size: number): Block {
    const segment = Segment.Regions + which;
    if (!this.arenas.has(segment)) {
      const block = new Block('region', which === 0 ? 'persistent' : 'ghost', segment * SEGMENT_SIZE, 0, EVERY_RUN, 0);
      block.name = REGION_NAMES[which];
      this.arenas.set(segment, { blocks: [block], end: 0 });
    }
    const [block] = this.arenas.get(segment)!.blocks;
    block.grow(size);
    return block;
  }

  /** Where a file is mapped in this run; undefined if there are too many mappings. */
  map(file: number, size: number, fill: InitialBytes = 0): number | undefined {
    const run = this.relocates ? this.run : EVERY_RUN;
    const baseOf = (index: number): number => (Segment.Files + index * SEGMENTS_PER_FILE) * SEGMENT_SIZE;
    const block =
      this.files.get(file) ?? new Block('file', 'persistent', baseOf(this.mappings.length), 0, EVERY_RUN, fill);
    let index = this.mappings.findIndex((mapping) => mapping.block === block && mapping.run === run);
    if (index < 0 && segmentOf(baseOf(this.mappings.length)) >= Segment.End) return undefined;
    if (index < 0) index = this.mappings.push({ block, run }) - 1;
    this.files.set(file, block);
    block.grow(size);
    return baseOf(index);
  }

  private find(address: number): Line | undefined {
    const pointee = this.pointee(address + LINE_SIZE - 1);
    if (pointee === undefined) return undefined;
    const { block, run } = pointee;
    const offset = pointee.offset - (LINE_SIZE - 1);
    if (offset >= block.size || (block.kind === 'file' && run !== EVERY_RUN && run !== this.run)) return undefined;
    let line = this.lines.get(block.base + offset);
    if (line === undefined) this.lines.set(block.base + offset, (line = this.newLine(block, block.base + offset)));
    return line;
  }

  private newLine(block: Block, address: number): Line {
    this.budget().tick();
    const line = new Line(block, address);
    this.contents.add(line);
    block.lines.push(line);
    return line;
  }

  private globalAt(segment: number, offset: number): Block | undefined {
    const isThreadLocal = segment >= Segment.ThreadLocals;
    const slots = isThreadLocal ? this.image.threadLocals : this.image.globals;
    const slot = lastFrom(slots, offset, (each) => each.offset);
    if (slot === undefined || (!isThreadLocal && !this.relocates && segment !== Segment.Globals)) return undefined;
    const key = `${segment} ${slot.offset}`;
    if (!this.globals.has(key)) {
      const run = isThreadLocal ? runOfArena(segment) : this.relocates ? segment - Segment.Globals : EVERY_RUN;
      this.globals.set(key, this.newGlobal(slot, segment, run));
    }
    return this.globals.get(key);
  }

  private newGlobal({ entity, variable, offset, size }: GlobalSlot, segment: number, run: number): Block {
    const scope = { image: this.image, module: entity.module, shift: this.relocates ? run : 0 };
    const initial = variable.initial && readable(() => initialBytesOf(variable, scope));
    const storage = initial === undefined ? 'undefined' : variable.constant ? 'constant' : 'volatile';
    const block = new Block('global', storage, segment * SEGMENT_SIZE + offset, size, run, initial ?? 0);
    block.name = entity.name;
    block.debug = () => variable.debug;
    return block;
  }
}

/** The last item of a sorted list that starts at or before `position`. */
function lastFrom<Item>(items: readonly Item[], position: number, startOf: (item: Item) => number): Item | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= position) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}
