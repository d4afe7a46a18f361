import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import type { CompileOptions } from '@afterimage/core';
import { compileC } from '../packages/driver/src/clang/compile.js';
import { temporaryFolder } from './product.js';

/** The oldest that is supported, the newest on the PATH, and conda-forge's if AFTERIMAGE_CONDA_CLANG names it. */
export function clangsToTest(): string[] {
  const names = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => {
    try {
      return readdirSync(folder);
    } catch {
      return [];
    }
  });
  const newest = Math.max(14, ...names.map((name) => Number(/^clang-(\d+)$/.exec(name)?.[1] ?? 0)));
  return [...new Set(['clang-14', `clang-${newest}`, process.env.AFTERIMAGE_CONDA_CLANG || 'clang-14'])];
}

/** Writes the files to a new folder, and gives the path of the first. */
export function writeProgram(files: Record<string, string>): string {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text.replaceAll('$FOLDER', folder));
  }
  return join(folder, Object.keys(files)[0]);
}

export function compileFile(path: string, settings: Parameters<typeof compileC>[1] = {}, options?: CompileOptions) {
  return compileC(
    { input: { language: 'c', sources: [{ path, text: readFileSync(path, 'utf8') }], options } },
    settings,
  );
}
