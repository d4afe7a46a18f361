import { closeSync, openSync, readSync } from 'node:fs';
import { guessLanguage, inputError, languageOf, type Invalid, type Language } from '@afterimage/driver';
import { pause } from '../output/terminal.js';
import { decode, type Encoding } from './encoding.js';

export const STANDARD_INPUT = '-';

/** Above what either front end accepts in any encoding. It keeps an endless or huge file out of memory. */
const MAX_MEGABYTES = 4;

export interface InputFile {
  /** As it was given. */
  path: string;
  text: string;
  language: Language;
  encoding: Encoding;
  bytes: Buffer;
}

export function readSource(path: string): InputFile | Invalid {
  let bytes: Buffer | undefined;
  try {
    bytes = readBounded(path);
  } catch (error) {
    return inputError(`The file cannot be read: ${describeSystemError(error)}.`);
  }
  if (bytes === undefined) return inputError(`The file is too large: it has more than ${MAX_MEGABYTES} MB.`, 'limit');
  const decoded = decode(bytes);
  if (decoded === undefined) return inputError('This is a binary file, not text in UTF-8, UTF-16 or Latin-1.');
  return { path, bytes, ...decoded, language: isProgramPath(path) ? languageOf(path) : guessLanguage(decoded.text) };
}

export const isProgramPath = (path: string): boolean => /\.(pmem|litmus)$/i.test(path);

const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

export function describeSystemError(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return SYSTEM_ERRORS[code] ?? message;
}

const chunk = Buffer.allocUnsafe(1 << 16);

function readBounded(path: string): Buffer | undefined {
  const descriptor = path === STANDARD_INPUT ? 0 : openSync(path, 'r');
  try {
    const parts: Buffer[] = [];
    for (let size = 0; size <= MAX_MEGABYTES * 2 ** 20;) {
      const count = readChunk(descriptor);
      if (count === 0) return Buffer.concat(parts);
      parts.push(Buffer.from(chunk.subarray(0, count)));
      size += count;
    }
    return undefined;
  } finally {
    if (path !== STANDARD_INPUT) closeSync(descriptor);
  }
}

function readChunk(descriptor: number): number {
  for (;;) {
    try {
      return readSync(descriptor, chunk);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN') throw error;
      pause();
    }
  }
}
