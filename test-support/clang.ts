import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import type { CompileOptions, Report } from '@afterimage/core';
import { runHere, toReport } from '@afterimage/driver';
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

export async function checkFile(path: string, overrides: Record<string, string> = {}, unsaved?: Map<string, string>) {
  const { input, errors } = await compileFile(path, { unsaved }, { overrides });
  if (errors.length > 0) throw new Error(`line ${errors[0].span.line}: ${errors[0].message}`);
  const task = { kind: 'check', input } as const;
  return toReport(task, await runHere(task));
}

/** The codes of a report's errors and of its findings among `others`, each once, and `incomplete` if it is. */
export function codesOf({ findings }: Report, ...others: string[]): string[] {
  const wanted = findings.filter(
    ({ severity, code }) => severity === 'error' || [...others, 'incomplete'].includes(code),
  );
  return [...new Set(wanted.map(({ code }) => code))].sort();
}
