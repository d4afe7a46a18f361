import {
  type Compiled,
  type CompileOptions,
  LineIndex,
  MAIN_FILE,
  type Notation,
  type Sources,
} from '@afterimage/core';
import { assemble } from './assemble.js';
import { cMentions, localsOf, lowerFunctions } from './c/lower.js';
import { compileExtraProperties, type PmemCompiler } from './extra-properties.js';
import type { LitmusTest } from './log.js';
import { TestMemory } from './memory.js';
import { parseTest, type TestSyntax } from './parse.js';
import { settingOf } from './setting.js';
import { placesIn, TestRefusal, TEST_START } from './syntax.js';
import { lowerThreads, x86Mentions } from './x86/lower-threads.js';
import { notationOf } from './x86/notation.js';
import { REGISTERS } from './x86/registers.js';

/** Only an x86 test has a notation, and so can be repaired. */
export type CompiledLitmus = Compiled & { test?: LitmusTest; notation?: Notation };

/** `options.properties` are in the syntax of `.pmem`, and so need `compilePmem`, which is costly to load. */
export function compileLitmus(
  sources: Sources,
  options: CompileOptions = {},
  compilePmem?: PmemCompiler,
): CompiledLitmus {
  const { text } = sources[MAIN_FILE];
  const lines = new LineIndex(text);
  try {
    const syntax = parseTest(text);
    const [defined] = Object.keys(options.defines ?? {});
    if (defined !== undefined)
      throw new TestRefusal('static', TEST_START, `A litmus test has no constant '${defined}' to override.`);
    const setting = settingOf(syntax, sources, options);
    if ('errors' in setting) return { findings: setting.errors };
    checkThreadNumbers(syntax);
    const memory = new TestMemory(syntax, syntax.dialect === 'C' ? cMentions(syntax) : x86Mentions(syntax));
    const { properties = [] } = options;
    if (properties.length > 0 && !compilePmem) throw new TypeError('Further properties need a compiler for .pmem.');
    const { model } = setting;
    const asModel = model.definition ? { modelFile: MAIN_FILE, readModel: () => ({ model }) } : { model: model.name };
    const extra =
      properties.length > 0
        ? compileExtraProperties(registersOf(syntax), memory, { ...asModel, properties }, compilePmem!)
        : undefined;
    if (extra && 'errors' in extra) return { findings: extra.errors };
    const code =
      syntax.dialect === 'C' ? lowerFunctions(syntax, memory, lines) : lowerThreads(syntax, memory, lines, setting);
    const lowered = assemble(
      syntax,
      code,
      memory,
      lines,
      { ...setting, paths: sources.map(({ path }) => path) },
      extra,
    );
    const notation = syntax.dialect === 'C' ? undefined : notationOf(text, syntax, memory, lowered.info);
    return { ...lowered, notation, findings: [] };
  } catch (refusal) {
    if (!(refusal instanceof TestRefusal)) throw refusal;
    const { code, at, message } = refusal;
    return { findings: [{ code, severity: 'error', span: lines.span(at.start, at.end), message }] };
  }
}

const registersOf = (test: TestSyntax): string[][] =>
  test.threads.map((_, thread) => (test.dialect === 'C' ? localsOf(test, thread) : REGISTERS[test.dialect]));

function checkThreadNumbers({ initial, threads, locations, filter, condition }: TestSyntax): void {
  const places = [initial.map(({ place }) => place), locations, placesIn(filter), placesIn(condition?.proposition)];
  for (const place of places.flat())
    if (place.kind === 'register' && place.thread >= threads.length)
      throw new TestRefusal('static', place, `The test has no thread P${place.thread}.`);
}
