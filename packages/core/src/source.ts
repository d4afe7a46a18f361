/** All the files of one program, the main one first. The host gathers them before a task starts. */
export type Sources = readonly SourceFile[];

export interface SourceFile {
  /** As the user would write it; empty for a text that is no file. */
  path: string;
  text: string;
  /** It comes with the product or the system, so no repair may edit it. */
  readOnly?: boolean;
  /** The files that it imports or includes. */
  links?: SourceLink[];
}

/** A name as it stands between the quotes, with its index in `Sources` or the reason why it has none. */
export type SourceLink = { name: string } & (
  { file: number; problem?: undefined } | { file?: undefined; problem: string }
);

export const MAIN_FILE = 0;

export const singleSource = (text: string, path = ''): Sources => [{ path, text }];

/** A stretch of source text. Offsets count UTF-16 units from 0; lines and columns start at 1; ends are exclusive. */
export interface Span {
  /** Indexes `Sources`. */
  file: number;
  start: number;
  end: number;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

/** Replaces the text between two offsets of the original source. */
export interface TextEdit {
  /** Indexes `Sources`. */
  file: number;
  start: number;
  end: number;
  text: string;
}

export const FILE_START: Span = { file: MAIN_FILE, start: 0, end: 0, line: 1, column: 1, endLine: 1, endColumn: 1 };

/** The same for two spans that start at one place. */
export const startKey = ({ file, start }: Span): string => `${file}:${start}`;

/** Orders by file, then by start. */
export const compareSpans = (a: Span, b: Span): number => a.file - b.file || a.start - b.start;

/** `line 4`, or `line 4 of list.h` outside the main file. */
export const placeText = (paths: readonly string[], { file, line }: Pick<Span, 'file' | 'line'>): string =>
  file === MAIN_FILE ? `line ${line}` : `line ${line} of ${paths[file]}`;

export const editSources = (sources: Sources, edits: readonly TextEdit[]): Sources =>
  sources.map((source, index) => ({
    ...source,
    text: applyEdits(
      source.text,
      edits.filter(({ file }) => file === index),
    ),
  }));

/** Applies the edits of one file. They never overlap; insertions at one offset keep their order. */
export function applyEdits(source: string, edits: readonly Omit<TextEdit, 'file'>[]): string {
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

  constructor(
    private readonly text: string,
    readonly file = MAIN_FILE,
  ) {
    for (const match of text.matchAll(/\r\n?|\n/g)) this.starts.push(match.index + match[0].length);
  }

  get lineCount(): number {
    return this.starts.length;
  }

  span(start: number, end: number): Span {
    const [line, endLine] = [this.lineAt(start), this.lineAt(end)];
    const [column, endColumn] = [start - this.lineStart(line) + 1, end - this.lineStart(endLine) + 1];
    return { file: this.file, start, end, line, column, endLine, endColumn };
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
