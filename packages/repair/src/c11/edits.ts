import { type Fix, MAIN_FILE, type MemoryOrder, type TextEdit } from '@afterimage/core';
import { statementEdits } from '../x86/edits.js';
import { type Change, ordersAfter, type Site } from './changes.js';
import type { Program, Source } from '../joined.js';

type WrittenSite = Exclude<Site, { kind: 'gap' }>;

/** How many arguments come before the order. */
const OPERANDS: Record<string, number> = { fence: 0, load: 1, store: 2, faa: 2, xchg: 2, cas: 3 };

export function fixOf(source: Source, changes: readonly Change[]): Fix {
  const orders = [...ordersAfter(changes)];
  const fences = new Map(
    orders.flatMap(([site, order]) => (site.kind === 'gap' ? [[site.gap, [`fence(${order});`]]] : [])),
  );
  // Where edits meet, as in `x := y;`, the outer access opens first and closes last.
  const accesses = orders
    .flatMap(([site, order]) => (site.kind === 'gap' ? [] : { site, order }))
    .sort((a, b) => b.site.span.end - b.site.span.start - (a.site.span.end - a.site.span.start))
    .map(({ site, order }) => orderEdits(source.text, site, order));
  const edits = [
    ...statementEdits(source, fences),
    ...accesses.flatMap((each) => each.slice(0, -1)),
    ...accesses.map((each) => each.at(-1)!).reverse(),
  ];
  return { title: titleOf(source.program, orders), edits: edits.sort((a, b) => a.start - b.start) };
}

/** The last edit is the one that writes the order. */
function orderEdits(text: string, { kind, span }: WrittenSite, order: MemoryOrder): TextEdit[] {
  const code = text
    .slice(span.start, span.end)
    .replace(/\/\/.*|\/\*[^]*?\*\//g, (comment) => ' '.repeat(comment.length));
  const edit = (from: number, to: number, added: string): TextEdit => ({
    file: MAIN_FILE,
    start: span.start + from,
    end: span.start + to,
    text: added,
  });
  const before = (offset: number): number => code.slice(0, offset).trimEnd().length;
  const after = (offset: number): number => code.length - code.slice(offset).trimStart().length;

  const call = /^(\w+)\s*\(/.exec(code);
  if (call && call[1] in OPERANDS) {
    const end = before(code.lastIndexOf(')'));
    const starts = [call[0].length, ...offsetsOf(',', 1, code).map((comma) => comma + 1)];
    const written = starts[OPERANDS[call[1]]];
    return [written === undefined ? edit(end, end, `, ${order}`) : edit(after(written), end, order)];
  }
  if (kind === 'load') return [edit(0, 0, 'load('), edit(code.length, code.length, `, ${order})`)];
  const [equals] = offsetsOf('=', 0, code);
  const end = before(code.lastIndexOf(';'));
  const sign = code[equals - 1] === ':' ? equals - 1 : equals;
  // Blanks around the sign go with it, but comments stay.
  const written = text.slice(span.start, span.end);
  const [from, to] = [
    written.slice(0, sign).replace(/[ \t]+$/, '').length,
    written.length - written.slice(equals + 1).replace(/^[ \t]+/, '').length,
  ];
  return [edit(0, 0, 'store('), edit(from, to, ', '), edit(end, end, `, ${order})`)];
}

/** Where a character occurs inside exactly `depth` brackets. */
function offsetsOf(character: string, depth: number, code: string): number[] {
  const offsets: number[] = [];
  for (let offset = 0, open = 0; offset < code.length; offset++) {
    if ('(['.includes(code[offset])) open++;
    else if (')]'.includes(code[offset])) open--;
    else if (code[offset] === character && open === depth) offsets.push(offset);
  }
  return offsets;
}

/** "Make the store on line 5 'rel' and the load on line 8 'acq'". */
function titleOf({ gaps, statements }: Program, orders: [Site, MemoryOrder][]): string {
  const raised = orders.flatMap(([site, order]) =>
    site.kind === 'gap' ? [] : `the ${site.kind} on line ${site.span.line} '${order}'`,
  );
  const inserted = orders.flatMap(([site, order]) => {
    if (site.kind !== 'gap') return [];
    const { after, before } = gaps[site.gap];
    const place =
      after === undefined
        ? `before line ${statements[before!].span.line}`
        : `after line ${statements[after].span.endLine}`;
    return `'fence(${order})' ${place}`;
  });
  const clauses = [
    ...(raised.length > 3
      ? [`strengthen ${raised.length} memory orders`]
      : raised.length > 0
        ? [`make ${listOf(raised)}`]
        : []),
    ...(inserted.length > 3
      ? [`insert ${inserted.length} fences`]
      : inserted.length > 0
        ? [`insert ${listOf(inserted)}`]
        : []),
  ];
  return clauses.join(', and ').replace(/^./, (first) => first.toUpperCase());
}

const listOf = (items: string[]): string => [items.slice(0, -1).join(', '), items.at(-1)].filter(Boolean).join(' and ');
