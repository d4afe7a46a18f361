import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { Finding, SourceFile } from '@afterimage/core';
import { SourceCollector, type UnsavedTexts } from '../sources/collector.js';
import { inputError } from '../outcome.js';
import { globMatcher } from './globs.js';
import { parseConfig } from './parse.js';
import { type Config, CONFIG_NAME } from './schema.js';

export interface FoundConfig {
  /** Empty if there is no file, or if it has errors. */
  config: Config;
  /** What is wrong with the file. The spans are in its text. */
  problem?: { source: SourceFile; errors: Finding[] };
  /** Where it was looked for. */
  dependencies: string[];
  excludes(path: string): boolean;
}

export const NO_CONFIG: FoundConfig = { config: {}, dependencies: [], excludes: () => false };

/** A file of that name may also be where someone sends our output. */
const OUTPUT = /^(\s*$|\{"version":1,)/;

/** Finds the nearest `afterimage.json` above files. It looks into each folder once, so it serves one round of checks. */
export class ConfigFinder {
  private readonly folders = new Map<string, FoundConfig>();

  constructor(private readonly unsaved?: UnsavedTexts) {}

  of(path: string): FoundConfig {
    return this.inFolder(dirname(resolve(path)));
  }

  private inFolder(folder: string): FoundConfig {
    let found = this.folders.get(folder);
    if (found === undefined) {
      const path = join(folder, CONFIG_NAME);
      found = this.read(path) ?? (folder === dirname(folder) ? NO_CONFIG : this.inFolder(dirname(folder)));
      this.folders.set(folder, (found = { ...found, dependencies: [path, ...found.dependencies] }));
    }
    return found;
  }

  private read(absolute: string): FoundConfig | undefined {
    if (!existsSync(absolute)) return undefined;
    const path = relative('.', absolute);
    const collector = new SourceCollector({ path: '', text: '' }, this.unsaved);
    const added = collector.add(path);
    if ('problem' in added) {
      const { findings: errors } = inputError(`The file cannot be read: ${added.problem}.`);
      return { ...NO_CONFIG, problem: { source: { path, text: '' }, errors } };
    }
    const source = collector.files[added.file];
    if (OUTPUT.test(source.text)) return undefined;
    const { config, errors } = parseConfig(source.text);
    if (errors.length > 0) return { ...NO_CONFIG, problem: { source, errors } };
    return { config, dependencies: [], excludes: globMatcher(config.exclude ?? [], dirname(absolute)) };
  }
}
