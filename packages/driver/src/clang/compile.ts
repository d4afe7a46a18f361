import { availableParallelism } from 'node:os';
import { dirname, resolve } from 'node:path';
import { FILE_START, type Finding, MAIN_FILE, oneOf, type Span } from '@afterimage/core';
import { isLibraryPath } from '@afterimage/language/imports';
import type { CompiledModule } from '@afterimage/llvm';
import { type ClangFlag, type NamedPath, readCOptions, sortFlags } from '@afterimage/llvm/options';
import type { Gathered, GatherSettings } from '../sources/gather.js';
import { followLinks } from '../sources/links.js';
import { DEFAULT_LIMITS } from '../task.js';
import { anchorFlags, clangArguments, isCPath } from './arguments.js';
import { findDatabase, readDatabase } from './database.js';
import { clangFindings } from './diagnostics.js';
import { ProgramFiles } from './files.js';
import { findClang } from './find.js';
import { runtimeLibrary } from './installation.js';
import type { ClangOutcome } from './run.js';
import { translate } from './translate.js';

type ClangSettings = Omit<GatherSettings, 'language' | 'options'>;

/** Turns a C or C++ program into IR with the user's clang. Whatever goes wrong is among the errors. */
export async function compileC({ input }: Pick<Gathered, 'input'>, settings: ClangSettings): Promise<Gathered> {
  const files = new ProgramFiles(input.sources[MAIN_FILE], settings.unsaved);
  const { options, findings: errors } = readCOptions(
    input.sources[MAIN_FILE].text,
    input.options?.overrides,
    input.options?.defaults,
  );
  const addNamed = ({ path, span }: NamedPath): number | undefined => {
    const added = files.add(files.besideMain(path));
    if (added.problem) errors.push(problem(`'${path}' cannot be read: ${added.problem}.`, span));
    return added.file;
  };

  // A file may be named twice, or by two paths.
  const sources = new Map([[MAIN_FILE, files.main]]);
  for (const source of options.sources) {
    const file = addNamed(source);
    if (!isCPath(source.path)) errors.push(problem("A source's name must end in .c, .cc, .cpp or .cxx.", source.span));
    else if (file !== undefined && !sources.has(file)) sources.set(file, files.besideMain(source.path));
  }
  const { spec } = options;
  const specFile = spec && (isLibraryPath(spec.path) ? await addLibrarySpec(spec, files, errors) : addNamed(spec));
  if (specFile !== undefined) followLinks(files.collector, specFile, 'pmem', settings.includePath);

  const paths = [...sources.values()];
  const flagsOf = chooseFlags(options.flags, paths, files, errors);
  const extra = commandLineFlags({ ...input.options?.defines, ...settings.macros }, settings.includePath, errors);
  // A call that has been inlined could not be seen to begin and end.
  if (options.spec) extra.push({ name: '-fno-inline' });
  const commands = paths.map((path) => clangArguments(path, [...flagsOf(path), ...extra]));
  const modules = errors.length > 0 ? [] : await compileAll(commands, settings, files, errors);

  const { files: texts, dependencies } = files.collector;
  const library = runtimeLibrary(modules.map(({ text }) => text));
  const compiled = errors.length > 0 ? undefined : { files: texts, modules, library, options, specFile };
  const toolchain = { clang: settings.clang, includePath: settings.includePath, macros: settings.macros };
  return { input: { ...input, sources: texts, compiled, toolchain }, errors, dependencies: [...dependencies] };
}

async function addLibrarySpec(
  { path, span }: NamedPath,
  files: ProgramFiles,
  errors: Finding[],
): Promise<number | undefined> {
  const { LIBRARY_PATHS, librarySpecText } = await import('@afterimage/language');
  const text = librarySpecText(path);
  if (text !== undefined) return files.collector.addBundled(path, text).file;
  errors.push(problem(`The library has no '${path}'. Use ${oneOf(LIBRARY_PATHS)}.`, span));
  return undefined;
}

const problem = (message: string, span: Span = FILE_START): Finding => ({
  code: 'input',
  severity: 'error',
  span,
  message,
});

/** A source that the database does not list, such as a harness, has the flags of the first one that it does list. */
function chooseFlags(
  given: ClangFlag[] | undefined,
  sources: string[],
  files: ProgramFiles,
  errors: Finding[],
): (source: string) => ClangFlag[] {
  const path = given === undefined ? findDatabase(files.main) : undefined;
  if (path === undefined) return () => anchorFlags(given ?? [], dirname(files.main));
  files.collector.dependencies.add(path);
  const database = readDatabase(path);
  if ('problem' in database) {
    errors.push(problem(`'${files.shown(path)}' ${database.problem}. Mend it, or set the option 'flags'.`));
    return () => [];
  }
  const usual = sources.map((source) => database.flagsOf(source)).find(Boolean) ?? [];
  return (source) => database.flagsOf(source) ?? usual;
}

function commandLineFlags(
  defines: Record<string, string | number>,
  includePath: readonly string[] = [],
  errors: Finding[],
): ClangFlag[] {
  const definitions = Object.entries(defines).map(([name, value]) => `-D${name}=${value}`);
  const { allowed, refused } = sortFlags(definitions);
  for (const index of refused) errors.push(problem(`'${definitions[index]}' does not define a macro.`));
  return [...allowed, ...includePath.map((folder) => ({ name: '-I', path: resolve(folder) }))];
}

async function compileAll(
  commands: string[][],
  { clang: named, seconds = DEFAULT_LIMITS.seconds, signal }: ClangSettings,
  files: ProgramFiles,
  findings: Finding[],
): Promise<CompiledModule[]> {
  const clang = findClang(named);
  if ('problem' in clang) {
    findings.push(problem(clang.problem));
    return [];
  }
  const common = { clang: clang.path, overlay: files.overlay(), deadline: Date.now() + seconds * 1000, signal };
  const outcomes: ClangOutcome[] = [];
  const waiting = commands.entries();
  const work = async (): Promise<void> => {
    for (const [index, args] of waiting) {
      outcomes[index] = await translate({ ...common, args }, files);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));

  const errors = outcomes.flatMap((outcome) => {
    if (outcome.kind === 'compiled') return [];
    const found = outcome.kind === 'failed' ? [problem(outcome.problem)] : clangFindings(outcome.diagnostics, files);
    return found.length > 0 ? found : [problem('clang rejects the program.')];
  });
  // The sources meet the same error if it is in a header that they share.
  findings.push(...new Map(errors.map((error) => [JSON.stringify([error.span, error.message]), error])).values());
  return outcomes.flatMap((outcome) =>
    outcome.kind === 'compiled' ? [moduleOf(outcome.ir, outcome.included, files, findings)] : [],
  );
}

function moduleOf(text: string, included: string[], files: ProgramFiles, errors: Finding[]): CompiledModule {
  for (const path of included) {
    const added = files.add(path);
    if (added.problem) errors.push(problem(`'${files.shown(path)}' cannot be read: ${added.problem}.`));
  }
  const paths: Record<string, number> = {};
  for (const [, spelling] of text.matchAll(/ = !DIFile\(filename: "([^"]*)"/g)) {
    const bytes = spelling.replace(/\\(\\|[0-9A-F]{2})/g, (_, code: string) =>
      code === '\\' ? code : String.fromCharCode(parseInt(code, 16)),
    );
    const index = files.indexOf(resolve(Buffer.from(bytes, 'latin1').toString()));
    if (index !== undefined) paths[spelling] = index;
  }
  return { text, paths };
}
