import type { CheckCache } from '@afterimage/checker';
import { CatError, modelReader } from '@afterimage/cat';
import { type Budget, type CompileOptions, isModelPath, type Sources } from '@afterimage/core';
import type { CompiledLitmus } from '@afterimage/litmus';
import type { CPresenter } from '@afterimage/llvm';
import { isHarness } from './clang/harness.js';
import type { Gathered, GatherSettings } from './sources/gather.js';
import type { LinkSyntax } from './sources/links.js';
import type { Input, Language } from './task.js';

/** A front end that runs the program itself needs the budget, may keep its work with the cache, and gives a presenter. */
export type Compiler = (
  sources: Sources,
  options?: CompileOptions,
  budget?: Budget,
  cache?: CheckCache,
) => CompiledLitmus & { presenter?: CPresenter };

export interface FrontEnd {
  /** How its files are named. */
  extension: RegExp;
  /** Whether a file is checked without being named. By default every one is. */
  optsIn?(text: string): boolean;
  /** How its texts name other files. */
  links?: LinkSyntax;
  /** Runs an outside compiler before the task starts, and adds what that read and wrote. */
  translate?(texts: Gathered, settings: GatherSettings): Promise<Gathered>;
  /** On demand: Langium takes longer to start than a hundred litmus tests take to check. */
  load(input: Input, verdictsOnly: boolean): Promise<Compiler>;
}

const loadPmem = async (): Promise<Compiler> => (await import('@afterimage/language')).compile;

export const FRONT_ENDS: Record<Language, FrontEnd> = {
  pmem: { extension: /\.pmem$/i, links: 'pmem', load: loadPmem },
  litmus: {
    extension: /\.litmus$/i,
    async load({ options }) {
      const { compileLitmus } = await import('@afterimage/litmus');
      const compilePmem = options?.properties?.length ? await loadPmem() : undefined;
      return (sources, given) => compileLitmus(sources, given, compilePmem);
    },
  },
  c: {
    extension: /\.(c|cc|cpp|cxx|c\+\+)$/i,
    optsIn: isHarness,
    translate: async (texts, settings) => (await import('./clang/compile.js')).compileC(texts, settings),
    load: async ({ compiled }, verdictsOnly) => (await import('./clang/load.js')).loadC(compiled, verdictsOnly),
  },
};

/** The front end of an input. The parser of `.cat` files is loaded only if there is one. */
export async function loadCompiler(input: Input, verdictsOnly = false): Promise<Compiler> {
  const compile = await FRONT_ENDS[input.language].load(input, verdictsOnly);
  const hasModel =
    input.options?.modelFile !== undefined ||
    input.sources.some(({ links }) => links?.some(({ name }) => isModelPath(name)));
  if (!hasModel) return compile;
  const { parseCat } = await import('@afterimage/cat/parser');
  const readModel = modelReader((text, home) => {
    try {
      return parseCat(text, home);
    } catch (thrown) {
      if (thrown instanceof Error) throw thrown;
      // The command has the parser in a bundle of its own, with its own copy of the class.
      const { at, message, code } = thrown as CatError;
      throw new CatError(at, message, code);
    }
  });
  return (sources, options, ...job) => compile(sources, { ...options, readModel }, ...job);
}

export const LANGUAGES = Object.keys(FRONT_ENDS) as Language[];

export const languageOfPath = (path: string): Language | undefined =>
  LANGUAGES.find((language) => FRONT_ENDS[language].extension.test(path));

/** By the path, or else by the text: a litmus test starts with its architecture or its kind of comment. */
export const languageOf = (path: string, text = ''): Language =>
  languageOfPath(path) ?? (/^\s*(\(\*|[A-Z]\w*[^\S\r\n]+\S)/.test(text) ? 'litmus' : 'pmem');
