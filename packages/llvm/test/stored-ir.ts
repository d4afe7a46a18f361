/** The IR of the programs beside this file, as the oldest and the newest clang made it. `interpreter.e2e.ts` writes it. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { runtimeLibrary } from '../../driver/src/clang/installation.js';
import type { CompiledSources } from '../src/index.js';
import { readCOptions } from '../src/options/index.js';

export const PROGRAMS = join(import.meta.dirname, 'programs');
export const PROGRAM_NAMES = readdirSync(PROGRAMS).filter((name) => /\.c(pp)?$/.test(name));
export const VINTAGES = ['oldest', 'newest'];

export const storedPath = (name: string, vintage: string) => join(PROGRAMS, 'ir', `${name}.${vintage}.ll.gz`);
export const storedIr = (name: string, vintage: string) =>
  gunzipSync(readFileSync(storedPath(name, vintage))).toString();
export const sourceOf = (name: string) => readFileSync(join(PROGRAMS, name), 'utf8');

export function sourcesOf(ir: string, name = 'test.c', text = '', overrides = {}): CompiledSources {
  return {
    files: [{ path: name, text }],
    modules: [{ text: ir, paths: { [name]: 0 } }],
    library: runtimeLibrary([ir]),
    options: readCOptions(text, overrides).options,
  };
}

export function storedInput(name: string, vintage = 'newest', overrides = {}) {
  const compiled = sourcesOf(storedIr(name, vintage), name, sourceOf(name), overrides);
  return { language: 'c' as const, sources: compiled.files, compiled };
}
