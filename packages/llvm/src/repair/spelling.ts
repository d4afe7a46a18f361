import type { BarrierKind } from '@afterimage/core';
import type { FlushRange } from './accesses.js';
import { spelled } from './c-tokens.js';
import type { Definitions } from './definitions.js';
import { partsOf } from './expressions.js';
import { type FlushFunction, flushFunctionsOf } from './flush-functions.js';
import type { NumberedStatement, StatementTable } from './statement-table.js';

/** A statement, and the header that declares what it calls. */
export interface SpelledStatement {
  text: string;
  headers?: string[];
}

export interface RangedBarrier {
  kind: BarrierKind;
  /** Of a flush. `isOneLine`: it never covers more. */
  range?: FlushRange & { isOneLine: boolean };
}

/** The ways to flush at one place of a program. Each is missing where it has none. */
interface FlushDialect {
  flush?(range: NonNullable<RangedBarrier['range']>): SpelledStatement;
  /** A flush that is complete when it returns. */
  persist?(range: NonNullable<RangedBarrier['range']>): SpelledStatement;
  sfence?: SpelledStatement;
  mfence?: SpelledStatement;
}

const INTRINSICS = ['immintrin.h'];

/** Writes flushes and fences with what the program itself uses: its own functions, a library's, or the intrinsics. */
export class CSpelling {
  private readonly functions: FlushFunction[];
  private readonly uses = new Map<string, number>();
  private readonly parenthesizesSizeof: boolean;

  constructor(
    private readonly table: StatementTable,
    definitions: Definitions,
    /** The flags allow `clwb`'s intrinsic. */
    private readonly hasClwb: boolean,
  ) {
    this.functions = flushFunctionsOf(definitions);
    let parentheses = 0;
    for (const { tokens } of [...table.outlines, ...definitions.all.filter(({ isMacro }) => isMacro)])
      tokens.forEach(({ text }, at) => {
        this.uses.set(text, this.count(text) + 1);
        if (text === 'sizeof') parentheses += tokens[at + 1]?.text === '(' ? 1 : -1;
      });
    this.parenthesizesSizeof = parentheses > 0;
  }

  /** The barriers of one gap, in order. `beside` is a statement next to it. */
  spell(barriers: readonly RangedBarrier[], beside: NumberedStatement): SpelledStatement[] {
    const dialects = [this.ownFunctions(beside), this.pmem2(beside), this.pmemobj(beside), this.library()];
    const first = <Way extends keyof FlushDialect>(way: Way): NonNullable<FlushDialect[Way]> =>
      dialects.find((each) => each[way])![way]!;
    // A lone flush may be a `persist`, if the program has nothing weaker of its own.
    const flush = dialects[0].flush ?? (this.callsLibrary(beside) ? undefined : dialects[0].persist) ?? first('flush');
    const persist = dialects.find((each) => each.flush ?? each.persist)!.persist;
    return barriers.flatMap(({ kind, range }, index) => {
      const isPair = (at: number): boolean =>
        persist !== undefined && barriers[at]?.kind === 'flushopt' && barriers[at + 1]?.kind === 'sfence';
      if (kind === 'sfence' || kind === 'mfence') return isPair(index - 1) ? [] : first(kind);
      if (kind === 'flush') return this.byLine('_mm_clflush(@);', range!);
      return (isPair(index) ? persist! : flush)(range!);
    });
  }

  isFlushFunction(name: string): boolean {
    return this.functions.some(({ definition }) => definition.name === name && definition.parameters.length > 0);
  }

  private count(name: string): number {
    return this.uses.get(name) ?? 0;
  }

  private lengthOf({ extent }: FlushRange): string {
    if ('bytes' in extent) return extent.bytes;
    return this.parenthesizesSizeof || extent.of.startsWith('(') ? `sizeof(${extent.of})` : `sizeof ${extent.of}`;
  }

  private call(name: string, first = '', headers?: string[]): (range: FlushRange) => SpelledStatement {
    return (range) => ({ text: `${name}(${first}${range.address}, ${this.lengthOf(range)});`, headers });
  }

  /** Repeats a statement for each line, with `@` for the address. */
  private byLine(
    statement: string,
    range: NonNullable<RangedBarrier['range']>,
    headers = INTRINSICS,
  ): SpelledStatement {
    const { address, extent, isOneLine } = range;
    const at = (pointer: string): string => statement.split('@').join(pointer);
    if (isOneLine && 'of' in extent) return { text: at(address), headers };
    const names = new Set(`${address} ${this.lengthOf(range)}`.split(/\W+/));
    let line = 'line';
    while (names.has(line)) line += '_';
    const [start, length] = [address, this.lengthOf(range)].map((text) => (/[-+?<|] /.test(text) ? `(${text})` : text));
    const loop = `for (uintptr_t ${line} = (uintptr_t)${start} & ~(uintptr_t)63; ${line} < (uintptr_t)${start} + ${length}; ${line} += 64)`;
    return { text: `${loop} ${at(`(void *)${line}`)}`, headers: [...headers, 'stdint.h'] };
  }

  private library(): FlushDialect {
    const includes = (header: RegExp): boolean =>
      this.table.outlines.some(({ directives }) =>
        directives.some(({ name, rest }) => name === 'include' && header.test(rest)),
      );
    const usesAny = (prefix: RegExp): number =>
      [...this.uses].reduce((sum, [name, count]) => sum + (prefix.test(name) ? count : 0), 0);
    const [pmem, intrinsics] = [usesAny(/^pmem_(?:flush|drain|persist|mem)/), usesAny(/^_mm_(?:cl|[sm]fence|stream)/)];
    const mfence = { text: '_mm_mfence();', headers: INTRINSICS };
    const doesWithout = includes(/intrin\.h/) || this.functions.length > 0;
    if (pmem > 0 ? pmem >= intrinsics : intrinsics === 0 && (includes(/libpmem/) || !doesWithout)) {
      const headers = ['libpmem.h'];
      const [flush, persist] = ['pmem_flush', 'pmem_persist'].map((name) => this.call(name, '', headers));
      return {
        flush,
        persist,
        sfence: { text: 'pmem_drain();', headers },
        mfence: this.count('_mm_mfence') > 0 ? mfence : this.portableMfence(),
      };
    }
    const weak =
      ['_mm_clwb', '_mm_clflushopt'].find((name) => this.count(name) > 0) ?? (this.hasClwb ? '_mm_clwb' : undefined);
    return {
      // Without `-mclwb`, a compiler refuses the intrinsic but takes the instruction.
      flush: (range) =>
        weak
          ? this.byLine(`${weak}(@);`, range)
          : this.byLine('__asm__ volatile("clwb (%0)" : : "r"(@) : "memory");', range, []),
      sfence: { text: '_mm_sfence();', headers: INTRINSICS },
      mfence,
    };
  }

  private portableMfence(): SpelledStatement {
    const isC11 =
      [...this.uses.keys()].some((name) => /^atomic_(?:thread_fence|\w+_explicit)$/.test(name)) &&
      this.count('std') === 0;
    return isC11
      ? { text: 'atomic_thread_fence(memory_order_seq_cst);', headers: ['stdatomic.h'] }
      : { text: '__atomic_thread_fence(__ATOMIC_SEQ_CST);' };
  }

  private callsLibrary({ syntax: { owner }, file }: NumberedStatement): boolean {
    const { tokens } = this.table.outlines[file];
    return tokens
      .slice(owner.from, owner.to)
      .some(({ text }) => /^(?:pmem(?:obj)?_(?:flush|persist)|_mm_cl\w+)$/.test(text));
  }

  /** Those that the file has defined or called by then, the most used first. Within one of them, none. */
  private ownFunctions({ syntax, file }: NumberedStatement): FlushDialect {
    const { tokens } = this.table.outlines[file];
    const { start } = tokens[syntax.from];
    if (this.functions.some(({ definition: each }) => each.file === file && each.start <= start && start < each.end))
      return {};
    const isCalled = (name: string): boolean =>
      tokens.some(({ text }, at) => text === name && tokens[at + 1]?.text === '(');
    const visible = this.functions
      .filter(({ definition }) => (definition.file === file ? definition.end <= start : isCalled(definition.name)))
      .sort(
        (a, b) =>
          b.definition.parameters.length - a.definition.parameters.length ||
          this.count(b.definition.name) - this.count(a.definition.name),
      );
    const dialect: FlushDialect = {};
    for (const { definition, role, cast } of visible) {
      const { name, parameters } = definition;
      const casted = <Range extends FlushRange>(range: Range): Range => {
        const address = range.address.replace(/^\(const void \*\)/, '');
        const type = cast || (address !== range.address ? '(void *)' : '');
        return {
          ...range,
          address: type && /[-+] /.test(address) && address[0] !== '&' ? `${type}(${address})` : type + address,
        };
      };
      if (role === 'sfence' || role === 'mfence') dialect[role] ??= { text: `${name}();` };
      else if (parameters.length === 2) dialect[role] ??= (range) => this.call(name)(casted(range));
      else dialect[role] ??= (range) => this.byLine(`${name}(${cast}@);`, range, []);
    }
    return dialect;
  }

  /** libpmem2 hands out its functions as pointers. */
  private pmem2(beside: NumberedStatement): FlushDialect {
    const [flush, persist, drain] = ['flush', 'persist', 'drain'].map(
      (role) => this.memberOf(`pmem2_${role}_fn`, beside) ?? this.variableOf(`pmem2_${role}_fn`, beside),
    );
    return {
      ...((flush ?? persist) && { flush: this.call((flush ?? persist)!) }),
      ...(persist && { persist: this.call(persist) }),
      ...(drain && { sfence: { text: `${drain}();` } }),
    };
  }

  private pmemobj(beside: NumberedStatement): FlushDialect {
    const pool = this.variableOf('PMEMobjpool', beside);
    if (pool === undefined) return {};
    const [flush, persist] = ['pmemobj_flush', 'pmemobj_persist'].map((name) => this.call(name, `${pool}, `));
    return { flush, persist, sfence: { text: `pmemobj_drain(${pool});` } };
  }

  /** `store->drain`, for a member of that type, if the function calls some member of libpmem2's types through `store`. */
  private memberOf(type: string, { syntax: { owner }, file }: NumberedStatement): string | undefined {
    const namesOf = (types: RegExp): string[] =>
      this.table.outlines.flatMap(({ tokens }) =>
        tokens.flatMap(({ text }, at) =>
          types.test(text) && tokens[at + 2]?.text === ';' ? [tokens[at + 1].text] : [],
        ),
      );
    const [member] = this.count(type) > 0 ? namesOf(new RegExp(`^${type}$`)) : [];
    if (member === undefined) return undefined;
    const { tokens } = this.table.outlines[file];
    const siblings = namesOf(/^pmem2_\w+_fn$/);
    const { calls } = partsOf(tokens, owner, { entersBlocks: true });
    const call = calls.find(({ name, receiver }) => receiver && siblings.includes(name));
    return call && spelled(tokens, { from: call.receiver!.from, to: call.at }) + member;
  }

  /** The latest variable of a type that is in scope before a statement. */
  private variableOf(type: string, { syntax, file }: NumberedStatement): string | undefined {
    const { tokens } = this.table.outlines[file];
    for (let at = syntax.from - 1; at >= 0; at--) {
      const isOwnParameters = tokens[at].partner === syntax.owner.parameters;
      if (tokens[at].text === '}' || (tokens[at].text === ')' && !isOwnParameters)) at = tokens[at].partner ?? at;
      const name = tokens[at].text === type ? at + (tokens[at + 1].text === '*' ? 2 : 1) : undefined;
      if (name !== undefined && '=;,)'.includes(tokens[name + 1].text)) return tokens[name].text;
    }
    return undefined;
  }
}
