import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ClangFlag } from '@afterimage/llvm/options';
import { fallbackHeaders, includeDirectory, overridingHeaders } from './installation.js';

export const isCPath = (path: string): boolean => /\.c$/.test(path) || isCxxPath(path);

export const isCxxPath = (path: string): boolean => /\.C$/.test(path) || /\.(cc|cpp|cxx|c\+\+)$/i.test(path);

/** Keeps every access of the source. Plain -O0 would leave out the bodies of C99's inline functions. */
const UNOPTIMISED = ['-O1', '-Xclang', '-disable-llvm-passes'];

const BEFORE_THE_USERS = [
  ...['--target=x86_64-unknown-linux-gnu', '-mclwb', '-mclflushopt', '-mcx16', '-fno-crash-diagnostics'],
  ...['-w', '-ferror-limit=20', '-fno-color-diagnostics', '-fno-caret-diagnostics'],
  // Older code casts the outputs of its inline assembly, as gcc allows.
  '-fheinous-gnu-extensions',
  // With this directory, the debug information names each file by its absolute path.
  ...['-S', '-emit-llvm', '-g', '-fstandalone-debug', '-fdebug-compilation-dir=.', '-fno-stack-protector'],
  // The headers of glibc and PMDK then call the runtime library, and do not reach into their own internals.
  ...['-D__AFTERIMAGE__', '-D__NO_INLINE__', '-D__NO_CTYPE', '-DPMEMOBJ_DIRECT_NON_INLINE'],
];

/** The assertions are what is checked, whatever a release build would do with them. */
const AFTER_THE_USERS = ['-UNDEBUG', '-U_FORTIFY_SOURCE'];

/** Makes the paths absolute, so that none of them can be taken for a flag or for a file of flags. */
export const anchorFlags = (flags: readonly ClangFlag[], folder: string): ClangFlag[] =>
  flags.map(({ name, path }) => (path === undefined ? { name } : { name, path: resolve(folder, path) }));

/** What makes clang turn the file at an absolute path into IR. The paths of `flags` are absolute, too. */
export function clangArguments(source: string, flags: readonly ClangFlag[]): string[] {
  const isCxx = isCxxPath(source);
  const isLevel = ({ name }: ClangFlag): boolean => name.startsWith('-O');
  const level = flags.findLast(isLevel)?.name ?? '-O0';
  // The sources of a program may be in both languages, and share their flags.
  const fits = ({ name }: ClangFlag): boolean => !name.startsWith('-std=') || name.includes('++') === isCxx;
  return [
    ...BEFORE_THE_USERS,
    ...(isCxx ? ['-x', 'c++', '-std=gnu++17'] : ['-x', 'c']),
    ...(level === '-O0' ? UNOPTIMISED : [level]),
    ...['-isystem', includeDirectory(), '-isystem', overridingHeaders()],
    ...flags.filter((flag) => fits(flag) && !isLevel(flag)).flatMap(({ name, path }) => (path ? [name, path] : [name])),
    ...AFTER_THE_USERS,
    ...systemHeaders(),
    source,
  ];
}

/** The machine's own headers are of use only if they are those of x86-64 Linux. */
function systemHeaders(): string[] {
  const fallback = ['-idirafter', fallbackHeaders()];
  if (process.platform !== 'linux') return ['-nostdlibinc', ...fallback];
  if (process.arch !== 'x64' && !existsSync('/usr/x86_64-linux-gnu/include')) return ['-nostdlibinc', ...fallback];
  // A clang that brings a system root of its own does not look where the distribution installs PMDK.
  return ['-idirafter', '/usr/include', ...fallback];
}
