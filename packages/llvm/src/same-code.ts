import type { CompiledSources } from './input.js';

/** The places in debug information, the checksums of files, and the offsets of inline assembly. */
const PLACES = /\b(?:line|scopeLine|column): \d+|checksum: "\w+"|\{i(?:32|64) \d+(?:, i64 \d+)*\}/g;
/** `assert` passes on its line, which we do not use. */
const ASSERTED_LINE = /(@__assert_fail\(.*), i32 (?:noundef )?\d+,/g;

/** Whether two programs differ at most in the comments and the layout of their C and C++ files. */
export function isSameCode(a: CompiledSources, b: CompiledSources): boolean {
  const isSame = (x: string, y: string): boolean => x === y || withoutPlaces(x) === withoutPlaces(y);
  return settingsOf(a) === settingsOf(b) && a.modules.every(({ text }, index) => isSame(text, b.modules[index].text));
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
