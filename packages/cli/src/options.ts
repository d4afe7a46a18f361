import { type EngineName, ENGINES, isModelPath, type ModelName } from '@afterimage/core';
import { DEFAULT_LIMITS } from '@afterimage/driver';
import { isModelName, MODEL_NAMES } from '@afterimage/models';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { DefineFlags } from './defines.js';
import type { Shard } from './files/find.js';

/** The flags of every command that searches. */
export interface SearchFlags {
  model?: ModelName;
  engine?: EngineName;
  define?: DefineFlags;
  exclude?: string[];
  option?: Record<string, string>;
  include?: string[];
  clang?: string;
  variant?: string[];
  show?: string[];
  property?: string[];
  timeout?: number;
  maxMemory?: number;
  jobs?: number;
  shard?: Shard;
}

export function addSearchFlags(command: Command): Command {
  const { seconds, megabytes } = DEFAULT_LIMITS;
  return command
    .optionsGroup('Search options:')
    .option(
      '-m, --model <name>',
      `use this model instead of the file's: ${MODEL_NAMES.join(', ')}, or a .cat file`,
      parseModel,
    )
    .option('-D, --define <name=value>', 'override a const, or define a macro; may be repeated', parseDefine)
    .option('--option <name=value>', 'override an option; may be repeated', parseOption)
    .option(
      '-I, --include <folder>',
      "look here for headers, and for a .cat model's includes; may be repeated",
      repeated,
    )
    .option('--clang <path>', 'the clang that compiles C and C++')
    .option('--variant <a,b>', "set variants for a .cat model's 'if'; may be repeated", repeatedList)
    .addOption(new Option('--engine <name>', "fast (the default), or one of the papers' definitions").choices(ENGINES))
    .option('--timeout <seconds>', `time limit for each file (default: ${seconds})`, parsePositive)
    .option('--max-memory <MB>', `memory limit for each file (default: ${megabytes})`, parsePositive)
    .option('-j, --jobs <n>', 'use up to n cores (default: all)', wholeNumberFrom(1))
    .addOption(excludeFlag())
    .option('--shard <i/n>', 'take every nth file, starting with the ith', parseShard);
}

export const excludeFlag = (): Option =>
  new Option('--exclude <glob>', 'leave these files of a folder out; may be repeated').argParser(repeated);

export const formatFlag = (...formats: string[]): Option =>
  new Option('--format <format>', 'the form of the output').choices(formats).default(formats[0]);

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const commaList = (value: string): string[] => value.split(',').map((item) => item.trim());

export const repeatedList = (value: string, earlier: string[] = []): string[] => [...earlier, ...commaList(value)];

export function parseModel(name: string): ModelName {
  const lowerCase = name.toLowerCase();
  if (isModelName(lowerCase)) return lowerCase;
  if (isModelPath(name)) return name;
  throw new InvalidArgumentError(`The models are ${MODEL_NAMES.join(', ')}, and .cat files.`);
}

export const wholeNumberFrom =
  (least: number) =>
  (text: string): number => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };

function parsePositive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number above 0, without a unit.');
}

function parseDefine(text: string, earlier: DefineFlags = {}): DefineFlags {
  const [, name, value] = /^\s*([^=\s]+)\s*(?:=(.*))?$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Give a name and a value, as in -D N=3.');
  return { ...earlier, [name]: value?.trim() };
}

function parseOption(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = 'true'] = /^\s*(\w+)\s*(?:=(.*))?$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Give a name and a value, as in --option 'crashes = 2'.");
  return { ...earlier, [name]: value.trim() };
}

export function parseShard(text: string): Shard {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Give I/N with I from 1 to N, as in 2/4.');
}
