import { isUtf8 } from 'node:buffer';

/** How a text was saved. `encode` gives back the very bytes that `decode` was given. */
export interface Encoding {
  name: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
  byteOrderMark: boolean;
}

/** Gives undefined for what is not text. A byte order mark is no part of the text. */
export function decode(bytes: Buffer): { text: string; encoding: Encoding } | undefined {
  const name = detect(bytes);
  if (name.startsWith('utf-16') && bytes.length % 2 === 1) return undefined;
  const marked = CODECS[name].decode(bytes);
  const byteOrderMark = marked.startsWith('\ufeff');
  if (isBinary(marked)) return undefined;
  return { text: byteOrderMark ? marked.slice(1) : marked, encoding: { name, byteOrderMark } };
}

/** Gives undefined if the encoding lacks a character of the text. */
export function encode(text: string, { name, byteOrderMark }: Encoding): Buffer | undefined {
  const marked = byteOrderMark ? `\ufeff${text}` : text;
  const bytes = CODECS[name].encode(marked);
  return CODECS[name].decode(bytes) === marked ? bytes : undefined;
}

/** A stray control character in a text is better shown at its place. Among random bytes, one in ten is one. */
function isBinary(text: string): boolean {
  const start = text.slice(0, 4096);
  const controls = start.match(/[^\P{Cc}\s\x7f-\x9f]/gu)?.length ?? 0;
  return text.includes('\0') || controls > Math.max(16, start.length / 16);
}

/** Both languages start with an ASCII character, so UTF-16 without a mark has a zero among its first two bytes. */
function detect(bytes: Buffer): Encoding['name'] {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** Bytes 0x80 to 0x9f, where Windows-1252 differs from Latin-1. Node has no encoder for it. */
const WINDOWS_BLOCK = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const CODECS: Record<Encoding['name'], { decode(bytes: Buffer): string; encode(text: string): Buffer }> = {
  'utf-8': { decode: (bytes) => bytes.toString('utf8'), encode: (text) => Buffer.from(text, 'utf8') },
  'utf-16le': { decode: (bytes) => bytes.toString('utf16le'), encode: (text) => Buffer.from(text, 'utf16le') },
  'utf-16be': {
    decode: (bytes) => Buffer.from(bytes).swap16().toString('utf16le'),
    encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  },
  'windows-1252': {
    decode: (bytes) =>
      bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => WINDOWS_BLOCK[byte.charCodeAt(0) - 0x80]),
    encode: (text) => {
      const toByte = (character: string): string => String.fromCharCode(0x80 + WINDOWS_BLOCK.indexOf(character));
      return Buffer.from(text.replace(/[\u0100-\uffff]/g, toByte), 'latin1');
    },
  },
};
