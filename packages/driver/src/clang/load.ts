import type { CheckCache } from '@afterimage/checker';
import { Budget, type Compiled, type Lowered, MAIN_FILE, type Span } from '@afterimage/core';
import { type CompiledSources, CPresenter, CProgram } from '@afterimage/llvm';
import type { Compiler } from '../front-end.js';
import type { Recompiler } from '../host.js';

/** The last program of each file that has a cache. It lives on while only comments and layout change. */
const subjects = new WeakMap<CheckCache, CProgram>();

/** The front end of what clang has compiled. All its results share one interpreter, and the cells that this has found. */
export async function loadC(compiled: CompiledSources | undefined, verdictsOnly = false): Promise<Compiler> {
  if (compiled === undefined) throw new Error('A C program reached its task without having been compiled.');
  const spec = compiled.specFile === undefined ? undefined : await compileSpec(compiled, compiled.specFile);
  let subject: CProgram | undefined;
  // The last edited version, which is asked for again whenever it outgrows its cells.
  let edited: { key: string; subject: CProgram | undefined } | undefined;
  return (_, { model } = {}, budget = new Budget(), cache = undefined) => {
    if (spec && spec.program === undefined) return spec;
    const earlier = subject || !cache ? undefined : subjects.get(cache);
    // One that is kept may be asked anything later.
    const needs = verdictsOnly && !cache ? 'verdicts' : 'gaps';
    subject ??= earlier?.moveTo(compiled)
      ? earlier
      : new CProgram(compiled, budget, spec as Lowered | undefined, needs);
    if (cache) subjects.set(cache, subject);
    const result = subject.lower(budget, model);
    if (result.program === undefined) return result;
    const recompiler: Recompiler = (compileC) => (sources) => {
      const key = JSON.stringify(sources.map(({ text }) => text));
      if (edited?.key !== key) {
        const again = compileC(sources, budget);
        edited = { key, subject: again && new CProgram(again, budget, spec as Lowered | undefined) };
      }
      const again = edited.subject?.lower(budget, model) ?? { findings: [] };
      return again.program ? { ...again, presenter: new CPresenter(edited.subject!, again) } : again;
    };
    return { ...result, presenter: new CPresenter(subject, result), recompiler };
  };
}

/** The language wants its main file first, so that file and ours change places for the time being. */
async function compileSpec({ files, options }: CompiledSources, specFile: number): Promise<Compiled> {
  const { compileSpecs } = await import('@afterimage/language');
  const swapped = (file: number): number => (file === MAIN_FILE ? specFile : file === specFile ? MAIN_FILE : file);
  const sources = files.map((_, index) => {
    const file = files[swapped(index)];
    return {
      ...file,
      links: file.links?.map((link) => (link.file === undefined ? link : { ...link, file: swapped(link.file) })),
    };
  });
  const placed = <Placed extends { span: Span }>(each: Placed): Placed => ({
    ...each,
    // A spec of the library has no place but the option that names it.
    span: files[specFile].readOnly ? options.spec!.span : { ...each.span, file: swapped(each.span.file) },
  });
  const { program, info, findings } = compileSpecs(sources);
  if (program === undefined)
    return { findings: findings.map((each) => ({ ...placed(each), related: each.related?.map(placed) })) };
  return { program, info: { ...info, properties: info.properties.map(placed) }, findings: [] };
}
