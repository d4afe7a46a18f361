/** Translates the inline assembly that programs for persistent memory usually contain. */
import { integerOperand, type IrInstruction, type Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { bitsOf, I1, I32, I64, I8, integerType, type IrType, memberOf, POINTER, VOID } from '../ir/types.js';
import type { Builder } from './builder.js';

type Assembly = Operand & { kind: 'assembly' };

/** An operand of the template: a register with its value so far, or memory at an address. */
interface Place {
  constraint: string;
  value: Operand;
  inMemory: boolean;
}

const WITHOUT_EFFECT = /^(?:nop[wl]?|pause|rep|lfence|prefetch\w*|cldemote|\.p2align|\.align)$/;
const INTRINSICS = new Map(
  Object.entries({
    sfence: 'llvm.x86.sse.sfence',
    mfence: 'llvm.x86.sse2.mfence',
    clflush: 'llvm.x86.sse2.clflush',
    clflushopt: 'llvm.x86.clflushopt',
    clwb: 'llvm.x86.clwb',
  }),
);
const SUFFIX_BITS = new Map(Object.entries({ b: 8, w: 16, l: 32, q: 64 }));
const MNEMONIC = /^(xchg|xadd|cmpxchg|inc|dec|add|sub|and|or|xor|bts|btr|movnti|mov|bsf|bsr|popcnt|bswap)([bwlq]?)$/;

export function expandAssembly(call: IrInstruction, assembly: Assembly, builder: Builder): void {
  try {
    const translator = new Translator(call, assembly, builder);
    for (const statement of statementsOf(assembly.template)) translator.translate(statement);
    translator.finish();
    if (call.op === 'invoke') builder.add('br', VOID, [], { labels: call.labels!.slice(0, 1) });
  } catch (error) {
    if (!(error instanceof IrError)) throw error;
    const text = assembly.template
      .replace(/\s*\n\s*/g, '; ')
      .trim()
      .slice(0, 80);
    builder.add('unsupported', VOID, [], { variant: `the assembly '${text}'` });
  }
}

function statementsOf(template: string): string[] {
  return template
    .toLowerCase()
    .replace(/#.*/g, '')
    .replace(/\.byte\s+0x66\s*[;\n]\s*clflush\b/g, 'clflushopt')
    .replace(/\.byte\s+0x66\s*[;\n]\s*xsaveopt\b/g, 'clwb')
    .replace(/\block\b[\s;]*/g, 'lock ')
    .split(/[;\n]/)
    .map((statement) => statement.trim())
    .filter((statement) => statement !== '');
}

class Translator {
  private readonly places: Place[] = [];
  private readonly outputs: Place[] = [];
  /** The zero flag and the carry flag, where they are known. */
  private flags: { z?: Operand; c?: Operand } = {};

  constructor(
    private readonly call: IrInstruction,
    { constraints }: Assembly,
    private readonly builder: Builder,
  ) {
    const args = call.operands.slice(1);
    for (const constraint of constraints.split(',').filter((each) => each !== '' && each[0] !== '~')) {
      const isResult = constraint[0] === '=' && !constraint.includes('*');
      const type = isResult && call.type.kind === 'struct' ? memberOf(call.type, this.outputs.length).type : call.type;
      const value = (isResult ? { kind: 'zero' as const, type } : args.shift()) ?? unknown();
      const tied = /^\d+$/.test(constraint) ? (this.places[Number(constraint)] ?? unknown()) : undefined;
      const place =
        tied ?? this.places.find((each) => /\{\w+\}/.test(constraint) && each.constraint === `=${constraint}`);
      if (place && !place.inMemory) place.value = value;
      this.places.push(place ?? { constraint, value, inMemory: constraint.includes('*') });
      if (isResult) this.outputs.push(this.places.at(-1)!);
    }
  }

  translate(statement: string): void {
    const [, lock, mnemonic, rest] = /^(lock )?(\S+)\s*(.*)$/.exec(statement) ?? unknown();
    if (WITHOUT_EFFECT.test(mnemonic) && (mnemonic !== 'rep' || /^(?:nop)?$/.test(rest))) return;
    // A locked update of the top of the stack is the usual cheap fence.
    if (lock && /^\$\$0(?:x0)?,\s*-?\d*\(%[er]sp\)$/.test(rest) && /^(?:add|or)/.test(mnemonic))
      return this.translate('mfence');
    const operands = rest === '' ? [] : rest.split(',').map((each) => this.placeOf(each.trim()));
    const intrinsic = INTRINSICS.get(mnemonic);
    if (intrinsic)
      return void this.builder.call(
        intrinsic,
        operands.map((each) => (each.inMemory ? each.value : unknown())),
      );
    if (mnemonic === 'rdtsc' || mnemonic === 'rdtscp') return this.readClock();
    if (/^set\w+$/.test(mnemonic) && operands.length === 1)
      return this.write(operands[0], this.flag(mnemonic.slice(3), I8));
    const [, name, suffix] = MNEMONIC.exec(mnemonic) ?? unknown();
    const register = operands.find((each) => !each.inMemory && each.constraint !== 'immediate');
    const type = integerType(SUFFIX_BITS.get(suffix) ?? bitsOf((register ?? unknown()).value.type));
    if (name === 'xchg' && operands[0]?.inMemory) operands.reverse();
    const [source, target = source] = operands.length > 0 ? operands : unknown();
    if (lock || name === 'xchg') this.locked(name, type, source, target.inMemory ? target.value : unknown());
    else this.plain(name, type, source, target);
  }

  finish(): void {
    const { call, builder } = this;
    const types = this.outputs.map((_, index) =>
      call.type.kind === 'struct' ? memberOf(call.type, index).type : call.type,
    );
    const values = this.outputs.map(({ constraint, value }, index) => {
      const condition = /@cc(\w+)/.exec(constraint)?.[1];
      return condition ? this.flag(condition, types[index]) : this.resized(value, types[index]);
    });
    const insert = (all: Operand, value: Operand, index: number): Operand =>
      builder.add('insertvalue', call.type, [all, value], { indices: [index] });
    const result = call.type.kind === 'struct' ? values.reduce(insert, { kind: 'zero', type: call.type }) : values[0];
    if (result) builder.add('copy', call.type, [result], { result: call.result });
  }

  private locked(name: string, type: IrType, source: Place, address: Operand): void {
    const { builder } = this;
    const update = (variant: string, value: Operand): Operand =>
      builder.add('atomicrmw', type, [address, value], { variant });
    const value = name === 'inc' || name === 'dec' ? integerOperand(type, 1) : this.read(source, type);
    this.flags = {};
    if (name === 'xchg' || name === 'xadd') this.write(source, update(name === 'xadd' ? 'add' : name, value));
    else if (name === 'cmpxchg') {
      const accumulator = this.places.find(({ constraint }) => /\{[er]?ax\}/.test(constraint)) ?? unknown();
      const pairType: IrType = { kind: 'struct', body: () => ({ fields: [type, I1], packed: false }) };
      const pair = builder.add('cmpxchg', pairType, [address, this.read(accumulator, type), value]);
      this.write(accumulator, builder.add('extractvalue', type, [pair], { indices: [0] }));
      this.flags.z = builder.add('extractvalue', I1, [pair], { indices: [1] });
    } else if (name === 'bts' || name === 'btr') {
      if (value.kind !== 'integer' || value.value >= bitsOf(type) || value.value < 0) unknown();
      const bit = integerOperand(type, 1n << value.value);
      const old = name === 'bts' ? update('or', bit) : update('and', integerOperand(type, ~(1n << value.value)));
      this.flags.c = this.compare('ne', builder.add('and', type, [old, bit]));
    } else {
      const op =
        name === 'inc' ? 'add' : name === 'dec' ? 'sub' : /^(?:add|sub|and|or|xor)$/.test(name) ? name : unknown();
      this.flags.z = this.compare('eq', builder.add(op, type, [update(op, value), value]));
    }
  }

  private plain(name: string, type: IrType, source: Place, target: Place): void {
    const { builder } = this;
    const value = this.read(source, type);
    if (name === 'movnti')
      return builder.store(target.inMemory ? target.value : unknown(), value, { nonTemporal: true });
    if (name === 'mov') return this.write(target, value);
    this.flags = {};
    const intrinsic = { bsf: 'cttz', bsr: 'ctlz', popcnt: 'ctpop', bswap: 'bswap' }[name] ?? unknown();
    const result = builder.call(`llvm.${intrinsic}`, [value], type);
    this.write(
      target,
      name === 'bsr' ? builder.add('sub', type, [integerOperand(type, bitsOf(type) - 1), result]) : result,
    );
  }

  private readClock(): void {
    const time = this.builder.call('llvm.x86.rdtsc', [], I64);
    for (const place of this.outputs)
      place.value = /\{[er]?ax\}|A/.test(place.constraint) ? time : integerOperand(I32, 0);
  }

  private placeOf(text: string): Place {
    const immediate = /^\$\$(-?\d+|0x[\da-f]+)$/.exec(text)?.[1];
    if (immediate !== undefined)
      return { constraint: 'immediate', value: integerOperand(I64, BigInt(immediate)), inMemory: false };
    const [, offset, plain, braced] = /^(?:(-?\d{0,9})\()?\$(?:(\d+)|\{(\d+)(?::\w)?\})\)?$/.exec(text) ?? unknown();
    const place = this.places[Number(plain ?? braced)] ?? unknown();
    if (offset === undefined) return place;
    return {
      constraint: '',
      value: this.builder.offset(this.read(place, POINTER), Number(offset) || 0),
      inMemory: true,
    };
  }

  private read({ value, inMemory }: Place, type: IrType): Operand {
    return inMemory ? this.builder.add('load', type, [value]) : this.resized(value, type);
  }

  private write(place: Place, value: Operand): void {
    if (place.inMemory) this.builder.store(place.value, value, { volatile: true });
    else place.value = value;
  }

  private resized(value: Operand, type: IrType): Operand {
    if (value.type.kind !== 'integer' || type.kind !== 'integer') return value.type === type ? value : unknown();
    return value.kind === 'integer' ? { ...value, type } : this.builder.add('zext', type, [value]);
  }

  private compare(variant: string, value: Operand): Operand {
    return this.builder.add('icmp', I1, [value, { kind: 'zero', type: value.type }], { variant });
  }

  private flag(condition: string, type: IrType): Operand {
    const [, negated, name] = /^(n?)([zecb])$/.exec(condition) ?? unknown();
    const flag = this.flags[name === 'z' || name === 'e' ? 'z' : 'c'] ?? unknown();
    return this.resized(this.compare(negated ? 'eq' : 'ne', flag), type);
  }
}

function unknown(): never {
  throw new IrError('unknown assembly');
}
