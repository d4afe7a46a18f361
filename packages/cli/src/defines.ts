import { constantsAmong, FRONT_ENDS, gatherTexts, type Input } from '@afterimage/driver';
import { type Entry, readEntry } from './files/find.js';
import { UsageError } from './status.js';

/** `-D`: the value of each name as it was written, which for a bare name is nothing. */
export type DefineFlags = Record<string, string | undefined>;

/** What `-D` means for one program. If it is one of several, only the constants that it has count. */
export async function defineIn(input: Input, definitions: DefineFlags, isOneOfSeveral: boolean): Promise<Input> {
  const given = Object.keys(definitions);
  if (given.length === 0) return input;
  const names = isOneOfSeveral ? await constantsAmong(given, input) : given;
  const defines = Object.fromEntries(names.map((name) => [name, integerOf(name, definitions[name])]));
  return { ...input, options: { ...input.options, defines } };
}

/** Throws unless each name means something to one of the files. Nothing has been printed or written by then. */
export async function requireUsers(definitions: DefineFlags, entries: Entry[]): Promise<void> {
  let unused = Object.keys(definitions);
  for (const entry of entries) {
    if (unused.length === 0) return;
    const file = readEntry(entry);
    if ('status' in file) continue;
    if (FRONT_ENDS[file.language].translate) return;
    const used = await constantsAmong(unused, gatherTexts(file, { language: file.language }).input);
    for (const name of used) integerOf(name, definitions[name]);
    unused = unused.filter((name) => !used.includes(name));
  }
  if (unused.length > 0) throw new UsageError(`None of the files has a constant '${unused[0]}' to override.`);
}

function integerOf(name: string, text = ''): number {
  const [, sign, digits] = /^([+-]?)(\d+|0x[\da-f]+|true|false)$/i.exec(text) ?? [];
  if (digits === undefined) throw new UsageError(`The constant '${name}' needs an integer, as in -D N=3.`);
  const magnitude = /^\d/.test(digits) ? Number(digits) : Number(digits.toLowerCase() === 'true');
  const value = sign === '-' ? -magnitude : magnitude;
  const greatest = /^0x/i.test(digits) ? 2 ** 32 - 1 : 2 ** 31 - 1;
  if (value < -(2 ** 31) || value > greatest) throw new UsageError(`The value of '${name}' must fit in 32 bits.`);
  return value | 0;
}
