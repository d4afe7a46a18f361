import type { Sources } from '@afterimage/core';
import {
  type Config,
  ConfigFinder,
  FRONT_ENDS,
  gather,
  type Invalid,
  languageOf,
  ModelFinder,
  type TaskBase,
} from '@afterimage/driver';
import { defineIn, requireUsers } from './defines.js';
import { type Entry, findFiles, type FolderRules, inShard, readEntry } from './files/find.js';
import type { SearchFlags } from './options.js';

/** A file of the command line, with all that it needs, ready for a task. */
export interface Subject {
  /** As it was given. */
  path: string;
  /** Empty if the file could not be read. */
  sources: Sources;
  dependencies: string[];
  config: Config;
  base: TaskBase;
  /** Why there can be no task. */
  problem?: Invalid;
}

/** What the files of one command have in common. */
export interface Opening {
  flags: SearchFlags;
  configs?: ConfigFinder;
  models?: ModelFinder;
  /** There may be several files, so `-D` applies to those that it fits. */
  several?: boolean;
}

export type FileSelection = Opening & { entries: Entry[] };

/** The files of this shard. */
export async function selectFiles(
  paths: string[],
  flags: SearchFlags,
  find: (paths: string[], rules: FolderRules) => Entry[] = findFiles,
): Promise<FileSelection> {
  const configs = new ConfigFinder();
  const all = find(paths, { exclude: flags.exclude, configs });
  const several = all.length > 1;
  if (several) await requireUsers(flags.define ?? {}, all);
  return { flags, configs, models: new ModelFinder(), several, entries: inShard(all, flags.shard) };
}

export async function openSubject(entry: Entry, opening: Opening, signal?: AbortSignal): Promise<Subject> {
  const { path } = entry;
  const { flags, configs = new ConfigFinder(), several = false } = opening;
  const { engine, include: includePath, define = {} } = flags;
  const options = {
    model: flags.model,
    properties: flags.property,
    variants: flags.variant,
    shown: flags.show,
    overrides: flags.option,
  };
  const file = readEntry(entry);
  if ('status' in file) {
    const input = { sources: [], language: languageOf(path), options };
    return {
      path,
      sources: [],
      dependencies: [],
      config: {},
      base: { input },
      problem: file,
    };
  }
  const { language } = file;
  const nearest = configs.of(path);
  const { config } = nearest;
  const limits = {
    seconds: flags.timeout ?? config.timeout,
    megabytes: flags.maxMemory ?? config.maxMemory,
  };
  const macros = Object.fromEntries(Object.entries(define).map(([name, value = '1']) => [name, value]));
  const started = Date.now();
  const gathered = await gather(file, {
    language,
    options,
    includePath,
    macros,
    clang: flags.clang,
    config: nearest,
    models: opening.models,
    seconds: limits.seconds,
    signal,
  });
  const spentSeconds = (Date.now() - started) / 1000;

  const { errors, dependencies } = gathered;
  const problem: Invalid | undefined = errors.length > 0 ? { status: 'invalid', findings: errors } : undefined;
  const input = FRONT_ENDS[language].translate ? gathered.input : await defineIn(gathered.input, define, several);
  return {
    path,
    sources: input.sources,
    dependencies,
    config,
    base: { input, engine, limits, spentSeconds },
    problem,
  };
}
