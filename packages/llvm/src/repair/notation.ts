import {
  type BarrierKind,
  type CellWrite,
  type FlushMistake,
  type InsertedBarrier,
  type InterpretedNotation,
  type Notation,
  WHOLE_CELL,
} from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import { type CellNames, maskOf } from '../present/cell-names.js';
import { assignedName } from './accesses.js';
import { argumentsAt, spelled } from './c-tokens.js';
import { Definitions } from './definitions.js';
import { partsOf } from './expressions.js';
import { barriersInAssembly, LIBRARY_BARRIERS } from './flush-functions.js';
import { gapMarks } from './gap-marks.js';
import { CLayout } from './layout.js';
import { type Nesting, Nestings } from './nestings.js';
import { CPlaces } from './places.js';
import { CSpelling, type SpelledStatement } from './spelling.js';
import type { StatementTable } from './statement-table.js';

const WEAKER_NAMES: Record<string, Partial<Record<BarrierKind, string>> | undefined> = {
  pmem_persist: { flushopt: 'pmem_flush', sfence: 'pmem_drain' },
  pmemobj_persist: { flushopt: 'pmemobj_flush', sfence: 'pmemobj_drain' },
  _mm_clflush: { flushopt: '_mm_clwb' },
  _mm_mfence: { sfence: '_mm_sfence' },
};

/** How repairs are tried in the interpreter, and written into C or C++ text. */
export class CNotation implements Notation, InterpretedNotation {
  readonly interpreted = this;
  readonly isOptimized: boolean;
  readonly robust: boolean | undefined;
  readonly assertionGaps = new Set<number>();
  private readonly hasClwb: boolean;
  private readonly runBySetUp = new Set<number>();
  private made?: {
    definitions: Definitions;
    places: CPlaces;
    spelling: CSpelling;
    layout: CLayout;
    nestings: Nestings;
  };

  constructor(
    private readonly interpreter: IrInterpreter,
    private readonly names: CellNames,
  ) {
    const { options } = interpreter.sources;
    this.isOptimized = options.flags?.some(({ name }) => /^-O[^0]/.test(name)) ?? false;
    this.hasClwb = options.flags?.some(({ name }) => /^-m(?:clwb|arch)/.test(name)) ?? false;
    this.robust = options.robust;
  }

  /** Lets the code pause at gaps. Call before any function runs. */
  markGaps(): void {
    const { interpreter } = this;
    interpreter.passes.push((...given) =>
      gapMarks(this.table, ({ number, gapBefore }, asserts) => {
        if (interpreter.setUp.kind === 'tried') this.runBySetUp.add(number);
        if (asserts && gapBefore !== undefined) this.assertionGaps.add(gapBefore);
      })(...given),
    );
  }

  private get table(): StatementTable {
    return this.interpreter.statements;
  }

  /** Call after a change of layout. */
  forgetText(): void {
    this.made = undefined;
  }

  /** A check that finds nothing wrong needs few of these. */
  private get parts(): NonNullable<CNotation['made']> {
    if (this.made) return this.made;
    const { table, interpreter, hasClwb } = this;
    const definitions = new Definitions(table.outlines);
    const places = new CPlaces(table, definitions, interpreter);
    return (this.made = {
      definitions,
      places,
      spelling: new CSpelling(table, definitions, hasClwb),
      layout: new CLayout(table),
      nestings: new Nestings(table, interpreter.stacks.origins),
    });
  }

  spell(barriers: readonly InsertedBarrier[]): string {
    return this.statementsFor(barriers)
      .map(({ text }) => text.slice(0, -1))
      .join('; ');
  }

  insert(barriers: readonly InsertedBarrier[]): ReturnType<Notation['insert']> {
    const gaps = [...new Set(barriers.map(({ gap }) => gap))];
    return this.parts.layout.insertions(
      new Map(gaps.map((gap) => [gap, this.statementsFor(barriers.filter((each) => each.gap === gap))])),
    );
  }

  barriersOf(statement: number): readonly BarrierKind[] {
    const { syntax, file } = this.table.numbered[statement];
    const { tokens } = this.table.outlines[file];
    if (/^_*asm_*$/.test(tokens[syntax.from].text)) {
      const strings = tokens.slice(syntax.from, syntax.to).filter(({ text }) => text.startsWith('"'));
      const kinds = barriersInAssembly(strings[0]?.text ?? '');
      // One with more than one instruction cannot be taken apart.
      return kinds.length === 1 && !/;|\\n/.test(strings[0].text.replace(/0x66\s*;|(?:;|\\n|\\t|\s)*"$/g, ''))
        ? kinds
        : [];
    }
    return LIBRARY_BARRIERS.get(this.table.statements[statement].builtin ?? '') ?? [];
  }

  replace(changes: readonly { statement: number; kind?: BarrierKind }[]): ReturnType<Notation['replace']> {
    const textOf = (statement: number, kind: BarrierKind): string => {
      const name = WEAKER_NAMES[this.table.statements[statement].builtin!]![kind]!;
      const args = this.argumentsOf(statement);
      return `${name}(${(kind === 'sfence' ? args.slice(0, -2) : args).join(', ')});`;
    };
    return this.parts.layout.replacements(
      changes.map(({ statement, kind }) => ({ statement, text: kind && textOf(statement, kind) })),
    );
  }

  canWeaken(statement: number): boolean {
    const { builtin = '' } = this.table.statements[statement];
    return Object.hasOwn(WEAKER_NAMES, builtin) && (builtin !== '_mm_clflush' || this.hasClwb);
  }

  placesAt(gap: number): ReturnType<InterpretedNotation['placesAt']> {
    return this.parts.places.at(gap);
  }

  nestingOf(gap: number): Nesting {
    return this.parts.nestings.of(this.parts.layout.besideGap(gap).syntax);
  }

  mustStay(statement: number): boolean {
    const { syntax, file } = this.table.numbered[statement];
    const { assignments, calls } = partsOf(this.table.outlines[file].tokens, syntax.head);
    const inArguments = calls.filter(({ at, name }) => at > syntax.from && !/^_*volatile_*$/.test(name));
    return (
      this.runBySetUp.has(statement) ||
      assignments.length > 0 ||
      !inArguments.every(({ name }) => this.parts.definitions.isPure(name))
    );
  }

  mistakeOf(flush: number, storeOrigin: number): FlushMistake | undefined {
    const { table } = this;
    const { span } = this.interpreter.stacks.origins[storeOrigin];
    const [own, store] = [table.numbered[flush], table.at(span)];
    const name = table.statements[flush].builtin ?? '';
    const isFlush = this.barriersOf(flush)[0]?.startsWith('flush') ?? this.parts.spelling.isFlushFunction(name);
    if (!isFlush || !name || store?.syntax.owner !== own.syntax.owner || store.number > flush) return undefined;
    const bare = (text: string): string => text.replace(/^\([\w\s]*\*+\s*\)|\s/g, '').replace(/^\((.*)\)$/, '$1');
    const flushed = bare(this.argumentsOf(flush).at(name.startsWith('pmemobj') ? 1 : 0) ?? '');
    const { tokens } = table.outlines[own.file];
    const changed = table.numbered
      .slice(store.number + 1, flush)
      .flatMap(({ syntax }) => partsOf(tokens, syntax.head).assignments.map((each) => assignedName(tokens, each)));
    if (flushed === '' || flushed.split(/\W+/).some((word) => changed.includes(word))) return undefined;

    for (const { kind, address, extent, site } of this.parts.places.accessesOf(store)) {
      if (
        kind === 'load' ||
        kind === 'member' ||
        span.start < tokens[site.from].start ||
        span.start >= tokens[site.to - 1].end
      )
        continue;
      const [stored, named] = [bare(address), flushed.replace(/^&/, '')];
      const rest = stored.replace(/^&/, '').startsWith(named)
        ? stored.replace(/^&/, '').slice(named.length)
        : undefined;
      if (rest === undefined || /^\w/.test(rest)) continue;
      const goesThroughPointer = rest.startsWith('->') || (rest === '' && stored[0] !== '&' && 'of' in extent);
      if (flushed[0] === '&' && goesThroughPointer) return { kind: 'pointer', named };
      if (!rest.slice(2).includes('->')) return { kind: 'short', named };
    }
    return undefined;
  }

  nameOfBytes(cell: number, mask?: number): string {
    return this.names.nameOf(cell, mask);
  }

  contentsText({ cell, value, mask = WHOLE_CELL }: CellWrite): string {
    const { words } = this.interpreter.parts;
    const word = (BigInt(words.high(value)) << 32n) | BigInt(words.low(value) >>> 0);
    const fields = this.names.fieldsOf(cell).filter((field) => (maskOf(field) & mask) !== 0);
    return fields
      .map(
        ({ name, bit, bits }) =>
          `${name} = ${BigInt.asIntN(bits + +(bits < 32), BigInt.asUintN(bits, word >> BigInt(bit)))}`,
      )
      .join(', ');
  }

  private argumentsOf(statement: number): string[] {
    const { syntax, file } = this.table.numbered[statement];
    const { tokens } = this.table.outlines[file];
    return argumentsAt(tokens, syntax.from + 1).map((range) => spelled(tokens, range));
  }

  private statementsFor(barriers: readonly InsertedBarrier[]): SpelledStatement[] {
    const { places, spelling, layout } = this.parts;
    const [{ gap }] = barriers;
    const ranged = barriers.map(({ kind, place, size }) => {
      const found = places.at(gap).find(({ text }) => text === place);
      return { kind, range: found && { ...found, isOneLine: size === 1 } };
    });
    return spelling.spell(ranged, layout.besideGap(gap));
  }
}
