/** The commands of a compilation database, as each system writes them. */
import { splitWords } from '@afterimage/llvm/options';

export function splitCommand(command: string): string[] {
  if (process.platform === 'win32') return splitAsWindows(command);
  const words = splitWords(command);
  return Array.isArray(words) ? words.map((word) => word.text) : [];
}

/** Only double quotes group, and backslashes escape only where they lead up to one. */
function splitAsWindows(command: string): string[] {
  const words = command.match(/(?:\\[\\"]|"(?:\\[\\"]|[^"])*"?|[^ \t\r\n])+/g) ?? [];
  const unquoted = (_: string, slashes: string): string =>
    '\\'.repeat(slashes.length >> 1) + (slashes.length % 2 === 1 ? '"' : '');
  return words.map((word) => word.replace(/(\\*)"/g, unquoted));
}

const MICROSOFT_COMPILER = /(^|[\\/])(clang-)?cl(\.exe)?$/i;

const MICROSOFT_FLAGS: [theirs: RegExp, ours: string][] = [
  [/^[-/]([DUI])/, '-$1'],
  [/^[-/](external:I|imsvc)/, '-isystem'],
  [/^[-/]FI/, '-include'],
  [/^[-/]std:(c(\+\+)?\d+)$/, '-std=$1'],
];

/** CMake defines these for every build on Windows, but the target of a check is Linux. */
const WINDOWS_MACROS = /^-D(_?WIN(32|64)|_WINDOWS)$/;

/** Translates the flags of `cl` and `clang-cl` that bear on a check. Any other command stays as it is. */
export function inClangsSpelling(words: string[]): string[] {
  // A launcher such as ccache may come first.
  if (!words.slice(0, 2).some((word) => MICROSOFT_COMPILER.test(word))) return words;
  const translated = words.map((word) => {
    const [theirs, ours] = MICROSOFT_FLAGS.find(([pattern]) => pattern.test(word)) ?? [];
    return theirs ? word.replace(theirs, ours!) : word;
  });
  return translated.filter((word) => !WINDOWS_MACROS.test(word));
}
