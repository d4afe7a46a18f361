import {
  type Cell,
  type Compiled,
  type CompileOptions,
  constant,
  hasFeature,
  LineIndex,
  type Lowered,
  MAIN_FILE,
  type ModelName,
  type Notation,
  type Program,
  type SourceInfo,
  type Sources,
} from '@afterimage/core';
import { acceptsNonTemporalStores, DEFAULT_LITMUS_MODEL, MODEL_NAMES, modelNamed, MODELS } from '@afterimage/models';
import { conditionProperty, lowerProposition, placeText, propositionText } from './condition.js';
import {
  compileExtraProperties,
  type ExtraProperties,
  type PmemCompiler,
  type ThreadRegister,
} from './extra-properties.js';
import type { LitmusTest, LogColumn } from './log.js';
import { lowerThreads } from './lower-threads.js';
import { cellNames, Memory } from './memory.js';
import { notationOf } from './notation.js';
import { parseTest } from './parse.js';
import { isStatement, type Place, placesIn, Refusal, type TestSyntax } from './syntax.js';
import { registerIndex } from './thread-builder.js';

export type CompiledLitmus = Compiled & { test?: LitmusTest; notation?: Notation };

/** `options.properties` are in the syntax of `.pmem`, and so need `compilePmem`, which is costly to load. */
export function compileLitmus(
  sources: Sources,
  options: CompileOptions = {},
  compilePmem?: PmemCompiler,
): CompiledLitmus {
  const { path, text } = sources[MAIN_FILE];
  const lines = new LineIndex(text);
  try {
    const syntax = parseTest(text);
    const [defined] = Object.keys(options.defines ?? {});
    if (defined !== undefined)
      throw new Refusal('static', { start: 0, end: 0 }, `A litmus test has no constant '${defined}' to override.`);
    const model = options.model ?? DEFAULT_LITMUS_MODEL.name;
    const fittingModels = checkModel(syntax, model);
    checkThreadNumbers(syntax);
    const memory = new Memory(syntax);
    const { properties = [] } = options;
    if (properties.length > 0 && !compilePmem) throw new TypeError('Further properties need a compiler for .pmem.');
    const extra =
      properties.length > 0 ? compileExtraProperties(syntax, memory, { model, properties }, compilePmem!) : undefined;
    if (extra && 'errors' in extra) return { findings: extra.errors };
    const { program, info, test } = assemble(
      syntax,
      memory,
      lines,
      { model: modelNamed(model), fittingModels, paths: [path] },
      extra,
    );
    return { program, info, test, notation: notationOf(text, syntax, memory, info), findings: [] };
  } catch (refusal) {
    if (!(refusal instanceof Refusal)) throw refusal;
    const { code, at, message } = refusal;
    return { findings: [{ code, severity: 'error', span: lines.span(at.start, at.end), message }] };
  }
}

/** Returns the models that fit the test. */
function checkModel({ threads }: TestSyntax, model: ModelName): ModelName[] {
  const statements = threads.flatMap(({ items }) => items.filter(isStatement));
  const movnti = statements.find(({ mnemonic }) => mnemonic === 'movnti');
  const fitting: ModelName[] = MODEL_NAMES.filter((name) => MODELS[name].family === 'x86').filter(
    (name) => !movnti || acceptsNonTemporalStores(MODELS[name]),
  );
  if (fitting.includes(model)) return fitting;
  if (movnti && modelNamed(model).family === 'x86') {
    const typed = MODEL_NAMES.filter((name) => hasFeature(MODELS[name], 'memory-types')).map((name) => `'${name}'`);
    throw new Refusal('static', movnti, `The model '${model}' has no 'movnti'; ${typed.join(' and ')} have it.`);
  }
  throw new Refusal(
    'static',
    { start: 0, end: 0 },
    `A litmus test needs an x86 model such as '${DEFAULT_LITMUS_MODEL.name}', not '${model}'.`,
  );
}

function checkThreadNumbers({ initial, threads, locations, filter, condition }: TestSyntax): void {
  const places = [initial.map(({ place }) => place), locations, placesIn(filter), placesIn(condition?.proposition)];
  for (const place of places.flat())
    if (place.kind === 'register' && place.thread >= threads.length)
      throw new Refusal('static', place, `The test has no thread P${place.thread}.`);
}

function assemble(
  syntax: TestSyntax,
  memory: Memory,
  lines: LineIndex,
  { model, ...given }: Pick<Program, 'model'> & Pick<SourceInfo, 'paths' | 'fittingModels'>,
  extra?: ExtraProperties,
): Lowered & { test: LitmusTest } {
  const { dialect, condition } = syntax;
  const code = lowerThreads(syntax, memory, lines, hasFeature(model, 'memory-types'));
  // Only now, since a mixed-size test often has such a value too, and its author should hear of the deeper cause.
  if (syntax.tooWide)
    throw new Refusal('unsupported', syntax.tooWide, 'This value does not fit in 32 bits, the size of all values.');
  const shown = [...syntax.locations, ...placesIn(condition?.proposition)];
  const keyOf = ({ thread, register }: ThreadRegister): number => thread * 64 + registerIndex(dialect, register);
  const mentioned = [...shown, ...placesIn(syntax.filter)].filter((place) => place.kind === 'register');
  const registers = [
    ...new Map([...mentioned, ...(extra?.registers ?? [])].map((each) => [keyOf(each), each])).values(),
  ];
  registers.sort((a, b) => keyOf(a) - keyOf(b));
  const positions = new Map(registers.map((each, position) => [keyOf(each), position]));
  const registerColumn = (register: ThreadRegister): number => memory.cellCount + positions.get(keyOf(register))!;
  const columnOf = (place: Place): number => (place.kind === 'register' ? registerColumn(place) : memory.cellOf(place));

  const formula = condition ? lowerProposition(condition.proposition, memory, columnOf) : constant(1);
  const filter = syntax.filter && lowerProposition(syntax.filter, memory, columnOf);
  const own = condition && conditionProperty(condition, formula, filter);
  const cells = cellsOf(syntax, memory);
  const locations = [...memory.locations.values()];
  const arrays = locations.filter(({ length = 1 }) => length > 1);
  const program: Program = {
    model,
    threads: code.threads,
    options: { crashes: 1, restart: false, orderedLines: false, eadr: false, values: [0, 2] },
    cells,
    lines: cells.map((_, cell) => [cell]),
    aggregates: arrays.map(({ firstCell, length = 1 }) => ({ first: firstCell, count: length })),
    observed: registers.map(({ thread, register }) => ({
      thread,
      register: registerIndex(dialect, register),
    })),
    properties: [...(own ? [own] : []), ...(extra?.place(registerColumn) ?? [])],
    specs: [],
    gapCount: code.info.gaps.length,
  };
  const info: SourceInfo = {
    ...given,
    ...code.info,
    constants: [],
    cells: locations.flatMap((location) => {
      const span = lines.span(location.name.start, location.name.end);
      return cellNames(location).map((name) => ({ name, span }));
    }),
    aggregates: arrays.map(({ name }) => name.text),
    observed: registers.map(({ thread, register }) => `P${thread}.${register}`),
    properties: [...(condition ? [{ span: lines.span(condition.start, condition.end) }] : []), ...(extra?.names ?? [])],
    specs: [],
  };
  const test: LitmusTest = {
    name: syntax.name,
    dialect,
    quantifier: condition?.quantifier ?? 'forall',
    conditionText: condition ? propositionText(condition.proposition) : 'true',
    formula,
    filter,
    columns: logColumns(syntax, shown, columnOf),
    addresses: locations.filter(({ escapes }) => escapes).map(({ address, name }) => [address, name.text]),
  };
  return { program, info, test };
}

function cellsOf({ initial }: TestSyntax, memory: Memory): Cell[] {
  const cells = [...memory.locations.values()].flatMap((location) =>
    cellNames(location).map((_, index): Cell => ({
      persistent: true,
      type: 'wb',
      initial: 0,
      line: location.firstCell + index,
    })),
  );
  for (const { place, values } of initial)
    if (place.kind === 'location')
      values.forEach((value, index) => {
        cells[memory.declare(place.name).firstCell + index].initial = memory.valueOf(value);
      });
  return cells;
}

/** Registers by thread, then locations by name. */
function logColumns({ initial }: TestSyntax, shown: Place[], columnOf: (place: Place) => number): LogColumn[] {
  const nameOf = (place: Place): string => (place.kind === 'register' ? '' : place.name.text);
  const declarationKey = (place: Place): string => nameOf(place) || placeText(place);
  const types = new Map(initial.flatMap(({ place, type }) => (type ? [[declarationKey(place), type]] : [])));
  return [...new Map(shown.map((place) => [columnOf(place), place]))]
    .sort(([i, a], [j, b]) => (nameOf(a) === nameOf(b) ? i - j : nameOf(a) < nameOf(b) ? -1 : 1))
    .map(([column, place]) => {
      const type = types.get(declarationKey(place));
      return { column, label: placeText(place), unsignedBits: type?.unsigned ? type.bytes * 8 : undefined };
    });
}
