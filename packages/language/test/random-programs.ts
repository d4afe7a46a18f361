import fc from 'fast-check';
import {
  allocate,
  type Callable,
  check,
  type Context,
  type Flow,
  inBounds,
  load,
  localCell,
  type Machine,
  OPERATORS,
  type Piece,
  release,
  Stop,
  store,
} from './source-semantics.js';

/**
 * Random one-thread programs, each with its meaning as a closure that follows docs/language.md directly. The closures
 * share nothing with the compiler.
 */
export interface RandomProgram {
  text: string;
  /** The accesses in order, then `end` or `error`. */
  run(): string[];
}

class Generator {
  private names = 0;

  constructor(private readonly below: (bound: number) => number) {}

  program(): RandomProgram {
    const empty = {
      values: [],
      variables: [],
      sharedRefs: [],
      refs: [],
      calls: [],
      hasArray: false,
      inLoop: false,
      results: 0,
    };
    const inner = (machine: Machine, c: string, v: number): Machine => {
      const callee = { ...machine, depth: machine.depth + 1, locals: new Map(Object.entries({ c, v })) };
      store(callee, localCell(callee, 'v'), v);
      return callee;
    };
    const calls: Callable[] = [];
    const lines = [
      'struct S { f, g[2] }',
      'enum E { zero, two = 2, three }',
      'packed struct P { low: 2, high: 30 }',
      'persistent x = 1, y: E = 1, w: P = P(1, 0), a[4] = 1, s[2]: S = 1;',
      'ghost gh = 1;',
    ];
    for (const [name, results] of [
      ['d', 1],
      ['p', 1],
      ['r', 2],
      ['q', 1],
    ] as const) {
      const takesLocal = this.below(3) > 0;
      const context = { ...empty, [takesLocal ? 'refs' : 'sharedRefs']: ['c'], calls: [...calls] };
      if (name === 'd') {
        const def = this.expression({ ...context, values: ['v'] }, 2);
        lines.push(`def d(ref c, v) = ${def.text};`);
        calls.push({ name, takesLocal, results, call: (machine, c, v) => [def.run(inner(machine, c, v))] });
        continue;
      }
      const body = this.block({ ...context, variables: ['v'], results }, 1);
      const end = results > 1 ? 'if (v) { return c, v; }' : '';
      lines.push(`proc ${name}(ref c, v) ${body.text.slice(0, -1)}${end}}`);
      const call: Callable['call'] = (machine, c, v) => {
        const m = inner(machine, c, v);
        const returned = (body.run(m) as { results?: number[] } | undefined)?.results;
        return returned ?? (end && load(m, localCell(m, 'v')) ? [load(m, c), load(m, localCell(m, 'v'))] : [0, 0]);
      };
      calls.push({ name, takesLocal, results, call });
    }
    const [init, body] = [this.block({ ...empty, calls }, 0), this.block({ ...empty, calls }, 2)];
    const fresh = (): Map<string, number> => new Map([['allocated(a)', 0]]);
    const runOn = (piece: Piece<Flow>, memory: Map<string, number>): string[] => {
      const machine: Machine = { memory, log: [], locals: new Map(), depth: 0 };
      try {
        piece.run(machine);
        return [...machine.log, 'end'];
      } catch (stop) {
        if (stop instanceof Stop) return [...machine.log, stop.reason];
        throw stop;
      }
    };
    const hasInit = this.below(3) === 0 && runOn(init, fresh()).at(-1) === 'end';
    return {
      text: [...lines, `thread t ${body.text}`, ...(hasInit ? [`init ${init.text}`] : [])].join('\n'),
      run() {
        const memory = fresh();
        if (hasInit) runOn(init, memory);
        return runOn(body, memory);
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
    const set = (m: Machine, name: string, value: number): undefined => store(m, localCell(m, name), value);
    const loop = (m: Machine, name: string, from: number, to: number, body: Piece<Flow>): Flow => {
      for (let index = from; index < to; index++) {
        m.locals.set(name, index);
        const flow = body.run(m);
        if (flow === 'break') break;
        if (typeof flow === 'object') return flow;
      }
      return undefined;
    };
    const name = `n${this.names++}`;
    switch (this.below(depth > 0 ? 18 : 14)) {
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
        if (!context.inLoop && context.results === 0) break;
        const keyword = context.inLoop ? this.pick(['break', 'continue'] as const) : undefined;
        const test = this.expression(context, 1);
        const values = context.results > 1 ? [e, this.expression(context, 1)] : [e];
        const text = `if (${test.text}) { ${keyword ?? `return ${values.map((each) => each.text).join(', ')}`}; }`;
        return {
          text,
          run: (m) => (test.run(m) ? (keyword ?? { results: values.map((each) => each.run(m)) }) : undefined),
        };
      }
      case 5: {
        const slice = this.slice(context);
        if (this.below(2))
          return {
            text: `clwb(${slice.text});`,
            run: (m) => void m.log.push(...slice.run(m).map((cell) => `flush ${cell}`)),
          };
        return {
          text: `${this.pick(['fill', 'fill', 'ntfill'])}(${slice.text}, ${e.text});`,
          run(m) {
            const [cells, value] = [slice.run(m), e.run(m)];
            return void cells.forEach((cell) => store(m, cell, value));
          },
        };
      }
      case 6: {
        const [to, from] = [this.slice(context), this.slice(context)];
        return {
          text: `${this.pick(['copy', 'copy', 'ntcopy'])}(${to.text}, ${from.text});`,
          run(m) {
            const [cells, sources] = [to.run(m), from.run(m)];
            check(cells.length === sources.length);
            return void sources.map((cell) => load(m, cell)).forEach((value, index) => store(m, cells[index], value));
          },
        };
      }
      case 7: {
        const place = this.place(context, 1);
        context.refs = [...context.refs, name];
        return { text: `let ref ${name} := ${place.text};`, run: (m) => void m.locals.set(name, place.run(m)) };
      }
      case 8:
      case 9: {
        const call = this.call(context, 1, 2);
        if (!call) break;
        if (this.below(2)) {
          const names = [name, `${name}b`];
          context.variables = [...context.variables, ...names];
          const run = (m: Machine): undefined => void call.run(m).forEach((value, at) => set(m, names[at], value));
          return { text: `let ${names.join(', ')} := ${call.text};`, run };
        }
        const targets = [this.place(context, 1), this.place(context, 1)];
        return {
          text: `${targets[0].text}, ${targets[1].text} := ${call.text};`,
          run(m) {
            const cells = targets.map((target) => target.run(m));
            return void call.run(m).forEach((value, at) => store(m, cells[at], value));
          },
        };
      }
      case 10: {
        const index = this.below(2) ? { text: 'alloc(a)', run: allocate } : this.index(context, 1, 4);
        if (this.below(2)) break;
        return { text: `free(a, ${index.text});`, run: (m) => release(m, inBounds(index.run(m), 4)) };
      }
      case 14:
      case 15: {
        const test = this.expression(context, 1);
        const [first, second, third] = [0, 1, 2].map(() => this.block(context, depth - 1));
        const text = `if (${e.text}) ${first.text} else if (${test.text}) ${second.text} else ${third.text}`;
        return { text, run: (m) => (e.run(m) ? first : test.run(m) ? second : third).run(m) };
      }
      case 16: {
        const [from, to] = [this.index(context, 1, 2), this.index(context, 1, 4, true)];
        const body = this.block({ ...context, values: [...context.values, name], inLoop: true }, depth - 1);
        return {
          text: `for ${name} in (${from.text} & 1)..${to.text} ${body.text}`,
          run: (m) => loop(m, name, from.run(m) & 1, to.run(m), body),
        };
      }
      case 17: {
        const body = this.block({ ...context, values: [...context.values, name], inLoop: true }, depth - 1);
        const text = `let ${name} := 0; while (${name} < 2) { ${name} := ${name} + 1; if (true) ${body.text} }`;
        return { text, run: (m) => loop(m, name, 1, 3, body) };
      }
    }
    const cell = this.place(context, 1);
    return { text: `${cell.text} := ${e.text};`, run: (m) => store(m, cell.run(m), e.run(m)) };
  }

  private expression(context: Context, depth: number): Piece<number> {
    const sub = (): Piece<number> => this.expression(context, depth - 1);
    const locals = [...context.values, ...context.variables];
    switch (this.below(depth > 0 ? 17 : 3)) {
      case 0:
        break;
      case 1: {
        if (locals.length === 0) break;
        const name = this.pick(locals);
        return {
          text: name,
          run: (m) => (context.values.includes(name) ? (m.locals.get(name) as number) : load(m, localCell(m, name))),
        };
      }
      case 2:
      case 3: {
        const cell = this.place(context, depth);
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
        return { text: `l[${index.text}]`, run: (m) => load(m, localCell(m, `l${inBounds(index.run(m), 2)}`)) };
      }
      case 10: {
        const [cell, a, b, form] = [this.cell(context, depth), sub(), sub(), this.pick(['cas', 'cmpxchg', 'faa'])];
        const isCas = form !== 'faa';
        return {
          text: isCas ? `${form}(${cell.text}, ${a.text}, ${b.text})` : `faa(${cell.text}, ${a.text})`,
          run(m) {
            const [name, first, second] = [cell.run(m), a.run(m), isCas ? b.run(m) : 0];
            const old = load(m, name);
            if (!isCas || old === first) store(m, name, isCas ? second : (old + first) | 0);
            return form === 'cas' ? +(old === first) : old;
          },
        };
      }
      case 11:
        return this.packed(context, depth);
      case 12: {
        if (this.below(2)) return { text: 'alloc(a)', run: allocate };
        const index = this.index(context, depth - 1, 4);
        const run = (m: Machine, at = inBounds(index.run(m), 4)): number => (load(m, 'allocated(a)') >> at) & 1;
        return { text: `allocated(a, ${index.text})`, run };
      }
      default: {
        const call = this.call(context, depth, 1);
        if (call) return { text: call.text, run: (m) => call.run(m)[0] };
      }
    }
    const value = this.pick([0, 1, 1, 2, 3, 0x7fffffff]);
    const member = this.below(3) === 0 && ['zero', undefined, 'two', 'three'][value];
    return { text: member ? `E.${member}` : String(value), run: () => value };
  }

  private call(context: Context, depth: number, results: number): Piece<number[]> | undefined {
    const fitting = context.calls.filter((each) => each.results === results);
    if (fitting.length === 0) return undefined;
    const { name, takesLocal, call } = this.pick(fitting);
    const cell = takesLocal ? this.place(context, depth) : this.cell(context, depth);
    const value = this.expression(context, depth - 1);
    return { text: `${name}(${cell.text}, ${value.text})`, run: (m) => call(m, cell.run(m), value.run(m)) };
  }

  private packed(context: Context, depth: number): Piece<number> {
    const field = this.pick(['low', 'high']);
    const take = (word: number): number => (field === 'low' ? word & 3 : word >>> 2);
    const kind = this.below(3);
    if (kind === 0) return { text: `w.${field}`, run: (m) => take(load(m, 'w')) };
    const word = this.expression(context, depth - 1);
    if (kind === 1) return { text: `P(${word.text}).${field}`, run: (m) => take(word.run(m)) };
    const [low, high] = [this.index(context, depth - 1, 4), this.index(context, depth - 1, 2 ** 30)];
    return {
      text: `P(${low.text}, ${high.text})`,
      run(m) {
        const values = [low.run(m), high.run(m)];
        return (inBounds(values[0], 4) + 4 * inBounds(values[1], 2 ** 30)) | 0;
      },
    };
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

  /** A cell that may also be a ghost or a local. */
  private place(context: Context, depth: number): Piece<string> {
    const kind = this.below(8);
    if (kind < 2 && context.refs.length > 0) {
      const name = this.pick(context.refs);
      return { text: name, run: (m) => m.locals.get(name) as string };
    }
    if (kind < 4 && context.variables.length > 0) {
      const name = this.pick(context.variables);
      return { text: name, run: (m) => localCell(m, name) };
    }
    if (kind === 4 && context.hasArray && depth > 0) {
      const index = this.index(context, depth - 1, 2);
      return { text: `l[${index.text}]`, run: (m) => localCell(m, `l${inBounds(index.run(m), 2)}`) };
    }
    return kind === 5 ? { text: 'gh', run: () => 'gh' } : this.cell(context, depth);
  }

  private cell(context: Context, depth: number): Piece<string> {
    const kind = this.below(depth > 0 ? 4 : 2);
    if (kind === 1 && context.sharedRefs.length > 0) return { text: 'c', run: (m) => m.locals.get('c') as string };
    if (kind < 2) {
      const name = this.pick(['x', 'y', 'w', 'a[1]', 's[1].f']);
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
