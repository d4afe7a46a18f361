import { LineIndex, type SourceFile, type Span } from '@afterimage/core';
import type { MetadataNode } from '../ir/metadata.js';
import type { IrModule } from '../ir/module.js';

const MAX_INLINING = 256;
const TOKEN = /\w+|->|[-+*/%&|^<>=!]{1,3}|[^\r\n]?/y;

/** Finds the places in the user's files that debug information points to. Equal places are one object. */
export class Locations {
  private readonly spans = new Map<string, Span>();
  private readonly indices: (LineIndex | undefined)[] = [];

  constructor(
    private files: readonly SourceFile[],
    private readonly paths: ReadonlyMap<IrModule, Record<string, number>>,
  ) {}

  moveTo(files: readonly SourceFile[]): void {
    this.files = files;
    this.spans.clear();
    this.indices.length = 0;
  }

  /** The index of the user's file that a node stands in. */
  fileOf(module: IrModule, node: MetadataNode | undefined): number | undefined {
    const paths = this.paths.get(module) ?? {};
    const name = node?.node('file')?.word('filename')?.slice(1, -1);
    return name !== undefined && Object.hasOwn(paths, name) ? paths[name] : undefined;
  }

  /** A `DILocation` and those that it was inlined at, outermost first, without any in a system header. */
  spansOf(module: IrModule, location: number | undefined): Span[] {
    const spans: Span[] = [];
    for (let node = module.node(location); node && spans.length < MAX_INLINING; node = node.node('inlinedAt')) {
      const scope = node.node('scope');
      const file = this.fileOf(module, scope);
      // The optimiser gives line 0 to code that it has merged.
      const place = node.number('line') > 0 ? node : scope!;
      if (file !== undefined) spans.unshift(this.spanAt(file, place.number('line'), place.number('column')));
      else if (node === node.node('inlinedAt')) break;
    }
    return spans;
  }

  /** Where a variable or a function is declared. */
  declarationOf(module: IrModule, node: MetadataNode | undefined): Span | undefined {
    const file = this.fileOf(module, node);
    if (node === undefined || file === undefined) return undefined;
    const text = this.linesOf(file).lineText(node.number('line'));
    const column = text
      .split(/\b/)
      .reduce(
        (found, word, index, words) =>
          found === 0 && word === node.text('name') ? words.slice(0, index).join('').length + 1 : found,
        0,
      );
    return this.spanAt(file, node.number('line'), column);
  }

  private linesOf(file: number): LineIndex {
    return (this.indices[file] ??= new LineIndex(this.files[file].text, file));
  }

  /** Clang counts columns in bytes; 0 is the whole line. The span covers a token, or a call with its arguments. */
  private spanAt(file: number, line: number, column: number): Span {
    const key = `${file}:${line}:${column}`;
    if (!this.spans.has(key)) {
      const [lines, { text }] = [this.linesOf(file), this.files[file]];
      const own = lines.lineText(Math.max(line, 1));
      const start =
        lines.lineStart(Math.max(line, 1)) +
        (column > 0 ? lengthOfBytes(own, column - 1) : Math.max(0, own.search(/\S/)));
      this.spans.set(key, lines.span(start, endOfToken(text, start)));
    }
    return this.spans.get(key)!;
  }
}

/** How long the start of a line is that has so many bytes. */
const lengthOfBytes = (line: string, bytes: number): number =>
  /[\x80-\uffff]/.test(line)
    ? new TextDecoder().decode(new TextEncoder().encode(line).subarray(0, bytes)).length
    : Math.min(bytes, line.length);

function endOfToken(text: string, start: number): number {
  TOKEN.lastIndex = start;
  const token = TOKEN.exec(text)?.[0] ?? '';
  const end = start + token.length;
  if (!/^\w/.test(token) || text[end] !== '(') return end;
  for (let at = end, depth = 0; at < text.length && !/[\n;]/.test(text[at]); at++)
    if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at + 1;
  return end;
}
