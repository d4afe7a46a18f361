import {
  type BarrierKind,
  type InsertedBarrier,
  MAIN_FILE,
  type Notation,
  type SourceInfo,
  type TextEdit,
} from '@afterimage/core';
import type { TestMemory } from '../memory.js';
import { isStatement, type X86Statement, type X86Test } from './syntax.js';

const MNEMONICS: Record<BarrierKind, string> = {
  flushopt: 'clflushopt',
  flush: 'clflush',
  sfence: 'sfence',
  mfence: 'mfence',
};

const BARRIERS = new Map<string, BarrierKind[]>([
  ['clwb', ['flushopt']],
  ...Object.entries(MNEMONICS).map(([kind, mnemonic]): [string, BarrierKind[]] => [mnemonic, [kind as BarrierKind]]),
]);

/** Edits a test as the table that it is: each new instruction gets a row, and the columns stay aligned. */
export function notationOf(
  text: string,
  syntax: X86Test,
  memory: TestMemory,
  { gaps, cells, properties }: SourceInfo,
): Notation {
  const { dialect, threads, headings } = syntax;
  const statements = threads
    .flatMap(({ items }, thread) => items.filter(isStatement).map((statement) => ({ ...statement, thread })))
    .sort((a, b) => a.start - b.start);
  const newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  const columns = text.slice(headings.start, headings.end - 1).split('|');
  const indentation = /[^\S\r\n]*$/.exec(text.slice(Math.max(0, headings.start - 80), headings.start))![0];

  const mnemonicOf = (kind: BarrierKind): string => {
    const mnemonic =
      kind === 'flushopt' && statements.some((each) => each.mnemonic === 'clwb') ? 'clwb' : MNEMONICS[kind];
    return dialect === 'X86' ? mnemonic.toUpperCase() : mnemonic;
  };
  const operandOf = (cell: string): string => {
    const [name, index = '0'] = cell.split(/[[\]]/);
    const offset = Number(index) * (memory.locations.get(name)!.bytes ?? 4);
    const address = offset > 0 ? `${name}+${offset}` : name;
    return dialect === 'X86' ? `[${address}]` : `(${address})`;
  };
  const spell = ({ kind, place }: InsertedBarrier): string =>
    place ? `${mnemonicOf(kind)} ${operandOf(place)}` : mnemonicOf(kind);
  const cellsOf = (thread: number, instruction: string): string[] =>
    threads.map((_, column) =>
      `${column > 0 ? ' ' : ''}${column === thread ? instruction : ''} `.padEnd(columns[column].length),
    );

  function insertAt(gap: number, instructions: string[]): TextEdit {
    const { after, before } = gaps[gap];
    const { thread, row, start, isLabelled } = statements[(after ?? before)!];
    const rows = instructions.map((instruction) => `${cellsOf(thread, instruction).join('|')};`);
    const at = (offset: number, added: string): TextEdit => ({
      file: MAIN_FILE,
      start: offset,
      end: offset,
      text: added,
    });
    if (after !== undefined) return at(row.end, rows.map((each) => newline + indentation + each).join(''));
    if (!isLabelled) return at(row.start, rows.map((each) => each + newline + indentation).join(''));
    // The label must stay in front, so its row is cut in two.
    const resumed = `${newline}${indentation}${cellsOf(-1, '')
      .slice(0, thread)
      .map((cell) => `${cell}|`)
      .join('')} `;
    return at(
      start,
      instructions.map((each) => `${cellsOf(thread, each).slice(thread).join('|').trimStart()};${resumed}`).join(''),
    );
  }

  return {
    spell: (barriers) => barriers.map(spell).join('; '),
    insert: (barriers) =>
      [...new Set(barriers.map(({ gap }) => gap))].map((gap) =>
        insertAt(gap, barriers.filter((each) => each.gap === gap).map(spell)),
      ),
    columnOf: (gap) => `in P${statements[(gaps[gap].after ?? gaps[gap].before)!].thread}`,
    // A property that was added to the test stands at the start of the file.
    isQuestion: (property) => properties[property].span.end > 0,
    barriersOf: (statement) => BARRIERS.get(statements[statement].mnemonic) ?? [],
    nameOf: (cell) => ({ text: cells[cell].name, general: true }),
    replace: (changes) =>
      changes.map(({ statement, kind }) => {
        const { start, end } = statements[statement];
        const replacement = kind ? mnemonicOf(kind) + operandText(text, statements[statement]) : '';
        const room = end + /^ *(?= [|;])|/.exec(text.slice(end, end + 80))![0].length;
        return { file: MAIN_FILE, start, end: room, text: replacement.padEnd(room - start) };
      }),
  };
}

const operandText = (text: string, { operands: [operand] }: X86Statement): string =>
  operand ? ` ${text.slice(operand.start, operand.end)}` : '';
