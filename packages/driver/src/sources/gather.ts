import {
  type CompileOptions,
  type Finding,
  isModelPath,
  MAIN_FILE,
  type SourceFile,
  type Sources,
} from '@afterimage/core';
import { STOCK_CAT_MODELS } from '@afterimage/models';
import { type FoundConfig, NO_CONFIG } from '../config/find.js';
import { FRONT_ENDS } from '../front-end.js';
import { inputError } from '../outcome.js';
import type { Input, Language } from '../task.js';
import { SourceCollector, type UnsavedTexts } from './collector.js';
import { followLinks } from './links.js';
import { ModelFinder } from './models.js';

export interface GatherSettings {
  language: Language;
  options?: CompileOptions;
  /** The folders of `-I`. */
  includePath?: readonly string[];
  unsaved?: UnsavedTexts;
  config?: FoundConfig;
  models?: ModelFinder;
  /** For the preprocessor of C. */
  macros?: Record<string, string>;
  /** The path or the name of clang. */
  clang?: string;
  /** For a compiler that has to run. */
  seconds?: number;
  signal?: AbortSignal;
}

export interface Gathered {
  input: Input;
  /** Errors that keep the input from a task. Their spans are in `input.sources`. */
  errors: Finding[];
  /** The absolute paths, besides the main file's, whose change may change the input. Some may not exist. */
  dependencies: string[];
}

/** Reads all that a task on this file needs, so that whoever performs it does no I/O. */
export async function gather(main: SourceFile, settings: GatherSettings): Promise<Gathered> {
  const texts = gatherTexts(main, settings);
  const { translate } = FRONT_ENDS[settings.language];
  if (!translate || texts.errors.length > 0) return texts;
  const translated = await translate(texts, settings);
  return { ...translated, dependencies: [...new Set([...texts.dependencies, ...translated.dependencies])] };
}

/** All of `gather`, for a language that needs no compiler. */
export function gatherTexts(main: SourceFile, settings: GatherSettings): Gathered {
  const { language, includePath, unsaved, config: nearest = NO_CONFIG, models = new ModelFinder(unsaved) } = settings;
  const collector = new SourceCollector(main, unsaved);
  const { links } = FRONT_ENDS[language];
  if (links) followLinks(collector, MAIN_FILE, links, includePath);

  let { options } = settings;
  const errors: Finding[] = [];
  if (nearest.problem) {
    const file = collector.files.push(nearest.problem.source) - 1;
    errors.push(...nearest.problem.errors.map((error) => ({ ...error, span: { ...error.span, file } })));
  }
  const defaults = Object.entries(nearest.config.options ?? {}).map(([name, value]) => [name, String(value)]);
  if (defaults.length > 0) options = { ...options, defaults: Object.fromEntries(defaults) };
  if (options?.model !== undefined && isModelPath(options.model)) {
    const found = models.addTo(collector, options.model, includePath);
    if ('file' in found) options = { ...options, modelFile: found.file };
    else if (STOCK_CAT_MODELS.has(options.model) && found.problem.includes('no such file'))
      options = { ...options, model: STOCK_CAT_MODELS.get(options.model)!.name };
    else errors.push(...inputError(`The model '${options.model}' cannot be read: ${found.problem}.`).findings);
  }
  const dependencies = [...collector.dependencies, ...nearest.dependencies];
  return { input: { sources: collector.files, language, options }, errors, dependencies };
}

/** A `.cat` file on its own, with all that it includes. */
export function gatherModel(main: SourceFile, unsaved?: UnsavedTexts): Sources {
  const collector = new SourceCollector(main, unsaved);
  followLinks(collector, MAIN_FILE, 'cat');
  return collector.files;
}
