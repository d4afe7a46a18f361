import fc from 'fast-check';

/**
 * Random one-thread programs, each with its meaning as a closure that follows docs/language.md directly. The closures
 * share nothing with the compiler.
 */
export interface RandomProgram {
  text: string;
  /** The accesses in order, then `end` or `error`. */
  run(): string[];
}

interface Machine {
  memory: Map<string, number>;
  log: string[];
  /** Scalars and elements by name; for a `ref` parameter, the name of its cell. */
  locals: Map<string, number | string>;
}

interface Piece<T> {
  text: string;
  run(machine: Machine): T;
}

type Flow = 'break' | 'continue' | { result: number } | undefined;

class Stop {
  constructor(readonly reason: string) {}
}

/** What the piece being made may use. */
interface Context {
  values: string[];
  variables: string[];
  refs: string[];
  calls: Callable[];
  hasArray: boolean;
  inLoop: boolean;
  inProc: boolean;
}

interface Callable {
  name: string;
  call(machine: Machine, cell: string, value: number): number;
}

const OPERATORS: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': Math.imul,
  '/': (a, b) => a / nonZero(b),
  '%': (a, b) => a % nonZero(b),
  '<': (a, b) => a < b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '&': (a, b) => a & b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
};

function check(condition: boolean, reason = 'error'): void {
  if (!condition) throw new Stop(reason);
}

const nonZero = (value: number): number => (check(value !== 0), value);
const inBounds = (index: number, length: number): number => (check(index >= 0 && index < length), index);

function load({ memory, log }: Machine, cell: string): number {
  log.push(`load ${cell}`);
  return memory.get(cell) ?? 1;
}

function store({ memory, log }: Machine, cell: string, value: number): undefined {
  log.push(`store ${cell} ${value}`);
  memory.set(cell, value);
}

class Generator {
  private names = 0;

  constructor(private readonly below: (bound: number) => number) {}

  program(): RandomProgram {
    const empty = { values: [], variables: [], refs: [], calls: [], hasArray: false, inLoop: false, inProc: false };
    const inner = (machine: Machine, c: string, v: number): Machine => ({
      ...machine,
      locals: new Map(Object.entries({ c, v })),
    });
    const def = this.expression({ ...empty, values: ['v'], refs: ['c'] }, 2);
    const calls: Callable[] = [{ name: 'd', call: (machine, c, v) => def.run(inner(machine, c, v)) }];
    const lines = [
      'struct S { f, g[2] }',
      'persistent x = 1, y = 1, a[4] = 1, s[2]: S = 1;',
      `def d(ref c, v) = ${def.text};`,
    ];
    for (const name of ['p', 'q']) {
      const body = this.block({ ...empty, variables: ['v'], refs: ['c'], calls: [...calls], inProc: true }, 1);
      lines.push(`proc ${name}(ref c, v) ${body.text}`);
      calls.push({
        name,
        call: (machine, c, v) => (body.run(inner(machine, c, v)) as { result?: number } | undefined)?.result ?? 0,
      });
    }
    const body = this.block({ ...empty, calls }, 2);
    return {
      text: [...lines, `thread t ${body.text}`].join('\n'),
      run() {
        const machine: Machine = { memory: new Map(), log: [], locals: new Map() };
        try {
          body.run(machine);
          return [...machine.log, 'end'];
        } catch (stop) {
          if (stop instanceof Stop) return [...machine.log, stop.reason];
          throw stop;
        }
      },
    };
  }

  private pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)];
  }

  private block(outer: Context, depth: number): Piece<Flow> {
    const context = { ...outer };
    const statements = Array.from({ length: 1 + this.below(4) }, () => this.statement(context, depth));
    return {
      text: `{\n${statements.map(({ text }) => text).join('\n')}\n}`,
      run(machine) {
        for (const statement of statements) {
          const flow = statement.run(machine);
          if (flow) return flow;
        }
        return undefined;
      },
    };
  }

  /** Adds what it declares to `context`. */
  private statement(context: Context, depth: number): Piece<Flow> {
    const e = this.expression(context, 2);
    const set = (m: Machine, name: string, value: number): undefined => void m.locals.set(name, value);
    const loop = (m: Machine, name: string, from: number, to: number, body: Piece<Flow>): Flow => {
      for (let index = from; index < to; index++) {
        set(m, name, index);
        const flow = body.run(m);
        if (flow === 'break') break;
        if (typeof flow === 'object') return flow;
      }
      return undefined;
    };
    const name = `n${this.names++}`;
    switch (this.below(depth > 0 ? 14 : 10)) {
      case 0:
      case 1:
        context.variables = [...context.variables, name];
        return { text: `let ${name} := ${e.text};`, run: (m) => set(m, name, e.run(m)) };
      case 2: {
        if (context.variables.length === 0) break;
        const variable = this.pick(context.variables);
        return { text: `${variable} = ${e.text};`, run: (m) => set(m, variable, e.run(m)) };
      }
      case 3: {
        const other = this.index(context, 1, 2);
        if (context.hasArray)
          return {
            text: `l[${other.text}] := ${e.text};`,
            run: (m) => set(m, `l${inBounds(other.run(m), 2)}`, e.run(m)),
          };
        context.hasArray = true;
        return {
          text: `let l[2] := [${e.text}, ${other.text}];`,
          run: (m) => (set(m, 'l0', e.run(m)), set(m, 'l1', other.run(m))),
        };
      }
      case 4: {
        if (!context.inLoop && !context.inProc) break;
        const keyword = context.inLoop ? this.pick(['break', 'continue'] as const) : undefined;
        const test = this.expression(context, 1);
        const text = `if (${test.text}) { ${keyword ?? `return ${e.text}`}; }`;
        return { text, run: (m) => (test.run(m) ? (keyword ?? { result: e.run(m) }) : undefined) };
      }
      case 5: {
        const slice = this.slice(context);
        if (this.below(2))
          return {
            text: `clwb(${slice.text});`,
            run: (m) => void m.log.push(...slice.run(m).map((cell) => `flush ${cell}`)),
          };
        return {
          text: `fill(${slice.text}, ${e.text});`,
          run(m) {
            const [cells, value] = [slice.run(m), e.run(m)];
            return void cells.forEach((cell) => store(m, cell, value));
          },
        };
      }
      case 6: {
        const [to, from] = [this.slice(context), this.slice(context)];
        return {
          text: `copy(${to.text}, ${from.text});`,
          run(m) {
            const [cells, sources] = [to.run(m), from.run(m)];
            check(cells.length === sources.length);
            return void sources.map((cell) => load(m, cell)).forEach((value, index) => store(m, cells[index], value));
          },
        };
      }
      case 10:
      case 11: {
        const test = this.expression(context, 1);
        const [first, second, third] = [0, 1, 2].map(() => this.block(context, depth - 1));
        const text = `if (${e.text}) ${first.text} else if (${test.text}) ${second.text} else ${third.text}`;
        return { text, run: (m) => (e.run(m) ? first : test.run(m) ? second : third).run(m) };
      }
      case 12: {
        const [from, to] = [this.index(context, 1, 2), this.index(context, 1, 4, true)];
        const body = this.block({ ...context, values: [...context.values, name], inLoop: true }, depth - 1);
        return {
          text: `for ${name} in (${from.text} & 1)..${to.text} ${body.text}`,
          run: (m) => loop(m, name, from.run(m) & 1, to.run(m), body),
        };
      }
      case 13: {
        const body = this.block({ ...context, values: [...context.values, name], inLoop: true }, depth - 1);
        const text = `let ${name} := 0; while (${name} < 2) { ${name} := ${name} + 1; if (true) ${body.text} }`;
        return { text, run: (m) => loop(m, name, 1, 3, body) };
      }
    }
    const cell = this.cell(context, 1);
    return { text: `${cell.text} := ${e.text};`, run: (m) => store(m, cell.run(m), e.run(m)) };
  }

  private expression(context: Context, depth: number): Piece<number> {
    const sub = (): Piece<number> => this.expression(context, depth - 1);
    const locals = [...context.values, ...context.variables];
    switch (this.below(depth > 0 ? 13 : 3)) {
      case 0:
        break;
      case 1: {
        if (locals.length === 0) break;
        const name = this.pick(locals);
        return { text: name, run: (m) => m.locals.get(name) as number };
      }
      case 2:
      case 3: {
        const cell = this.cell(context, depth);
        return { text: cell.text, run: (m) => load(m, cell.run(m)) };
      }
      case 4:
      case 5: {
        const [operator, a, b] = [this.pick(Object.keys(OPERATORS)), sub(), sub()];
        return { text: `(${a.text} ${operator} ${b.text})`, run: (m) => +OPERATORS[operator](a.run(m), b.run(m)) | 0 };
      }
      case 6: {
        const [operator, a, b] = [this.pick(['&&', '||', '==>']), sub(), sub()];
        const run = (m: Machine): number =>
          +!!(operator === '&&'
            ? a.run(m) && b.run(m)
            : operator === '||'
              ? a.run(m) || b.run(m)
              : !a.run(m) || b.run(m));
        return { text: `(${a.text} ${operator} ${b.text})`, run };
      }
      case 7: {
        const [a, b, c] = [sub(), sub(), sub()];
        return { text: `(!${a.text} ? ${b.text} : - ${c.text})`, run: (m) => (!a.run(m) ? b.run(m) : -c.run(m) | 0) };
      }
      case 8:
        return this.quantifier(context, depth);
      case 9: {
        if (!context.hasArray) break;
        const index = this.index(context, depth - 1, 2);
        return { text: `l[${index.text}]`, run: (m) => m.locals.get(`l${inBounds(index.run(m), 2)}`) as number };
      }
      case 10: {
        const [cell, a, b, isCas] = [this.cell(context, depth), sub(), sub(), this.below(2)];
        return {
          text: isCas ? `cas(${cell.text}, ${a.text}, ${b.text})` : `faa(${cell.text}, ${a.text})`,
          run(m) {
            const [name, first, second] = [cell.run(m), a.run(m), isCas ? b.run(m) : 0];
            const old = load(m, name);
            if (!isCas || old === first) store(m, name, isCas ? second : (old + first) | 0);
            return isCas ? +(old === first) : old;
          },
        };
      }
      default: {
        if (context.calls.length === 0) break;
        const [{ name, call }, cell, value] = [this.pick(context.calls), this.cell(context, depth), sub()];
        return { text: `${name}(${cell.text}, ${value.text})`, run: (m) => call(m, cell.run(m), value.run(m)) };
      }
    }
    const value = this.pick([0, 1, 1, 2, 3, 0x7fffffff]);
    return { text: String(value), run: () => value };
  }

  private quantifier(context: Context, depth: number): Piece<number> {
    const [kind, name] = [this.pick(['forall', 'exists', 'sum']), `n${this.names++}`];
    const to = this.index(context, depth - 1, 4, true);
    const body = this.expression({ ...context, values: [...context.values, name] }, depth - 1);
    return {
      text: `(${kind} ${name} in 0..${to.text}: ${body.text})`,
      run(m) {
        let total = 0;
        for (let index = 0, end = to.run(m); index < end; index++) {
          m.locals.set(name, index);
          const value = body.run(m);
          if (kind !== 'sum' && (kind === 'exists') === (value !== 0)) return +(value !== 0);
          total = (total + value) | 0;
        }
        return kind === 'sum' ? total : +(kind === 'forall');
      },
    };
  }

  /** Mostly below `length`, which is a power of two. */
  private index(context: Context, depth: number, length: number, always = false): Piece<number> {
    const e = this.expression(context, depth);
    return always || this.below(12) ? { text: `(${e.text} & ${length - 1})`, run: (m) => e.run(m) & (length - 1) } : e;
  }

  private cell(context: Context, depth: number): Piece<string> {
    const kind = this.below(depth > 0 ? 4 : 2);
    if (kind === 1 && context.refs.length > 0) return { text: 'c', run: (m) => m.locals.get('c') as string };
    if (kind < 2) {
      const name = this.pick(['x', 'y', 'a[1]', 's[1].f']);
      return { text: name, run: () => name };
    }
    const [i, j] = [this.index(context, depth - 1, kind === 2 ? 4 : 2), this.index(context, depth - 1, 2)];
    if (kind === 2) return { text: `a[${i.text}]`, run: (m) => `a[${inBounds(i.run(m), 4)}]` };
    return { text: `s[${i.text}].g[${j.text}]`, run: (m) => `s[${inBounds(i.run(m), 2)}].g[${inBounds(j.run(m), 2)}]` };
  }

  private slice(context: Context): Piece<string[]> {
    const from = this.index(context, 0, 2);
    const kind = this.below(6);
    const element = (index: number): string[] => ['f', 'g[0]', 'g[1]'].map((field) => `s[${index}].${field}`);
    if (kind === 0) return { text: `s[${from.text}]`, run: (m) => element(inBounds(from.run(m), 2)) };
    const [array, length, cellsOf] = kind === 1 ? ['s', 2, element] : ['a', 4, (index: number) => [`a[${index}]`]];
    const extra = kind < 4 ? from : this.index(context, 0, 2);
    const width = kind === 1 ? 1 : 3;
    return {
      text: `${array}[${from.text}..${extra.text} + ${width}]`,
      run(m) {
        const [start, end] = [from.run(m), (extra.run(m) + width) | 0];
        check(start >= 0 && start <= end && end <= length);
        return Array.from({ length: end - start }, (_, index) => cellsOf(start + index)).flat();
      },
    };
  }
}

export const randomPrograms: fc.Arbitrary<RandomProgram> = fc.noShrink(
  fc
    .noBias(fc.infiniteStream(fc.nat()))
    .map((numbers) => new Generator((bound) => numbers.next().value % bound).program()),
);
