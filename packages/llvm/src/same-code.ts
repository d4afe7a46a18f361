import type { CompiledModule, CompiledSources } from './input.js';

/** The places in debug information, the checksums of files, and the offsets of inline assembly. */
const PLACES = /\b(?:line|scopeLine|column): \d+|checksum: "\w+"|\{i(?:32|64) \d+(?:, i64 \d+)*\}/g;
/** `assert` passes on its line, which we do not use. */
const ASSERTED_LINE = /(@__assert_fail\(.*), i32 (?:noundef )?\d+,/g;

/** Whether two programs differ at most in the comments and the layout of their C and C++ files. */
export function isSameCode(a: CompiledSources, b: CompiledSources): boolean {
  const isSame = (x: string, y: string): boolean => x === y || withoutPlaces(x) === withoutPlaces(y);
  return settingsOf(a) === settingsOf(b) && a.modules.every(({ text }, index) => isSame(text, b.modules[index].text));
}

/** All that a check depends on, but for the folder that the program lies in. */
export function programKeyOf({ files, modules, library, options, specFile }: CompiledSources): string {
  const named = { ...options, sources: undefined, flags: undefined, spec: undefined };
  const name = files[0].path.replace(/^.*[/\\]/, '');
  const all = [name, files.map(({ text }) => text), modules.map(withoutPaths), library, named, specFile];
  return JSON.stringify(all, (key, value: unknown) => (key === 'span' ? undefined : value));
}

/** Drops the debug information, and the paths that `__FILE__` has put into strings, with the lengths of those. */
function withoutPaths({ text, paths }: CompiledModule): string {
  const spellings = Object.keys(paths).sort((a, b) => b.length - a.length);
  const holders = new Set<string>();
  const lines = text
    .split('\n')
    .filter((line) => !/^(!|; ModuleID|source_filename)/.test(line))
    .map((line) => {
      const holder = /^@[\w.$]+(?= = .* c")/.exec(line)?.[0];
      if (holder === undefined || !spellings.some((path) => line.includes(path))) return line;
      holders.add(holder);
      return spellings.reduce((rest, path) => rest.replaceAll(path, `file ${paths[path]}`), line);
    });
  const namesHolder = (line: string): boolean => line.match(/@[\w.$]+/g)?.some((name) => holders.has(name)) ?? false;
  return lines
    .map((line) => (namesHolder(line) ? line.replace(/\[\d+ x i8\]/g, '') : line))
    .join('\n')
    .replace(/ !\d+/g, '');
}

function withoutPlaces(ir: string): string {
  const metadata = ir.search(/^!/m);
  const end = metadata < 0 ? ir.length : metadata;
  return ir.slice(0, end).replace(ASSERTED_LINE, '$1') + ir.slice(end).replace(PLACES, '');
}

function settingsOf({ files, modules, options, specFile }: CompiledSources): string {
  const texts = files.map(({ path, text }) => [path, /\.pmem$/i.test(path) && text]);
  const settings = [texts, modules.map(({ paths }) => paths), options, specFile];
  return JSON.stringify(settings, (key, value: unknown) => (key === 'span' ? undefined : value));
}
