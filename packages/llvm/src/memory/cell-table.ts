import { type Cell, Outgrown } from '@afterimage/core';
import { type Line, NO_CELLS, NOBODY, SEVERAL } from './block.js';
import type { PrivateMemory } from './private-memory.js';
import type { Words } from './words.js';

/** A thread other than `main`: the `ordinal`th that `parent` starts. It waits for one cell, and at its end sets another. */
export interface ThreadSlot {
  parent: number;
  ordinal: number;
  startCell: number;
  endCell: number;
  /** The origin of its first action in the user's code. */
  entry?: number;
}

export interface CellHome {
  line: Line;
  word: number;
}

/** Hears of each new cell in a run that goes on with it. `writer` has the word's value, unless that is `NOBODY`. */
export type CellListener = (cell: number, writer: number) => void;

/**
 * The words that the search must see: each persistent line that is stored to, and each volatile word that one thread
 * writes while another uses it. A word joins before the first access that needs it, so what was found until then is real.
 */
export class CellTable {
  readonly cells: Cell[] = [];
  readonly lines: number[][] = [];
  /** Where each cell lies, unless it is one of ours. */
  readonly homes: (CellHome | undefined)[] = [];
  /** From thread 1 on. */
  readonly threads: ThreadSlot[] = [];
  /** The origins at which a thread waits for another's end. */
  readonly joins = new Set<number>();
  /** Set while a scout runs the program, which growth does not disturb. */
  listener: CellListener | undefined = undefined;
  /** Some thread other than `main` starts threads. */
  hasGrandchildren = false;

  constructor(
    private readonly contents: PrivateMemory,
    private readonly words: Words,
  ) {}

  /** Notes an access to a volatile word that is no cell, and gives its cell if it must become one. */
  touch(line: Line, word: number, thread: number, writesBesideOthers: boolean): number {
    const users = (line.users ??= new Int8Array(16).fill(NOBODY));
    const [user, writer] = [users[word], users[8 + word]];
    const isOwn = user === NOBODY || user === thread;
    if ((writer !== NOBODY && writer !== thread) || (writesBesideOthers && !isOwn)) {
      this.add(line, [word], writer);
      this.grew();
      return line.cells[word];
    }
    users[word] = isOwn ? thread : SEVERAL;
    if (writesBesideOthers) users[8 + word] = thread;
    return -1;
  }

  /** Gives cells to a persistent line or a ghost word. The caller then calls `grew`. */
  addDurable(line: Line, word: number): void {
    this.add(line, line.block.storage === 'ghost' ? [word] : [0, 1, 2, 3, 4, 5, 6, 7], NOBODY);
  }

  /** A cell at no address. */
  addHidden(ghost: boolean): number {
    this.lines.push([this.push({ persistent: ghost, ...(ghost && { ghost }), initial: 0 }, undefined)]);
    this.listener?.(this.cells.length - 1, NOBODY);
    return this.cells.length - 1;
  }

  threadOf(parent: number, ordinal: number): number {
    const index = this.threads.findIndex((slot) => slot.parent === parent && slot.ordinal === ordinal);
    if (index >= 0) return index + 1;
    this.threads.push({ parent, ordinal, startCell: this.addHidden(false), endCell: this.addHidden(false) });
    this.hasGrandchildren ||= parent !== 0;
    this.grew();
    return this.threads.length;
  }

  grew(): void {
    if (this.listener === undefined) throw new Outgrown();
  }

  /** Makes `values` the initial contents of memory, which then needs no cells. */
  fold(values: readonly number[]): void {
    for (const [cell, home] of this.homes.entries()) {
      if (home === undefined) continue;
      this.contents.setInitial(home.line, home.word, this.words.low(values[cell]), this.words.high(values[cell]));
      home.line.cells = NO_CELLS;
    }
    this.cells.length = this.lines.length = this.homes.length = 0;
  }

  /** A word as the private memory `root` has it. */
  wordIn(root: number, line: Line, word: number): number {
    return this.words.of(this.contents.halfIn(root, line, 2 * word), this.contents.halfIn(root, line, 2 * word + 1));
  }

  private add(line: Line, words: number[], writer: number): void {
    if (line.cells === NO_CELLS) line.cells = NO_CELLS.slice();
    const kind = { persistent: !line.isVolatile, ...(line.block.storage === 'ghost' && { ghost: true as const }) };
    for (const word of words)
      line.cells[word] = this.push({ ...kind, initial: this.wordIn(0, line, word) }, { line, word });
    this.lines.push(words.map((word) => line.cells[word]));
    for (const word of words) this.listener?.(line.cells[word], writer);
  }

  private push(cell: Omit<Cell, 'type' | 'line'>, home: CellHome | undefined): number {
    this.homes.push(home);
    return this.cells.push({ ...cell, type: 'wb', line: this.lines.length }) - 1;
  }
}
