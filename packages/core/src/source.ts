/** A stretch of source text. Offsets count UTF-16 units from 0; lines and columns start at 1; ends are exclusive. */
export interface Span {
  start: number;
  end: number;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

/** Replaces the text between two offsets of the original source. */
export interface TextEdit {
  start: number;
  end: number;
  text: string;
}

export type BarrierKind = 'flushopt' | 'flush' | 'sfence' | 'mfence';

/** How flushes and fences are written into a text that is not `.pmem`. */
export interface Notation {
  /** A fence, or a flush of the cell with that name. */
  spell(kind: BarrierKind, cell?: string): string;
  /** Adds spelled instructions at gaps. */
  insert(byGap: ReadonlyMap<number, string[]>): TextEdit[];
  /** Turns a flush or a fence into another kind, or removes it. */
  replace(statement: number, kind?: BarrierKind): TextEdit;
}

export const FILE_START: Span = { start: 0, end: 0, line: 1, column: 1, endLine: 1, endColumn: 1 };

/** Edits never overlap; insertions at one offset keep their order. */
export function applyEdits(source: string, edits: readonly TextEdit[]): string {
  let result = '';
  let copied = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    result += source.slice(copied, edit.start) + edit.text;
    copied = edit.end;
  }
  return result + source.slice(copied);
}

/** Converts between offsets and lines, which end in LF, CRLF or CR. */
export class LineIndex {
  private readonly starts = [0];

  constructor(private readonly text: string) {
    for (const match of text.matchAll(/\r\n?|\n/g)) this.starts.push(match.index + match[0].length);
  }

  get lineCount(): number {
    return this.starts.length;
  }

  span(start: number, end: number): Span {
    const [line, endLine] = [this.lineAt(start), this.lineAt(end)];
    const [column, endColumn] = [start - this.lineStart(line) + 1, end - this.lineStart(endLine) + 1];
    return { start, end, line, column, endLine, endColumn };
  }

  lineStart(line: number): number {
    return this.starts[line - 1] ?? this.text.length;
  }

  /** The text of a line, without its ending. */
  lineText(line: number): string {
    return this.text.slice(this.lineStart(line), this.lineStart(line + 1)).replace(/[\r\n]+$/, '');
  }

  lineAt(offset: number): number {
    let [low, high] = [0, this.starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low + 1;
  }
}
