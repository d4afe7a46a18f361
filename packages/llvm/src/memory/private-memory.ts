import type { Budget } from '@afterimage/core';
import { type Line, UNCHANGING } from './block.js';
import { LINE_SIZE } from './segments.js';
import { grownArray, SequenceTable } from './sequence-table.js';

const HALVES = LINE_SIZE / 4;
const FANOUT = 8;

/**
 * The memory that is part of a thread's local state. Between steps it is one number: the root of an interned trie from
 * lines to their contents, which holds those that differ from the initial ones. While a thread runs, it works on copies.
 */
export class PrivateMemory {
  /** The copies, as halves of words, each line from its `offset`. Replaced when it grows. */
  data = new Int32Array(64 * HALVES);
  private used = 0;
  private keys = 0;
  private root = 0;
  /** Copies from an earlier epoch are of another root. */
  private epoch = 0;
  private readonly dirty: Line[] = [];
  private readonly contents: SequenceTable;
  /** A node is a content and its children. */
  private readonly nodes: SequenceTable;
  private readonly node = new Int32Array(1 + FANOUT);

  constructor(private readonly budget: () => Budget) {
    this.contents = new SequenceTable(budget);
    this.nodes = new SequenceTable(budget);
  }

  /** Makes room for a new line. */
  add(line: Line): void {
    if (this.used === this.data.length) this.data = grownArray(this.data, 0, this.budget());
    line.offset = this.used;
    this.used += HALVES;
    const { base, initial: given } = line.block;
    const initial = typeof given === 'function' ? given(line.address - base) : given;
    if (typeof initial === 'number') this.data.fill(Math.imul(initial, 0x01010101), line.offset, this.used);
    else {
      const bytes = initial.subarray(line.address + line.from - base, line.address + line.to - base);
      new Uint8Array(this.data.buffer).set(bytes, 4 * line.offset + line.from);
    }
    line.initial = this.contents.intern(this.data, line.offset, HALVES);
  }

  /** Changes what a word holds at first, in a line that no thread writes for itself. */
  setInitial(line: Line, word: number, low: number, high: number): void {
    this.data[line.offset + 2 * word] = low;
    this.data[line.offset + 2 * word + 1] = high;
    line.initial = this.contents.intern(this.data, line.offset, HALVES);
  }

  /** Whether all the bytes that a line holds at first are alike. */
  isUniform({ initial }: Line): boolean {
    const filled = Math.imul(this.contents.at(initial, 0) & 0xff, 0x01010101);
    for (let half = 0; half < HALVES; half++) if (this.contents.at(initial, half) !== filled) return false;
    return true;
  }

  /** A half of a word as the memory `root` has it; 0 is the memory at the start. */
  halfIn(root: number, line: Line, half: number): number {
    return this.contents.at(this.contentIn(root, line), half);
  }

  open(root: number): void {
    if (root === this.root && this.dirty.length === 0) return;
    for (const line of this.dirty) line.isDirty = false;
    this.dirty.length = 0;
    this.root = root;
    this.epoch++;
  }

  /** Where the line lies in `data`. */
  reading(line: Line): number {
    if (line.epoch < this.epoch) this.fill(line, this.contentIn(this.root, line));
    return line.offset;
  }

  writing(line: Line): number {
    if (line.isDirty) return line.offset;
    this.reading(line);
    if (line.key < 0) line.key = this.keys++;
    line.epoch = this.epoch;
    line.isDirty = true;
    this.dirty.push(line);
    return line.offset;
  }

  /** Dead memory must not keep states apart. */
  forget(lines: readonly Line[]): void {
    for (const line of lines) {
      if (line.epoch === UNCHANGING) continue;
      this.fill(line, line.initial);
      this.writing(line);
    }
  }

  /** The root of the memory as it is now. */
  commit(): number {
    for (let line; (line = this.dirty.pop()) !== undefined;) {
      line.isDirty = false;
      const content = this.contents.intern(this.data, line.offset, HALVES);
      if (content !== this.contentIn(this.root, line))
        this.root = this.with(this.root, line.key, content === line.initial ? 0 : content);
    }
    return this.root;
  }

  private fill(line: Line, content: number): void {
    const [{ data }, source, start] = [this, this.contents.data, this.contents.start(content)];
    for (let half = 0; half < HALVES; half++) data[line.offset + half] = source[start + half];
    line.epoch = this.epoch;
  }

  private contentIn(root: number, line: Line): number {
    let node = line.key < 0 ? 0 : root;
    for (let key = line.key; key > 0 && node !== 0; key = (key - 1) >> 3)
      node = this.nodes.at(node, 1 + ((key - 1) & 7));
    return (node === 0 ? 0 : this.nodes.at(node, 0)) || line.initial;
  }

  private with(old: number, key: number, content: number): number {
    const { nodes, node } = this;
    const position = key === 0 ? 0 : 1 + ((key - 1) & 7);
    const value = key === 0 ? content : this.with(old === 0 ? 0 : nodes.at(old, position), (key - 1) >> 3, content);
    let any = 0;
    for (let index = 0; index <= FANOUT; index++)
      any |= node[index] = index === position ? value : old === 0 ? 0 : nodes.at(old, index);
    return any === 0 ? 0 : nodes.intern(node);
  }
}
