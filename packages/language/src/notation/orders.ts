import type { MemoryOrder, OrderedSite, OrderNotation, SourceInfo, StatementLayout, TextEdit } from '@afterimage/core';

type OrderedAccess = Exclude<OrderedSite, { kind: 'gap' }>;

/** How many arguments come before the order. */
const OPERANDS = new Map(Object.entries({ fence: 0, load: 1, store: 2, faa: 2, xchg: 2, cas: 3 }));

const WITHOUT_ORDER = ['lock', 'unlock', 'copy', 'fill'];

const CALL = /^(\w+)\s*\(/;

export function orderNotationOf(layout: StatementLayout, { origins, statements }: SourceInfo): OrderNotation {
  const spellFence = (order: MemoryOrder): string => `fence(${order})`;
  return {
    spellFence,
    takesOrder(origin) {
      const { span, statement } = origins[origin];
      // An access within the bundled library stands at the call of its proc.
      const callee = CALL.exec(layout.textOf(span))?.[1];
      return (
        (callee === undefined || OPERANDS.has(callee)) && !WITHOUT_ORDER.includes(statements[statement].builtin ?? '')
      );
    },
    write(sites) {
      const fences = sites.flatMap((site) =>
        site.kind === 'gap' ? [{ gap: site.gap, text: `${spellFence(site.order)};` }] : [],
      );
      // Where edits meet, as in `x := y;`, the outer access opens first and closes last.
      const accesses = sites
        .filter((site) => site.kind !== 'gap')
        .sort((a, b) => b.span.end - b.span.start - (a.span.end - a.span.start))
        .map((site) => orderEdits(layout.textOf(site.span), site));
      return [
        ...layout.insertions(fences),
        ...accesses.flatMap((each) => each.slice(0, -1)),
        ...accesses.map((each) => each.at(-1)!).reverse(),
      ].sort((a, b) => a.file - b.file || a.start - b.start);
    },
  };
}

/** The last edit is the one that writes the order. */
function orderEdits(written: string, { kind, span, order }: OrderedAccess): TextEdit[] {
  const code = written.replace(/\/\/.*|\/\*[^]*?\*\//g, (comment) => ' '.repeat(comment.length));
  const edit = (from: number, to: number, added: string): TextEdit => ({
    file: span.file,
    start: span.start + from,
    end: span.start + to,
    text: added,
  });
  const before = (offset: number): number => code.slice(0, offset).trimEnd().length;
  const after = (offset: number): number => code.length - code.slice(offset).trimStart().length;

  const call = CALL.exec(code);
  if (call && OPERANDS.has(call[1])) {
    const end = before(code.lastIndexOf(')'));
    const starts = [call[0].length, ...offsetsOf(',', 1, code).map((comma) => comma + 1)];
    const given = starts[OPERANDS.get(call[1])!];
    return [given === undefined ? edit(end, end, `, ${order}`) : edit(after(given), end, order)];
  }
  if (kind === 'load') return [edit(0, 0, 'load('), edit(code.length, code.length, `, ${order})`)];
  const [equals] = offsetsOf('=', 0, code);
  const end = before(code.lastIndexOf(';'));
  const sign = code[equals - 1] === ':' ? equals - 1 : equals;
  // Blanks around the sign go with it, but comments stay.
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
