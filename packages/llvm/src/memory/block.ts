import type { MetadataNode } from '../ir/metadata.js';
import { LINE_SIZE } from './segments.js';

/** `undefined` memory is that of a variable which no source defines. */
export type Storage = 'volatile' | 'persistent' | 'ghost' | 'constant' | 'undefined';
export type BlockKind = 'global' | 'stack' | 'heap' | 'region' | 'file';

/** What a block holds at first: its bytes, the value of each, or the value of each in the line at an offset. */
export type InitialBytes = Uint8Array | number | ((offset: number) => number);

/** Each byte of memory that nobody has initialised. As a pointer it is wild. */
export const POISON = 0xa5;
export const EVERY_RUN = -1;
export const NOBODY = -1;
export const SEVERAL = -2;

/** One object: a variable, an allocation, a region or a file. No two share a line. */
export class Block {
  /** Those of its lines that have been touched. */
  readonly lines: Line[] = [];
  /** The thread that has used it while there were several. */
  user = NOBODY;
  /** Once some run has freed or unmapped it: a line whose first word says whether this run has. */
  status: Line | undefined = undefined;
  readonly canBeReleased: boolean;
  /** The symbol of a global, or what a region is called. */
  name: string | undefined = undefined;
  /** In a pool, the offsets that its allocator has given out. */
  objectStarts: Set<number> | undefined = undefined;
  /** Its variable in the debug information. */
  debug: (() => MetadataNode | undefined) | undefined = undefined;

  constructor(
    readonly kind: BlockKind,
    readonly storage: Storage,
    readonly base: number,
    public size: number,
    readonly run: number,
    readonly initial: InitialBytes,
  ) {
    this.canBeReleased = kind === 'file' || (kind === 'heap' && storage === 'volatile');
  }

  /** The interpreter's or the built-in library's own, and no part of the program. */
  get isHidden(): boolean {
    return this.base === 0 || (this.kind === 'region' && this.name === undefined);
  }

  /** Regions and files are as large as anybody has asked. */
  grow(size: number): void {
    if (size <= this.size) return;
    this.size = size;
    for (const line of this.lines) line.to = Math.min(LINE_SIZE, this.base + size - line.address);
  }
}

export const NO_CELLS = new Int32Array(8).fill(-1);
/** The `epoch` of a line that no thread has written for itself. */
export const UNCHANGING = 2 ** 30 - 1;

/** 64 aligned bytes. Each word is a cell of the search, or else lies in the memory of the thread that uses it. */
export class Line {
  /** The bytes that belong to the block. */
  readonly from: number;
  to: number;
  cells = NO_CELLS;
  /** For each word the thread that has touched it, and then for each the one that has written it. */
  users: Int8Array | undefined = undefined;
  readonly isVolatile: boolean;
  /** These five belong to `PrivateMemory`. */
  offset = 0;
  initial = 0;
  key = -1;
  epoch = UNCHANGING;
  isDirty = false;

  constructor(
    readonly block: Block,
    readonly address: number,
  ) {
    this.from = Math.max(0, block.base - address) | 0;
    this.to = Math.min(LINE_SIZE, block.base + block.size - address) | 0;
    this.isVolatile = block.storage === 'volatile';
  }
}
