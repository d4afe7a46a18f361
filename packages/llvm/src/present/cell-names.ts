import { type Span, WHOLE_CELL } from '@afterimage/core';
import type { WordField } from '../debug/source-types.js';
import type { IrInterpreter } from '../interpreter.js';
import type { Line } from '../memory/block.js';
import type { CellHome } from '../memory/cell-table.js';

/** The bytes that a field lies in. */
export const maskOf = ({ bit, bits }: WordField): number => (1 << Math.ceil((bit + bits) / 8)) - (1 << (bit >> 3));

/** What cells and threads are called. */
export class CellNames {
  constructor(private readonly interpreter: IrInterpreter) {}

  /** None for a word that is not the program's: the interpreter's own, the library's, or one beside a block. */
  fieldsOf(cell: number): WordField[] {
    return this.describe(this.interpreter.parts.cells.homes[cell])?.fields ?? [];
  }

  spanOf(cell: number): Span {
    return this.describe(this.interpreter.parts.cells.homes[cell])?.span ?? this.interpreter.stacks.origins[0].span;
  }

  /** `log->length`, or for several fields `job->{phase, items}`. */
  nameOf(cell: number, mask = WHOLE_CELL): string {
    const home = this.interpreter.parts.cells.homes[cell];
    return (home && this.nameAt(home.line, home.word, mask)) ?? this.hiddenName(cell);
  }

  nameAt(line: Line, word: number, mask = WHOLE_CELL): string | undefined {
    const all = this.describe({ line, word })?.fields ?? [];
    const touched = all.filter((field) => (maskOf(field) & mask) !== 0);
    const names = (touched.length > 0 ? touched : all).map(({ name }) => name);
    if (names.length <= 1) return names[0];
    const owner = /^.*(?:\.|->)/.exec(names[0])?.[0] ?? '';
    const shared = names.every((name) => name.startsWith(owner)) ? owner : '';
    return `${shared}{${names.map((name) => name.slice(shared.length)).join(', ')}}`;
  }

  /** After the function that it runs. Several that run the same one are numbered. */
  threadName(thread: number): string {
    if (thread === 0) return 'main';
    const names = this.interpreter.parts.cells.threads.map((_, index) => this.entryName(index + 1));
    const own = names[thread - 1];
    const before = names.slice(0, thread - 1).filter((name) => name === own).length;
    return names.indexOf(own) === names.lastIndexOf(own) ? own : `${own}[${before}]`;
  }

  private entryName(thread: number): string {
    const { stacks, parts } = this.interpreter;
    const { entry } = parts.cells.threads[thread - 1];
    const outermost = (origin: number): number =>
      stacks.origins[origin].caller === undefined ? origin : outermost(stacks.origins[origin].caller);
    const routine = entry === undefined ? undefined : stacks.pointsOfOrigins[outermost(entry)]?.routine;
    const name = routine?.entity.module.node(routine.body.subprogram)?.text('name');
    return name === undefined || name.startsWith('operator') ? 'thread' : name;
  }

  private describe(home: CellHome | undefined): { fields: WordField[]; span?: Span } | undefined {
    if (home === undefined) return undefined;
    const { line, word } = home;
    const { block } = line;
    if (block.isHidden || 8 * word >= line.to || 8 * word + 8 <= line.from) return undefined;
    return this.interpreter.names.fieldsAt(block, line.address + 8 * word - block.base);
  }

  private hiddenName(cell: number): string {
    const { threads } = this.interpreter.parts.cells;
    const index = threads.findIndex(({ startCell, endCell }) => cell === startCell || cell === endCell);
    if (index < 0) return `(library ${cell})`;
    return `${this.threadName(index + 1)} ${cell === threads[index].startCell ? 'started' : 'ended'}`;
  }
}
