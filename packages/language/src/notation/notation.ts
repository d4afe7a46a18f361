import {
  type BarrierKind,
  type InsertedBarrier,
  MAIN_FILE,
  type ModelName,
  type Notation,
  type SourceInfo,
  type Sources,
  StatementLayout,
  type TextEdit,
} from '@afterimage/core';
import { orderNotationOf } from './orders.js';
import { type BarrierSpelling, spellingOf } from './spelling.js';

const BARRIERS = new Map<string | undefined, BarrierKind[]>([
  ['flush', ['flush']],
  ['clflush', ['flush']],
  ['flushopt', ['flushopt']],
  ['clflushopt', ['flushopt']],
  ['clwb', ['flushopt']],
  ['persist', ['flushopt', 'sfence']],
  ['sfence', ['sfence']],
  ['mfence', ['mfence']],
]);

/** The left side of an assignment, or the first argument of a call. */
const PLACE = /^(?:\w+\s*\(\s*)?([\p{L}_][\p{L}\p{N}_.]*(?:\[[^\]]*\][\p{L}\p{N}_.]*)*)/u;

/** How repairs are written into `.pmem` text. */
export function notationOf(sources: Sources, info: SourceInfo): Notation {
  const layout = new StatementLayout(sources, info);
  let spelling: BarrierSpelling | undefined;
  const spell = ({ kind, place }: Omit<InsertedBarrier, 'gap'>): string =>
    (spelling ??= spellingOf(sources, info))(kind, place);
  return {
    spell: (barriers) => barriers.map(spell).join('; '),
    insert: (barriers) => layout.insertions(barriers.map((each) => ({ gap: each.gap, text: `${spell(each)};` }))),
    barriersOf: (statement) => BARRIERS.get(info.statements[statement].builtin) ?? [],
    replace: (changes) =>
      layout.replacements(
        changes.map(({ statement, kind }) => {
          const written = layout.textOf(info.statements[statement].span);
          const place = written.slice(written.indexOf('(') + 1, written.lastIndexOf(')'));
          return { statement, text: kind && `${spell({ kind, place })};` };
        }),
      ),
    nameOf(cell, { hidden }) {
      const { name } = info.cells[cell];
      return hidden.includes(name.replace(/[.[].*/, '')) ? undefined : { text: name, general: !name.includes('[') };
    },
    placeStoredAt: (origin, cell) =>
      PLACE.exec(layout.textOf(info.origins[origin].span))?.[1] ?? info.cells[cell]?.name.replace(/\[.*/, ''),
    orders: orderNotationOf(layout, info),
    declareModel: (name) => [modelDeclaration(sources[MAIN_FILE].text, info, name)],
  };
}

/** A new one goes below the comment that opens the file. */
function modelDeclaration(text: string, { modelSpan }: SourceInfo, name: ModelName): TextEdit {
  if (modelSpan) return { file: modelSpan.file, start: modelSpan.start, end: modelSpan.end, text: name };
  const start = /^\uFEFF?(?:[ \t]*\/\/.*(?:\r\n?|\n))*/.exec(text)![0].length;
  return { file: MAIN_FILE, start, end: start, text: `model ${name};${/\r\n?|\n/.exec(text)?.[0] ?? '\n'}` };
}
