import type { MemoryType } from '@afterimage/core';
import type { Scanner } from './scanner.js';
import { type Name, TestRefusal, type TestHeader } from './syntax.js';

const OTHER_ARCHITECTURES = /^(AArch64|ARM|PPC|RISCV|MIPS|BPF|CPP|LISA|Bell|Java|ASL|OpenCL|PTX|GPU_PTX|Vulkan)$/i;

const SETTING = /([\w.-]+)[^\S\r\n]*=[^\r\n]*/y;

/** An alias, a description, or a word of free text, which herd7 skips too. */
const REMARK = /\([^()\r\n]*\)|"[^"]*"|[^\s{}|"(\p{Cc}]+/uy;

/** Sets the scanner's dialect. */
export function parseHeader(scanner: Scanner): { name: string; header: TestHeader } {
  const expected = "'X86', 'X86_64' or 'C', then the name of the test";
  const architecture = scanner.name(expected);
  const { text } = architecture;
  if (OTHER_ARCHITECTURES.test(text))
    throw new TestRefusal(
      'unsupported',
      architecture,
      `The architecture ${text} is not supported: only X86, X86_64 and C are.`,
    );
  if (text !== 'X86' && text !== 'X86_64' && text !== 'C')
    throw new TestRefusal(
      'unsupported',
      architecture,
      `Unknown architecture '${text}': a test starts with ${expected}.`,
    );
  scanner.dialect = text;
  const name = scanner.expect(/[^\s"({\p{C}]+/uy, 'the name of the test').replace(/(?<=.)\.litmus$/, '');
  const header: TestHeader = { types: [], variants: [] };
  for (;;) {
    const start = scanner.position;
    const setting = scanner.accept(SETTING);
    if (setting !== undefined) readSetting(setting, start, header);
    else if (!scanner.accept(REMARK)) return { name, header };
  }
}

/** herd7 acts on these four keys alone. All others are notes of the generator, or for runs on hardware. */
function readSetting(line: string, start: number, header: TestHeader): void {
  const from = line.indexOf('=') + 1;
  const key = line.slice(0, from - 1).trim();
  const uncommented = line.slice(from).replace(/\(\*.*?\*\)|\/\/.*/g, (comment) => ' '.repeat(comment.length));
  const words = [...uncommented.matchAll(/[^\s,;:]+(?:\s*:\s*[^\s,;]*)?|:/g)].map(({ 0: text, index }): Name => {
    const at = start + from + index;
    return { text, start: at, end: at + text.length };
  });
  switch (key.toLowerCase()) {
    case 'mt':
    case 'memorytype':
      return void header.types.push(...words.map(memoryTypeOf));
    case 'variant':
      return void header.variants.push(...words);
    case 'unroll':
      if (!/^\s*\d{1,9}\s*$/.test(uncommented))
        throw new TestRefusal(
          'syntax',
          { start, end: start + line.length },
          `'${key}' takes a number, as in 'Unroll=3'.`,
        );
      header.unroll = Number(uncommented);
  }
}

const TYPES: readonly MemoryType[] = ['wb', 'wt', 'wc', 'uc'];

function memoryTypeOf(word: Name): TestHeader['types'][number] {
  const [location, written, more] = word.text.split(/\s*:\s*/);
  if (!location || !written || more !== undefined)
    throw new TestRefusal('syntax', word, "Expected a location and its memory type, as in 'x:UC'.");
  const type = TYPES.find((each) => each === written.toLowerCase());
  if (type === undefined)
    throw new TestRefusal(
      'unsupported',
      word,
      `The memory type '${written}' is not supported: the types are WB, WT, WC and UC.`,
    );
  return { location: { ...word, text: location.normalize() }, type };
}
