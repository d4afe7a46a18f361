import {
  type EventStyle,
  type Feature,
  type Finding,
  LineIndex,
  type Model,
  type ModelReader,
  type ModelRequest,
  type Sources,
} from '@afterimage/core';
import { type CompiledModel, compileModel } from './compile/model.js';
import { tryOut } from './evaluate/samples.js';
import { LIBRARY_FILES, PRELUDE } from './library/files.js';
import { linkNames, type LinkedNames } from './names.js';
import { includesOf } from './syntax/tokens.js';
import {
  CatError,
  type CatFile,
  type Definition,
  type DefinitionFile,
  type Extent,
  MODEL_START,
} from './syntax/tree.js';

/** It is `@afterimage/cat/parser`, which alone needs Langium, and so is loaded only if there is a model to read. */
export type CatParser = (text: string, home: Pick<Extent, 'file' | 'inLibrary'>) => CatFile;

/** A model's files, as in a `Definition`, before they are parsed. */
export interface ModelText extends Omit<DefinitionFile, 'statements'> {
  text: string;
  /** Its index in `Sources`; absent for a file of the library. */
  source?: number;
}

/** Reads models for the front ends. A run of many tests reads and compiles its model once. */
export function modelReader(parse: CatParser): ModelReader {
  return (sources, file, request) => {
    const texts = modelTexts(sources, file);
    const key = JSON.stringify([sources[file].path, texts.filter(({ source }) => source !== undefined), request]);
    try {
      return { model: remembered(models, key, () => modelOf(sources[file].path, parseTexts(texts, parse), request)) };
    } catch (thrown) {
      if (!(thrown instanceof CatError)) throw thrown;
      return { errors: [findingOf(thrown, texts)] };
    }
  };
}

const models = new Map<string, Model>();
const compiled = new Map<string, CompiledModel>();
const libraryIncludes = new Map<string, string[]>();

const MOST_REMEMBERED = 8;

function remembered<T>(known: Map<string, T>, key: string, make: () => T): T {
  const value = known.get(key) ?? make();
  if (known.set(key, value).size > MOST_REMEMBERED) known.delete(known.keys().next().value!);
  return value;
}

/** What a search needs of a model that `modelReader` has read. */
export const compiledModelOf = ({ definition }: Model): CompiledModel =>
  remembered(compiled, definition!, () => compileModel(JSON.parse(definition!) as Definition));

/** The prelude, the model's own file, and all that it includes. */
export function modelTexts(sources: Sources, file: number): ModelText[] {
  const texts: ModelText[] = [{ name: 'stdlib.cat', text: PRELUDE, includes: [] }];
  const indexes = new Map<number | string, number>();
  const add = (home: number | string): number => {
    if (!indexes.has(home)) {
      const file =
        typeof home === 'string'
          ? { name: home, text: LIBRARY_FILES.get(home)! }
          : { name: sources[home].path.split(/[\\/]/).at(-1)!, text: sources[home].text, source: home };
      indexes.set(home, texts.push({ ...file, includes: [] }) - 1);
    }
    return indexes.get(home)!;
  };
  add(file);
  for (const { source, text, includes } of texts) {
    const links =
      source === undefined
        ? remembered(libraryIncludes, text, () => includesOf(text)).map((name) => ({
            name,
            file: undefined,
            problem: undefined,
          }))
        : sources[source].links;
    for (const { name, file: linked, problem } of links ?? []) {
      const isMissing = problem === undefined || problem.includes('no such file');
      const target = linked ?? (isMissing && LIBRARY_FILES.has(name) ? name : undefined);
      if (target !== undefined || !isMissing) includes.push([name, target === undefined ? problem! : add(target)]);
    }
  }
  return texts;
}

/** Throws a `CatError`. */
export const parseTexts = (texts: readonly ModelText[], parse: CatParser): DefinitionFile[] =>
  texts.map(({ name, text, source, includes }, file) => {
    const { statements, catdep, at } = parse(text, source === undefined ? { file, inLibrary: true } : { file });
    if (catdep)
      throw new CatError(
        { ...at, end: at.start },
        "'catdep' is not supported: registers make no events.",
        'unsupported',
      );
    return { name, statements, includes };
  });

function modelOf(path: string, files: DefinitionFile[], request: ModelRequest): Model {
  const names = linkNames({ files });
  const mentioned = new Set(
    names.uses.flatMap(({ use, declaration }) => (declaration || use.at.inLibrary ? [] : [use.name])),
  );
  if (mentioned.has('PW')) refuseOwnCoherence(names);
  const events: EventStyle = request.events ?? (mentioned.has('ACQ') ? 'c' : 'x86');
  const definition: Definition = { files, events, variants: request.variants, shown: request.shown };
  const text = JSON.stringify(definition);
  const model = compileModel(definition);
  tryOut(model);
  remembered(compiled, text, () => model);

  const hasTypes = ['WB', 'WT', 'WC', 'UC'].some((name) => mentioned.has(name));
  const features: [Feature, boolean][] = [
    ['crashes', mentioned.has('PW')],
    ['flushes', events === 'x86' || mentioned.has('PW')],
    ['memory-types', hasTypes || mentioned.has('NT')],
    ['memory-orders', events === 'c'],
    ['sc-accesses', events === 'c'],
  ];
  return {
    name: path,
    family: 'cat',
    features: features.flatMap(([feature, isThere]) => (isThere ? [feature] : [])),
    summary: `A model of your own, ${mentioned.has('PW') ? 'with' : 'without'} crashes.`,
    definition: text,
    mentions: { variants: [...names.variants], memoryTypes: hasTypes, nonTemporalStores: mentioned.has('NT') },
  };
}

/** `PW` is a prefix of the search's own coherence order, which another `co` would contradict. */
function refuseOwnCoherence({ declarations }: LinkedNames): void {
  const own = declarations.find(({ binder, owner }) => owner.$type === 'With' && binder.name === 'co');
  if (own)
    throw new CatError(
      own.owner.at,
      `A model that mentions 'PW' cannot choose its own 'co': include "cos.cat" of the library.`,
    );
}

/** An error in the library can only come from a name that the model has redefined, so it is shown in the model. */
function findingOf({ at, code, message }: CatError, texts: readonly ModelText[]): Finding {
  const { file, start, end } = at.inLibrary ? MODEL_START : at;
  const { text, source } = texts[file];
  const opening = at.inLibrary ? `In the library's ${texts[at.file].name}: ` : '';
  return { code, severity: 'error', span: new LineIndex(text, source).span(start, end), message: opening + message };
}
