import {
  type Cell,
  constant,
  type LineIndex,
  type Lowered,
  type Program,
  type SourceInfo,
  type Thread,
} from '@afterimage/core';
import { conditionProperty, lowerProposition, placeText, propositionText } from './condition.js';
import type { ExtraProperties, ThreadRegister } from './extra-properties.js';
import type { LitmusTest, LogColumn } from './log.js';
import { cellNames, type TestMemory } from './memory.js';
import type { TestSetting } from './setting.js';
import { type Dialect, type TestPlace, placesIn, TestRefusal, type TestFrame } from './syntax.js';

export interface LoweredThreads {
  threads: Thread[];
  info: Pick<SourceInfo, 'threads' | 'statements' | 'gaps' | 'origins'>;
  /** Within a thread, the log lists registers in the order of these numbers. */
  registerOf(register: ThreadRegister): number;
}

/** Puts the lowered threads together with the memory, the condition and further properties. */
export function assemble(
  syntax: TestFrame & { dialect: Dialect },
  code: LoweredThreads,
  memory: TestMemory,
  lines: LineIndex,
  { model, options, fittingModels, paths }: TestSetting & Pick<SourceInfo, 'paths'>,
  extra?: ExtraProperties,
): Lowered & { test: LitmusTest } {
  const { dialect, condition } = syntax;
  // Only now, since a mixed-size test often has such a value too, and its author should hear of the deeper cause.
  if (syntax.tooWide)
    throw new TestRefusal('unsupported', syntax.tooWide, 'This value does not fit in 32 bits, the size of all values.');
  const shown = [...syntax.locations, ...placesIn(condition?.proposition)];
  const keyOf = (each: ThreadRegister): number => each.thread * 2 ** 20 + code.registerOf(each);
  const mentioned = [...shown, ...placesIn(syntax.filter)].filter((place) => place.kind === 'register');
  const registers = [
    ...new Map([...mentioned, ...(extra?.registers ?? [])].map((each) => [keyOf(each), each])).values(),
  ];
  registers.sort((a, b) => keyOf(a) - keyOf(b));
  const positions = new Map(registers.map((each, position) => [keyOf(each), position]));
  const registerColumn = (register: ThreadRegister): number => memory.cellCount + positions.get(keyOf(register))!;
  const columnOf = (place: TestPlace): number =>
    place.kind === 'register' ? registerColumn(place) : memory.cellOf(place);

  const formula = condition ? lowerProposition(condition.proposition, memory, columnOf) : constant(1);
  const filter = syntax.filter && lowerProposition(syntax.filter, memory, columnOf);
  const own = condition && conditionProperty(condition, formula, filter);
  const cells = cellsOf(syntax, memory);
  const locations = [...memory.locations.values()];
  const arrays = locations.filter(({ length = 1 }) => length > 1);
  const program: Program = {
    model,
    threads: code.threads,
    options,
    cells,
    lines: cells.map((_, cell) => [cell]),
    aggregates: arrays.map(({ firstCell, length = 1 }) => ({ first: firstCell, count: length })),
    observed: registers.map((each) => ({ thread: each.thread, register: code.registerOf(each) })),
    properties: [...(own ? [own] : []), ...(extra?.place(registerColumn) ?? [])],
    specs: [],
    gapCount: code.info.gaps.length,
  };
  const info: SourceInfo = {
    paths,
    fittingModels,
    ...code.info,
    constants: [],
    cells: locations.flatMap((location) => {
      const span = lines.span(location.name.start, location.name.end);
      return cellNames(location).map((name) => ({ name, span }));
    }),
    aggregates: arrays.map(({ name }) => name.text),
    observed: registers.map(({ thread, register }) => `P${thread}.${register}`),
    properties: [
      ...(condition ? [{ keyword: condition.quantifier, span: lines.span(condition.start, condition.end) }] : []),
      ...(extra?.names ?? []),
    ],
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

function cellsOf({ initial }: TestFrame, memory: TestMemory): Cell[] {
  const cells = [...memory.locations.values()].flatMap((location) =>
    cellNames(location).map((_, index): Cell => ({
      persistent: true,
      type: location.type ?? 'wb',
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
function logColumns({ initial }: TestFrame, shown: TestPlace[], columnOf: (place: TestPlace) => number): LogColumn[] {
  const nameOf = (place: TestPlace): string => (place.kind === 'register' ? '' : place.name.text);
  const declarationKey = (place: TestPlace): string => nameOf(place) || placeText(place);
  const types = new Map(initial.flatMap(({ place, type }) => (type ? [[declarationKey(place), type]] : [])));
  return [...new Map(shown.map((place) => [columnOf(place), place]))]
    .sort(([i, a], [j, b]) => (nameOf(a) === nameOf(b) ? i - j : nameOf(a) < nameOf(b) ? -1 : 1))
    .map(([column, place]) => {
      const type = types.get(declarationKey(place));
      return { column, label: placeText(place), unsignedBits: type?.unsigned ? type.bytes * 8 : undefined };
    });
}
