import {
  type Cell,
  type CellInfo,
  type Lowered,
  type Program,
  type Row,
  type StateTable,
  type Trace,
  type Value,
} from '@afterimage/core';
import type { WordField } from '../debug/source-types.js';
import type { IrInterpreter } from '../interpreter.js';
import { highHalf, lowHalf } from '../memory/words.js';
import { handleText } from '../pmemobj/handles.js';
import { stepFolder } from '../pmemobj/steps.js';
import { type CellNames, maskOf } from './cell-names.js';
import { projectTrace } from './traces.js';

/** A cell of the projection. */
export interface ShownField {
  column: number;
  /** The bytes of the word that it lies in. */
  mask: number;
  valueIn(word: number): number;
}

/** Whether a thread has started or ended. */
const FLAG: Omit<WordField, 'name'> = { bit: 0, bits: 64, shown: 'unsigned' };

/**
 * The program as people should see it. A search's cells are words, whose values are mere numbers for their contents. Here
 * each is replaced by its fields, with their own values. Padding and the library's words are left out.
 */
export class Projection {
  readonly lowered: Lowered;
  private readonly fields = new Map<number, ShownField[]>();
  /** For each column, the cell that it is a part of. */
  private readonly parts: { cell: number; field: ShownField }[] = [];

  /** Only `lines` are shown. */
  constructor(
    private readonly interpreter: IrInterpreter,
    names: CellNames,
    readonly searched: Lowered,
    shownLines: Iterable<number>,
    /** The exact value that each number beyond 2^53 stands for. Projections that are compared must share it. */
    private readonly largeValues = new Map<number, bigint>(),
  ) {
    const { program, info } = searched;
    const flags = new Set(interpreter.parts.cells.threads.flatMap(({ startCell, endCell }) => [startCell, endCell]));
    const [cells, cellInfos, lines]: [Cell[], CellInfo[], number[][]] = [[], [], []];
    const addressOf = (line: number): number =>
      interpreter.parts.cells.homes[program.lines[line][0]]?.line.address ?? 2 ** 50 + line;
    for (const line of [...new Set(shownLines)].sort((a, b) => addressOf(a) - addressOf(b))) {
      const first = cells.length;
      for (const cell of program.lines[line]) {
        const own = flags.has(cell) ? [{ ...FLAG, name: names.nameOf(cell) }] : names.fieldsOf(cell);
        const span = names.spanOf(cell);
        const shown = own.map((field) => {
          const texts: Record<number, string> = {};
          const valueIn = flags.has(cell) ? Math.sign : (word: number): number => this.valueOf(field, word, texts);
          cellInfos.push({ name: field.name, span, format: { kind: 'texts', texts } });
          const column =
            cells.push({ ...program.cells[cell], initial: valueIn(program.cells[cell].initial), line: lines.length }) -
            1;
          return { column, mask: maskOf(field), valueIn };
        });
        this.fields.set(cell, shown);
        this.parts.push(...shown.map((field) => ({ cell, field })));
      }
      if (cells.length > first) lines.push(Array.from({ length: cells.length - first }, (_, index) => first + index));
    }
    const plain: Program & { code?: unknown } = { ...program };
    delete plain.code;
    const threads = info.threads.map((thread) => ({ ...thread }));
    this.lowered = {
      program: { ...plain, cells, lines },
      info: { ...info, cells: cellInfos, threads, origins: info.origins.slice() },
    };
  }

  fieldsOf(cell: number): readonly ShownField[] {
    return this.fields.get(cell) ?? [];
  }

  trace(trace: Trace): Trace {
    const { parts, stacks } = this.interpreter;
    const fold = stepFolder(trace, (origin) => stacks.stepsOfOrigins.get(origin), this);
    return projectTrace(trace, this, parts.words, fold);
  }

  row<Word extends Value>(words: readonly Word[]): Word[] {
    return this.parts.map(({ cell, field }) => (words[cell] === null ? null : field.valueIn(words[cell])) as Word);
  }

  /** `cells` are those of the table's columns. */
  table(table: StateTable, cells: readonly number[]): StateTable {
    const positions = new Map(cells.map((cell, position) => [cell, position]));
    const parts = this.parts.filter(({ cell }) => positions.has(cell));
    const valueIn = (field: ShownField, word: Value): Value => (word === null ? null : field.valueIn(word));
    const project = (row: Row): Value[] => parts.map(({ cell, field }) => valueIn(field, row[positions.get(cell)!]));
    return {
      ...table,
      columns: parts.map(({ field }) => this.lowered.info.cells[field.column].name),
      formats: parts.map(({ field }) => this.lowered.info.cells[field.column].format),
      states: table.states.map(project),
      values: parts.map(({ cell, field }) =>
        [...new Set(table.values[positions.get(cell)!].map((word) => valueIn(field, word)))].sort(
          (a, b) => (a ?? 0) - (b ?? 0),
        ),
      ),
    };
  }

  /** The nearest number that stands for no other value. */
  private numberFor(exact: bigint): number {
    let value = Number(exact);
    if (Number.isSafeInteger(value)) return value;
    while ((this.largeValues.get(value) ?? exact) !== exact) value *= 1 + Number.EPSILON;
    this.largeValues.set(value, exact);
    return value;
  }

  /** Notes in `texts` how it reads, where that is not as the number. */
  private valueOf({ name, bit, bits, shown, members }: WordField, word: number, texts: Record<number, string>): number {
    const raw = BigInt.asUintN(bits, this.interpreter.parts.words.unsigned(word) >> BigInt(bit));
    const exact = shown === 'signed' ? BigInt.asIntN(bits, raw) : raw;
    const value = this.numberFor(exact);
    const bytes = BigUint64Array.of(raw).buffer;
    let text = members?.find((member) => member.value === value)?.name;
    if (shown === 'float')
      text = String(bits === 32 ? Number(new Float32Array(bytes)[0].toPrecision(7)) : new Float64Array(bytes)[0]);
    else if (shown === 'text') text = quoted(new Uint8Array(bytes, 0, bits / 8));
    else if (shown === 'pointer' && raw === 0n) text = 'NULL';
    else if (bits === 64)
      text ??=
        handleText(this.interpreter, name, raw) ?? this.interpreter.names.pointerText(lowHalf(raw), highHalf(raw));
    if (shown === 'pointer' || !Number.isSafeInteger(value)) text ??= `0x${raw.toString(16)}`;
    if (text !== undefined) texts[value] = text;
    return value;
  }
}

function quoted(bytes: Uint8Array): string {
  const used = bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);
  const isPlain = (byte: number): boolean => byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c;
  return `"${Array.from(used, (byte) => (isPlain(byte) ? String.fromCharCode(byte) : `\\${byte.toString(8)}`)).join('')}"`;
}
