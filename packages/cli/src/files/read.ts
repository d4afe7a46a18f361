import { closeSync, openSync, readSync } from 'node:fs';
import { isModelPath } from '@afterimage/core';
import {
  decode,
  describeSystemError,
  inputError,
  type Invalid,
  type Language,
  languageOf,
  languageOfPath,
  MAX_FILE_MEGABYTES,
} from '@afterimage/driver';
import { pause } from '../output/terminal.js';

export const STANDARD_INPUT = '-';

export interface InputFile {
  /** As it was given. */
  path: string;
  text: string;
  language: Language;
}

export function readSource(path: string): InputFile | Invalid {
  if (isModelPath(path)) return inputError('This is a model, not a program: give it with --model.');
  let bytes: Buffer | undefined;
  try {
    bytes = path === STANDARD_INPUT ? (standardInput ??= readBounded(path)) : readBounded(path);
  } catch (error) {
    return inputError(`The file cannot be read: ${describeSystemError(error)}.`);
  }
  if (bytes === undefined)
    return inputError(`The file is too large: it has more than ${MAX_FILE_MEGABYTES} MB.`, 'limit');
  const decoded = decode(bytes);
  if (decoded === undefined) return inputError('This is a binary file, not text in UTF-8, UTF-16 or Latin-1.');
  return { path, text: decoded.text, language: languageOf(path, decoded.text) };
}

export const isProgramPath = (path: string): boolean => languageOfPath(path) !== undefined;

const chunk = Buffer.allocUnsafe(1 << 16);

/** It can be read only once, and may be both sides of a comparison. */
let standardInput: Buffer | undefined;

function readBounded(path: string): Buffer | undefined {
  const descriptor = path === STANDARD_INPUT ? 0 : openSync(path, 'r');
  try {
    const parts: Buffer[] = [];
    for (let size = 0; size <= MAX_FILE_MEGABYTES * 2 ** 20;) {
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
