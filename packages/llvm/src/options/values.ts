import { oneOf, type Span } from '@afterimage/core';
import { MODEL_NAMES, MODELS } from '@afterimage/models';
import type { COptions } from './c-options.js';
import { sortFlags } from './flags.js';
import { type ShellWord, splitWords } from './words.js';

/** The value of an option as it was written. */
export interface OptionText {
  name: string;
  value: string;
  /** Of two offsets in `value`. */
  span(start: number, end: number): Span;
  report(span: Span, message: string): void;
}

type OptionReader = (given: OptionText, options: COptions) => void;

const X86_MODELS = MODEL_NAMES.filter((name) => MODELS[name].family === 'x86');
const MOST_COUNT = 1_000_000;
const UNITS: Record<string, number> = { '': 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30, T: 2 ** 40 };

export const OPTION_READERS: Record<string, OptionReader> = {
  model: sets('model', (given) => choice(given, X86_MODELS)),
  crashes: sets('crashes', (given) => (given.value === 'unbounded' ? 'unbounded' : count(given))),
  ordered_lines: sets('orderedLines', onOrOff),
  eadr: sets('eadr', onOrOff),
  unroll: sets('unroll', count),
  args: sets('args', argumentList),
  recovery_args: sets('recoveryArgs', argumentList),
  sources(given, { sources }) {
    for (const { text, start, end } of words(given)) sources.push({ path: text, span: given.span(start, end) });
  },
  flags: readFlags,
  persistent_heap: sets('persistentHeap', onOrOff),
  copy_order: sets('copyOrder', (given) => choice(given, ['any', 'ascending'] as const)),
  torn_stores: sets('tornStores', onOrOff),
  files: readFiles,
  relocate: sets('relocate', onOrOff),
  spec: sets('spec', (given) => {
    const [word, ...others] = words(given);
    if (word === undefined || others.length > 0) return expected(given, "the path of one '.pmem' file");
    return { path: word.text, span: given.span(word.start, word.end) };
  }),
  robust: sets('robust', onOrOff),
};

function sets<Key extends keyof COptions>(
  key: Key,
  read: (given: OptionText) => COptions[Key] | undefined,
): OptionReader {
  return (given, options) => {
    const value = read(given);
    if (value !== undefined) options[key] = value;
  };
}

function expected({ name, value, span, report }: OptionText, what: string): undefined {
  report(span(0, value.length), `The option '${name}' takes ${what}.`);
}

function choice<Name extends string>(given: OptionText, names: readonly Name[]): Name | undefined {
  return names.find((name) => name === given.value) ?? expected(given, oneOf(names));
}

function onOrOff(given: OptionText): boolean | undefined {
  const word = choice(given, ['true', 'false']);
  return word && word === 'true';
}

function count(given: OptionText): number | undefined {
  const isCount = /^\d+$/.test(given.value) && Number(given.value) <= MOST_COUNT;
  return isCount ? Number(given.value) : expected(given, 'a whole number from 0 to a million');
}

function words({ value, span, report }: OptionText): ShellWord[] {
  const split = splitWords(value);
  if (Array.isArray(split)) return split;
  const message = value[split.unclosed] === '\\' ? 'Nothing follows this backslash.' : 'This quote is never closed.';
  report(span(split.unclosed, split.unclosed + 1), message);
  return [];
}

function argumentList(given: OptionText): string[] {
  return words(given).map((word) => word.text);
}

function readFlags(given: OptionText, options: COptions): void {
  const all = words(given);
  const { allowed, refused } = sortFlags(all.map((word) => word.text));
  options.flags = [...(options.flags ?? []), ...allowed];
  for (const { text, start, end } of refused.map((index) => all[index])) {
    const usable = 'Flags may give include paths, macros, the standard, target features and a level of optimisation.';
    given.report(given.span(start, end), `'${text}' is not passed to clang. ${usable}`);
  }
}

function readFiles(given: OptionText, { files }: COptions): void {
  for (const { text, start, end } of words(given)) {
    const [, name, digits, unit] = /^(.+):(\d+)([KMGT]?)$/i.exec(text) ?? [];
    const size = name === undefined ? NaN : Number(digits) * UNITS[unit.toUpperCase()];
    const span = given.span(start, end);
    if (!Number.isSafeInteger(size)) given.report(span, "A file is given with its size, as in 'pool.img:8M'.");
    else if (files.some((file) => file.name === name)) given.report(span, `The file '${name}' is given twice.`);
    else files.push({ name, size });
  }
}
