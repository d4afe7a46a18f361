import { readFileSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { decode, type Encoding } from './encoding.js';

/** Above what any front end accepts in any encoding. It keeps an endless or huge file out of memory. */
export const MAX_FILE_MEGABYTES = 4;

export interface TextFile {
  text: string;
  encoding: Encoding;
  bytes: Buffer;
}

/** Reads a regular file only, since a program may name a pipe or a device. `problem` completes "It cannot be read: ". */
export function readTextFile(path: string, megabytes = MAX_FILE_MEGABYTES): TextFile | { problem: string } {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return { problem: stats.isDirectory() ? SYSTEM_ERRORS.EISDIR : 'it is not a regular file' };
    if (stats.size > megabytes * 2 ** 20) return { problem: `it has more than ${megabytes} MB` };
    const bytes = readFileSync(path);
    const decoded = decode(bytes);
    return decoded ? { ...decoded, bytes } : { problem: 'it is a binary file' };
  } catch (error) {
    return { problem: describeSystemError(error) };
  }
}

/** Absolute and without symbolic links, as far as the file exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  ERR_INVALID_ARG_VALUE: 'there is no such file or folder',
  ENAMETOOLONG: 'its name is too long',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENOSPC: 'the disk is full',
  EFBIG: 'it would be larger than files may be',
  EROFS: 'the file system is read-only',
};

export function describeSystemError(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return SYSTEM_ERRORS[code] ?? message;
}
