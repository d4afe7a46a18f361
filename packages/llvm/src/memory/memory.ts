import type { StepRequests } from '../run/requests.js';
import { Company, type ThreadState } from '../run/thread-state.js';
import type { AddressSpace } from './address-space.js';
import { type Block, EVERY_RUN, type Line, NOBODY, SEVERAL } from './block.js';
import type { CellTable } from './cell-table.js';
import { describeBadAccess } from './faults.js';
import type { PrivateMemory } from './private-memory.js';
import { byteMask, highBitsOf, lowBitsOf, WHOLE_WORD, type Words } from './words.js';

/** The parts of an interpreter that accesses need. */
export interface MemoryParts {
  space: AddressSpace;
  contents: PrivateMemory;
  cells: CellTable;
  words: Words;
  requests: StepRequests;
  thread: ThreadState;
}

/** Accesses within one word. Like every step, a method that returns true has paused the thread (see `StepRequests`). */
export class Memory {
  /** The halves of the word that was last read. */
  low = 0;
  high = 0;
  private readonly space: AddressSpace;
  private readonly contents: PrivateMemory;
  private readonly cells: CellTable;
  private readonly words: Words;
  private readonly requests: StepRequests;
  private readonly thread: ThreadState;

  constructor(readonly parts: MemoryParts) {
    this.space = parts.space;
    this.contents = parts.contents;
    this.cells = parts.cells;
    this.words = parts.words;
    this.requests = parts.requests;
    this.thread = parts.thread;
  }

  /** The line of some bytes that lie on one, if they may be touched. Otherwise the thread has paused. */
  admit(low: number, high: number, size: number, writes: boolean): Line | undefined {
    const line = this.space.lineAt(low, high);
    const at = low & 63;
    if (line === undefined || at < line.from || at + size > line.to) return this.refuse(low, high, size, writes);
    const { block } = line;
    if ((block.run !== EVERY_RUN && block.run !== this.thread.run) || (writes && block.storage === 'constant'))
      return this.refuse(low, high, size, writes);
    if (block.storage === 'undefined') return void this.requests.undefinedSymbol(block.name!);
    if (!block.canBeReleased) return line;
    if (this.readStatus(block)) return undefined;
    if (this.low === 0) return line;
    const what = block.kind === 'file' ? 'unmapped' : 'freed';
    return void this.requests.stop('error', `This ${writes ? 'writes' : 'reads'} memory that has been ${what}`);
  }

  /** Reads whether a block has been released in this run. */
  readStatus(block: Block): boolean {
    const { thread } = this;
    if (block.status !== undefined) return this.readWord(block.status, 0, WHOLE_WORD);
    if (thread.company !== Company.NotYet)
      block.user = block.user === NOBODY || block.user === thread.number ? thread.number : SEVERAL;
    this.low = 0;
    return false;
  }

  writeStatus(block: Block, released: boolean): boolean {
    if (block.status === undefined) {
      block.status = this.space.hiddenLine();
      block.status.users = new Int8Array(16).fill(NOBODY).fill(block.user, 0, 1);
    }
    return this.writeWord(block.status, 0, +released, 0, WHOLE_WORD, false);
  }

  /** Only the bytes of `mask` are of use afterwards. */
  readWord(line: Line, word: number, mask: number): boolean {
    const cell = this.cellToRead(line, word);
    if (cell < 0) {
      const at = this.contents.reading(line) + 2 * word;
      this.low = this.contents.data[at];
      this.high = this.contents.data[at + 1];
      return false;
    }
    const { requests, words } = this;
    if (requests.load(cell, mask)) return true;
    this.low = words.low(requests.answer);
    this.high = words.high(requests.answer);
    return false;
  }

  writeWord(line: Line, word: number, low: number, high: number, mask: number, nonTemporal: boolean): boolean {
    const cell = this.cellToWrite(line, word);
    if (cell < 0) {
      this.writePrivate(line, word, low, high, mask);
      return false;
    }
    if (this.requests.isAnswered()) {
      this.thread.noteStore(line.block, line.address + 8 * word + 32 - Math.clz32(mask));
      return false;
    }
    const value = this.words.of(low & lowBitsOf(mask), high & highBitsOf(mask));
    nonTemporal &&= line.block.storage !== 'ghost';
    return this.requests.pause({ kind: 'store', cell, value, mask, order: 'rlx', nonTemporal, origin: -1 });
  }

  writePrivate(line: Line, word: number, low: number, high: number, mask: number): void {
    const at = this.contents.writing(line) + 2 * word;
    const { data } = this.contents;
    data[at] ^= (data[at] ^ low) & lowBitsOf(mask);
    data[at + 1] ^= (data[at + 1] ^ high) & highBitsOf(mask);
  }

  /** -1 if the word is the thread's own, or a constant. */
  cellToRead(line: Line, word: number): number {
    const cell = line.cells[word];
    if (cell >= 0 || !line.isVolatile || this.thread.company === Company.NotYet) return cell;
    return this.cells.touch(line, word, this.thread.number, false);
  }

  /** -1 if the word is the thread's own. */
  cellToWrite(line: Line, word: number): number {
    const { thread, cells } = this;
    if (line.cells[word] >= 0) return line.cells[word];
    if (line.isVolatile)
      return thread.company === Company.NotYet
        ? -1
        : cells.touch(line, word, thread.number, thread.company === Company.Others);
    cells.addDurable(line, word);
    cells.grew();
    return line.cells[word];
  }

  /** Leaves the bytes at the low end of `low` and `high`, with whatever follows them. */
  read(low: number, high: number, size: number): boolean {
    const line = this.admit(low, high, size, false);
    const offset = low & 7;
    if (line === undefined || this.readWord(line, (low >> 3) & 7, byteMask(offset, size))) return true;
    if (offset >= 4) this.low = this.high >> (8 * (offset - 4));
    else if (offset > 0) {
      this.low = (this.low >>> (8 * offset)) | (this.high << (32 - 8 * offset));
      this.high >>= 8 * offset;
    }
    return false;
  }

  write(low: number, high: number, size: number, valueLow: number, valueHigh: number, nonTemporal: boolean): boolean {
    const line = this.admit(low, high, size, true);
    if (line === undefined) return true;
    const offset = low & 7;
    if (offset >= 4) valueHigh = valueLow << (8 * (offset - 4));
    else if (offset > 0) {
      valueHigh = (valueHigh << (8 * offset)) | (valueLow >>> (32 - 8 * offset));
      valueLow <<= 8 * offset;
    }
    return this.writeWord(line, (low >> 3) & 7, valueLow, valueHigh, byteMask(offset, size), nonTemporal);
  }

  refuse(low: number, high: number, size: number, writes: boolean): undefined {
    const access = { low, high, size, verb: writes ? 'writes' : 'reads' };
    return void this.requests.stop('error', describeBadAccess(this.space, access, this.thread.run));
  }
}
