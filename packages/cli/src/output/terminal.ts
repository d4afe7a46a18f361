import { fstatSync, writeSync } from 'node:fs';
import { UsageError } from '../status.js';

const STYLES = { bold: 1, faint: 2, red: 31, green: 32, yellow: 33, blue: 34, cyan: 36 } as const;

export type Style = keyof typeof STYLES;

/** Text with styles. Escape sequences are added last, so that none can come from a user's text. */
export type StyledLine = string | (string | { text: string; style: Style })[];

export const styled = (style: Style, text: string): StyledLine[number] => ({ text, style });

/** Shows the characters that would move the cursor, restyle a terminal or reorder a line. */
export const neutralise = (text: string): string =>
  text.replace(
    /[^\P{Cc}\t]|[\u2028-\u202e\u2066-\u2069]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  );

/** Long output is written in slices, so that it needs no memory beside what it is made from. */
const ITEMS_AT_ONCE = 256;

const ERASE_LINE = '\r\x1b[K';

/** Standard output or error. Writes are synchronous, since a search on this thread would hold up any others. */
export class OutputChannel {
  /** The reader has gone, as `head` does. */
  closed = false;
  private terminal?: NodeJS.WriteStream | false;
  private static showingStatus = false;

  constructor(private readonly descriptor: 1 | 2) {}

  get isTerminal(): boolean {
    this.terminal ??= mayBeTerminal(this.descriptor) && process[this.descriptor === 1 ? 'stdout' : 'stderr'];
    return this.terminal !== false && this.terminal.isTTY === true && process.env.TERM !== 'dumb';
  }

  line(line: StyledLine = ''): void {
    this.lines([line]);
  }

  lines(lines: StyledLine[]): void {
    const colour = this.isTerminal && !process.env.NO_COLOR;
    const render = (part: StyledLine[number]): string => {
      if (typeof part === 'string') return neutralise(part);
      return colour ? `\x1b[${STYLES[part.style]}m${neutralise(part.text)}\x1b[0m` : neutralise(part.text);
    };
    const renderLine = (line: StyledLine): string =>
      `${(typeof line === 'string' ? [line] : line).map(render).join('')}\n`;
    for (let at = 0; at < lines.length && !this.closed; at += ITEMS_AT_ONCE) {
      this.write(
        lines
          .slice(at, at + ITEMS_AT_ONCE)
          .map(renderLine)
          .join(''),
      );
    }
  }

  /** Several lines for people to read. */
  text(text: string): void {
    this.write(text.replace(/\r\n?/g, '\n').replace(/[^\n -~]+/g, neutralise));
  }

  /** A file's content: exact, unless it goes to a terminal. */
  content(text: string): void {
    if (this.isTerminal) this.text(text);
    else this.write(text);
  }

  /** One line of JSON. It escapes what `neutralise` would show, and `JSON.stringify` lets through. */
  json(value: object): void {
    const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const piece of jsonPieces(value)) {
      if (this.closed) return;
      this.write(piece.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escape));
    }
  }

  /** On a terminal only: a line that the next output replaces. */
  status(text: string): void {
    if (!this.isTerminal || !this.terminal) return;
    this.write(neutralise(text).slice(0, (this.terminal.columns || 80) - 1));
    OutputChannel.showingStatus = text !== '';
  }

  private write(text: string): void {
    if (OutputChannel.showingStatus) {
      OutputChannel.showingStatus = false;
      stderr.write(ERASE_LINE);
    }
    if (this.isTerminal && this.terminal) return void this.terminal.write(text);
    const bytes = Buffer.from(text);
    for (let written = 0; written < bytes.length && !this.closed;) written += this.writeSome(bytes, written);
  }

  private writeSome(bytes: Buffer, offset: number): number {
    try {
      return writeSync(this.descriptor, bytes, offset);
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === 'EAGAIN') return pause();
      this.closed = true;
      if (code === 'EPIPE' || code === 'EOF' || code === 'ECONNRESET' || this === stderr) return 0;
      throw new UsageError(`The output cannot be written (${message}).`);
    }
  }
}

/** Making a stream takes milliseconds, which a pipe or a file need not pay. Windows cannot examine every handle. */
function mayBeTerminal(descriptor: number): boolean {
  try {
    return fstatSync(descriptor).isCharacterDevice();
  } catch {
    return true;
  }
}

/** The line of JSON for an object, with its long arrays in slices. */
function* jsonPieces(value: object): Iterable<string> {
  let pending = '{';
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  for (const [index, [name, member]] of members.entries()) {
    pending += `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`;
    if (!Array.isArray(member) || member.length <= ITEMS_AT_ONCE) {
      pending += JSON.stringify(member);
      continue;
    }
    for (let at = 0; at < member.length; at += ITEMS_AT_ONCE) {
      yield (at === 0 ? `${pending}[` : ',') + JSON.stringify(member.slice(at, at + ITEMS_AT_ONCE)).slice(1, -1);
    }
    pending = ']';
  }
  yield `${pending}}\n`;
}

/** Waits a moment for a pipe that does not block. Gives the number of bytes that were moved. */
export function pause(): 0 {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
  return 0;
}

export const stdout = new OutputChannel(1);
export const stderr = new OutputChannel(2);
