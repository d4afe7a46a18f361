import type { Sources } from '@afterimage/core';
import { gather, type Invalid, languageOf, type TaskBase } from '@afterimage/driver';
import { type Entry, readEntry } from './files/find.js';
import type { SearchFlags } from './options.js';

/** A file of the command line, with all that it needs, ready for a task. */
export interface Subject {
  /** As it was given. */
  path: string;
  /** Empty if the file could not be read. */
  sources: Sources;
  dependencies: string[];
  base: TaskBase;
  /** Why there can be no task. */
  problem?: Invalid;
}

export async function openSubject(entry: Entry, flags: SearchFlags, signal?: AbortSignal): Promise<Subject> {
  const { path } = entry;
  const { engine, timeout: seconds, maxMemory: megabytes, include: includePath } = flags;
  const limits = { seconds, megabytes };
  const options = {
    model: flags.model,
    defines: flags.define,
    properties: flags.property,
    variants: flags.variant,
    shown: flags.show,
    overrides: flags.option,
  };
  const file = readEntry(entry);
  if ('status' in file) {
    const input = { sources: [], language: languageOf(path), options };
    return { path, sources: [], dependencies: [], base: { input }, problem: file };
  }
  const settings = { language: file.language, options, includePath, seconds, signal };
  const started = Date.now();
  const { input, errors, dependencies } = await gather(file, settings);
  const spentSeconds = (Date.now() - started) / 1000;
  const problem: Invalid | undefined = errors.length > 0 ? { status: 'invalid', findings: errors } : undefined;
  return { path, sources: input.sources, dependencies, base: { input, engine, limits, spentSeconds }, problem };
}
