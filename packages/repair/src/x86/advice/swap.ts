/** Exchanges two statements of one block as they stand in the text, each with the flushes and fences that follow it. */
import { MAIN_FILE, placeText, type SourceInfo, type Span, type TextEdit } from '@afterimage/core';
import { type EditableSource, positionAfter, type SourcePosition } from '../../editing.js';

export interface StatementSwap {
  /** "line 9 and line 10". */
  text: string;
  edits: TextEdit[];
  moved(position: SourcePosition): SourcePosition;
}

/** Swaps the innermost statements of one block that hold the two origins or the calls that lead to them. */
export function swapOf(source: EditableSource, firstOrigin: number, laterOrigin: number): StatementSwap | undefined {
  const { info, notation, sources } = source;
  const next = new Map(info.gaps.map(({ after, before }) => [after, before]));
  const following = (statement: number): number[] => {
    const all: number[] = [];
    for (let each = next.get(statement); each !== undefined; each = next.get(each)) all.push(each);
    return all;
  };
  const withItsBarriers = (statement: number, stop?: number): Span => {
    const rest = following(statement);
    const end = rest.findIndex((each) => each === stop || notation.barriersOf(each).length === 0);
    const last = (end < 0 ? rest : rest.slice(0, end)).at(-1) ?? statement;
    return { ...info.statements[statement].span, end: info.statements[last].span.end };
  };

  const around = statementsAround(info, laterOrigin);
  for (const { statement, caller } of statementsAround(info, firstOrigin)) {
    const rest = following(statement);
    const other = around.find((each) => each.caller === caller && rest.includes(each.statement));
    if (!other) continue;
    const [a, b] = [withItsBarriers(statement, other.statement), withItsBarriers(other.statement)];
    const { text, readOnly } = sources[a.file];
    if (readOnly) return undefined;
    const edits = [replacement(a, text.slice(b.start, b.end)), replacement(b, text.slice(a.start, a.end))];
    const [lineA, lineB] = [placeText(info.paths, a), placeText(info.paths, b)];
    const moved = (position: SourcePosition): SourcePosition => {
      const { file, start } = position;
      if (contains(a, position)) return { file, start: start + b.end - a.end };
      return contains(b, position) ? { file, start: start + a.start - b.start } : positionAfter(edits, position);
    };
    const both = `${placeText(info.paths, { ...a, file: MAIN_FILE })} and ${lineB}`;
    return { text: lineA === lineB ? `the two statements on ${lineA}` : both, edits, moved };
  }
  return undefined;
}

const replacement = ({ file, start, end }: Span, text: string): TextEdit => ({ file, start, end, text });

const contains = (span: Span, { file, start }: SourcePosition): boolean =>
  span.file === file && span.start <= start && start < span.end;

/** Innermost first, each with the call that it runs in. */
function statementsAround(
  { origins, statements }: SourceInfo,
  origin: number,
): { statement: number; caller?: number }[] {
  const all: ReturnType<typeof statementsAround> = [];
  for (let at: number | undefined = origin; at !== undefined; at = origins[at].caller) {
    const { span, caller } = origins[at];
    const enclosing = [...statements.keys()].filter((statement) => contains(statements[statement].span, span));
    all.push(...enclosing.reverse().map((statement) => ({ statement, caller })));
  }
  return all;
}
