/** Accesses of any length: wide and straddling values, copies, strings and flushes. Each returns true if it has paused. */
import type { Action, CellWrite } from '@afterimage/core';
import { Company } from '../run/thread-state.js';
import type { Line } from './block.js';
import type { Memory } from './memory.js';
import { LINE_SIZE, segmentOf } from './segments.js';
import { byteMask, highBitsOf, lowBitsOf } from './words.js';

/** How the words of one store may be ordered. `halves` is `any`, with each word torn in two. */
export type StoreOrder = 'any' | 'ascending' | 'halves';

const MAX_STRING = 4096;
const word = new Int32Array(2);
const wordBytes = new Uint8Array(word.buffer);

/** Bytes that may be touched. `start` is an address as `Line` has them, which differs for a file that has been relocated. */
interface AdmittedRange {
  start: number;
  size: number;
  lines: Line[];
}

/** Calls `visit` for each word of a range, with the bytes `from..to` of it that count and their position in the range. */
function someWord(
  { start, size, lines }: AdmittedRange,
  visit: (line: Line, index: number, from: number, to: number, position: number) => boolean,
): boolean {
  for (const line of lines) {
    const end = Math.min(LINE_SIZE, start + size - line.address);
    for (let at = Math.max(0, start - line.address); at < end; at = (at | 7) + 1)
      if (visit(line, at >> 3, at & 7, Math.min(8, end - (at & ~7)), line.address + at - start)) return true;
  }
  return false;
}

/** With `fill`, it may leave out lines that nothing has touched and that are full of that byte already. */
export function admitRange(
  memory: Memory,
  address: number,
  size: number,
  writes: boolean,
  fill?: number,
): AdmittedRange | undefined {
  const { space, thread } = memory.parts;
  const first = memory.admit(address | 0, segmentOf(address) | 0, 1, writes);
  if (first === undefined) return undefined;
  const [start, { block }] = [first.address + (address % LINE_SIZE), first];
  if (start + size > block.base + block.size) return memory.refuse(address | 0, segmentOf(address), size, writes);
  const mayBeShared = first.isVolatile && thread.company !== Company.NotYet;
  if (fill === block.initial && !mayBeShared && size > LINE_SIZE * block.lines.length) {
    const touched = block.lines.filter((line) => line.address >= first.address && line.address < start + size);
    return { start, size, lines: touched.sort((a, b) => a.address - b.address) };
  }
  const lines = [first];
  for (let at = address - (address % LINE_SIZE) + LINE_SIZE; at < address + size; at += LINE_SIZE)
    lines.push(space.lineAt(at | 0, segmentOf(at))!);
  return { start, size, lines };
}

/** Reads in ascending order. `into` is asked for its bytes only once the range is known to be valid. */
export function readRange(memory: Memory, address: number, size: number, into: () => Uint8Array): boolean {
  if (size === 0) return false;
  const range = admitRange(memory, address, size, false);
  if (range === undefined) return true;
  const bytes = into();
  return someWord(range, (line, index, from, to, position) => {
    if (memory.readWord(line, index, byteMask(from, to - from))) return true;
    word[0] = memory.low;
    word[1] = memory.high;
    for (let byte = from; byte < to; byte++) bytes[position + byte - from] = wordBytes[byte];
    return false;
  });
}

/** Stores bytes, or one byte many times. A word that holds its initial value for good is left alone if that would not change it. */
export function writeRange(
  memory: Memory,
  address: number,
  size: number,
  source: Uint8Array | number,
  how: { order: StoreOrder; nonTemporal: boolean },
): boolean {
  if (size === 0) return false;
  const { requests, cells, words, thread } = memory.parts;
  const range = admitRange(memory, address, size, true, typeof source === 'number' ? source : undefined);
  if (range === undefined) return true;
  const block = range.lines[0]?.block;
  if (block === undefined || (source === 0 && thread.isUntouched(block, range.start))) return false;
  const fetch = (from: number, to: number, position: number): number => {
    for (let byte = from; byte < to; byte++)
      wordBytes[byte] = typeof source === 'number' ? source : source[position + byte - from];
    return byteMask(from, to - from);
  };
  const valueOf = (mask: number): number => words.of(word[0] & lowBitsOf(mask), word[1] & highBitsOf(mask));

  const known = cells.cells.length;
  const stores: CellWrite[] = [];
  someWord(range, (line, index, from, to, position) => {
    if (!line.isVolatile && line.cells[index] < 0) {
      const [mask, initial] = [fetch(from, to, position), cells.wordIn(0, line, index)];
      if (words.merge(initial, valueOf(mask), mask) === initial) return false;
      cells.addDurable(line, index);
    }
    const cell = memory.cellToWrite(line, index);
    if (cell < 0) return false;
    const whole = fetch(from, to, position);
    const lower = how.order === 'halves' && !line.isVolatile ? byteMask(from, (to - from) >> 1) : 0;
    for (const mask of lower === 0 ? [whole] : [lower, whole & ~lower])
      stores.push({ cell, value: valueOf(mask), mask });
    return false;
  });
  if (cells.cells.length > known) {
    cells.grew();
    return requests.startAgain();
  }
  const nonTemporal = how.nonTemporal && block.storage !== 'ghost';
  if (stores.length > 0 && !requests.isAnswered())
    return requests.pauseForAll(storeActions(stores, { ...how, nonTemporal }));
  if (stores.length > 0) thread.noteStore(block, range.start + size);
  // Only now, since the step runs again after a pause, and may read what it writes.
  return (
    range.lines[0].isVolatile &&
    someWord(range, (line, index, from, to, position) => {
      const mask = fetch(from, to, position);
      if (line.cells[index] < 0) memory.writePrivate(line, index, word[0], word[1], mask);
      return false;
    })
  );
}

function storeActions(stores: CellWrite[], { order, nonTemporal }: Parameters<typeof writeRange>[4]): Action[] {
  if (order !== 'ascending' && stores.length > 1) return [{ kind: 'stores', stores, nonTemporal, origin: -1 }];
  return stores.map((store) => ({ kind: 'store', ...store, order: 'rlx', nonTemporal, origin: -1 }));
}

/** Undefined if the thread has paused. */
export function readString(memory: Memory, address: number): string | undefined {
  const bytes: number[] = [];
  for (let at = address; bytes.length < MAX_STRING; at++) {
    if (memory.read(at | 0, segmentOf(at), 1)) return undefined;
    if ((memory.low & 0xff) === 0) break;
    bytes.push(memory.low);
  }
  return new TextDecoder().decode(Uint8Array.from(bytes));
}

/** The persistent lines in a range that have cells, in order. A flush of any other has no effect. */
export function storedLinesIn({ parts }: Memory, address: number, size: number): Line[] {
  const first = address - (address % LINE_SIZE);
  const isStored = (line: Line | undefined): line is Line => line?.block.storage === 'persistent' && line.cells[0] >= 0;
  if (size <= 64 * LINE_SIZE) {
    const lines: Line[] = [];
    for (let at = first; at < address + size && size > 0; at += LINE_SIZE) {
      const line = parts.space.lineAt(at | 0, segmentOf(at) | 0);
      if (isStored(line)) lines.push(line);
    }
    return lines;
  }
  // A relocated file's lines keep the addresses of its first mapping.
  const pointee = parts.space.pointee(first);
  const start = pointee?.block.kind === 'file' ? pointee.block.base + pointee.offset : first;
  return parts.cells.lines
    .map(([cell]) => parts.cells.homes[cell]?.line)
    .filter(isStored)
    .filter((line) => line.address >= start && line.address < start + (address - first) + size)
    .sort((a, b) => a.address - b.address);
}

export function flushLines({ parts }: Memory, lines: readonly Line[], strong: boolean): boolean {
  if (lines.length === 0 || parts.requests.isAnswered()) return false;
  return parts.requests.pauseForAll(
    lines.map(({ cells: [cell] }) => ({ kind: 'flush', strong, line: parts.cells.cells[cell].line, cell, origin: -1 })),
  );
}

/** The point at which a range must be durable. */
export function requireDurable(memory: Memory, address: number, size: number): boolean {
  if (size === 0) return false;
  const { requests, words } = memory.parts;
  const range = admitRange(memory, address, size, false);
  if (range === undefined) return true;
  if (range.lines[0].isVolatile)
    return requests.stop('error', "'afterimage_durable' is given memory that is not persistent");
  const expected: CellWrite[] = [];
  const paused = someWord(range, (line, index, from, to) => {
    const [cell, mask] = [line.cells[index], byteMask(from, to - from)];
    if (cell < 0) return false;
    if (memory.readWord(line, index, mask)) return true;
    expected.push({ cell, value: words.of(memory.low & lowBitsOf(mask), memory.high & highBitsOf(mask)), mask });
    return false;
  });
  return paused || (!requests.isAnswered() && requests.pause({ kind: 'persisted', expected, origin: -1 }));
}
