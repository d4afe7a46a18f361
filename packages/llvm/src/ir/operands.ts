import type { IrInstruction, Operand } from './syntax.js';
import { bytesOf, IrError, nameOf, textOf, Tokens } from './tokens.js';
import { I1, integerType, type IrType, POINTER, structType, VOID } from './types.js';

/** What reading a type needs of its module. */
export interface TypeScope {
  namedType(name: string): IrType;
  readonly wideAlign: number;
}

const words = (text: string): Set<string> => new Set(text.split(' '));
const FLOAT_BITS = new Map(Object.entries({ half: 16, bfloat: 16, float: 32, double: 64, x86_fp80: 80, fp128: 128 }));
const SIZELESS = words('void label metadata token opaque');
const ZEROS = words('null undef poison zeroinitializer none false');
const OTHER_VALUES = words('true asm splat dso_local_equivalent no_cfi blockaddress');
const FLAGS = words('nuw nsw nusw exact disjoint nneg samesign inbounds fast nnan ninf nsz arcp contract afn reassoc');
export const CASTS = words('trunc zext sext fptrunc fpext fptoui fptosi uitofp sitofp ptrtoint ptrtoaddr inttoptr');
CASTS.add('bitcast').add('addrspacecast');
export const BINARY = words('add sub mul udiv sdiv urem srem shl lshr ashr and or xor fadd fsub fmul fdiv frem');
const OTHER_PURE = words('getelementptr icmp fcmp select');
const MAX_BITS = 1024;
const MAX_LANES = 1024;

export const isPure = (op: string): boolean => CASTS.has(op) || BINARY.has(op) || OTHER_PURE.has(op);

/** Reads types, operands, and the operations that may also be constant expressions. */
export class OperandReader extends Tokens {
  constructor(
    text: string,
    private readonly scope: TypeScope,
  ) {
    super(text);
  }

  type(): IrType {
    let type = this.baseType();
    for (;;) {
      if (this.accept('addrspace')) this.skip();
      else if (this.accept('*')) type = POINTER;
      else if (this.accept('(')) {
        const dots = this.list(')', () => this.accept('...') || !this.type()).indexOf(true);
        type = { kind: 'function', result: type, fixed: dots < 0 ? undefined : dots };
      } else return type;
    }
  }

  /** Passes over keywords and attributes. */
  skipToType(): void {
    while (!/^(?:[%[{<]|i\d+$|ptr$)/.test(this.peek()) && !FLOAT_BITS.has(this.peek()) && !SIZELESS.has(this.peek()))
      this.skip();
  }

  skipFlags(): void {
    while (FLAGS.has(this.peek())) this.next();
  }

  operand(): Operand {
    const type = this.type();
    const byValue = this.attributes();
    const operand = this.value(type);
    if (byValue) operand.byValue = byValue;
    return operand;
  }

  /** Passes over those of a parameter, and gives the type in its `byval`. */
  attributes(): IrType | undefined {
    let byValue: IrType | undefined;
    for (let word = this.peek(); isAttribute(word); word = this.peek()) {
      this.next();
      if (word === 'byval' && this.accept('(')) [byValue] = this.list(')', () => this.type());
      else if (word === 'align' || this.peek() === '(') this.skip();
    }
    return byValue;
  }

  value(type: IrType): Operand {
    const token = this.peek();
    if (token[0] === '%' || token[0] === '@')
      return { kind: token[0] === '%' ? 'local' : 'global', type, name: nameOf(this.next()) };
    if (/^(?:-?\d|f0x|[-+](?:inf|[qs]?nan)$)/.test(token)) return this.number(type);
    this.next();
    if (ZEROS.has(token)) return { kind: 'zero', type };
    if (token === 'true') return { kind: 'integer', type, value: 1n };
    if (token.startsWith('c"')) return { kind: 'bytes', type, bytes: bytesOf(token) };
    if (token === '[' || token === '{' || token === '<')
      return { kind: 'aggregate', type, members: this.members(token) };
    if (token === 'dso_local_equivalent' || token === 'no_cfi') return this.nested(() => this.value(type));
    if (token === 'asm') return this.assembly(type);
    if (token === 'splat' && type.kind === 'vector') {
      this.expect('(');
      const [member] = this.list(')', () => this.operand());
      return { kind: 'aggregate', type, members: new Array<Operand>(type.count).fill(member ?? this.fail('a value')) };
    }
    if (token === 'blockaddress') throw new IrError('the address of a label');
    if (!isPure(token)) this.fail(`a value, not '${token.slice(0, 40)}',`);
    const expression = this.nested(() => this.pure(token, true));
    this.expect(')');
    return { kind: 'expression', type, expression };
  }

  /** What follows the opcode. A constant has brackets, and a type on every operand. */
  pure(op: string, constant: boolean): IrInstruction {
    this.skipFlags();
    const variant = op === 'icmp' || op === 'fcmp' ? this.next() : undefined;
    if (this.accept('inrange')) this.skip();
    if (constant) this.expect('(');
    if (op === 'getelementptr') {
      const element = this.type();
      const operands = this.moreOperands();
      if (operands.length === 0) this.fail('an address');
      return { op, type: operands.find(({ type }) => type.kind === 'vector')?.type ?? POINTER, element, operands };
    }
    const first = this.operand();
    if (CASTS.has(op)) {
      this.expect('to');
      return { op, type: this.type(), operands: [first] };
    }
    if (op === 'select') {
      const operands = [first, this.nextOperand(), this.nextOperand()];
      return { op, type: operands[1].type, operands };
    }
    this.expect(',');
    const operands = [first, constant ? this.operand() : this.value(first.type)];
    const truth = first.type.kind === 'vector' ? { ...first.type, element: I1 } : I1;
    return { op, type: variant ? truth : first.type, variant, operands };
  }

  nextOperand(): Operand {
    this.expect(',');
    return this.operand();
  }

  /** Whether a comma follows that does not start the alignment or the metadata. */
  hasMore(): boolean {
    return this.peek() === ',' && !/^(?:!|align$|addrspace$)/.test(this.peek(1));
  }

  moreOperands(): Operand[] {
    const operands: Operand[] = [];
    while (this.hasMore()) {
      this.next();
      this.accept('inrange');
      operands.push(this.operand());
    }
    return operands;
  }

  private baseType(): IrType {
    const token = this.next();
    if (token === 'ptr') return POINTER;
    if (token[0] === '%') return this.scope.namedType(nameOf(token));
    if (/^i[1-9]\d*$/.test(token)) {
      const bits = Number(token.slice(1));
      if (bits > MAX_BITS) this.fail('a narrower integer');
      return bits > 64 ? { kind: 'integer', bits, align: this.scope.wideAlign } : integerType(bits);
    }
    if (FLOAT_BITS.has(token)) return { kind: 'float', bits: FLOAT_BITS.get(token)! };
    if (SIZELESS.has(token)) return VOID;
    if (token === '{') return structType(this.list('}', () => this.type()));
    if (token === '<' && this.accept('{')) {
      const fields = this.list('}', () => this.type());
      this.expect('>');
      return { kind: 'struct', body: () => ({ fields, packed: true }) };
    }
    if (token !== '[' && token !== '<') this.fail(`a type, not '${token.slice(0, 40)}',`);
    const count = this.natural();
    if (token === '<' && count > MAX_LANES) this.fail('a shorter vector');
    this.expect('x');
    const element = this.nested(() => this.type());
    this.expect(token === '[' ? ']' : '>');
    return { kind: token === '[' ? 'array' : 'vector', count, element };
  }

  private members(opener: string): Operand[] {
    const packed = opener === '<' && this.accept('{');
    const members = this.list(opener === '[' ? ']' : opener === '{' || packed ? '}' : '>', () => this.operand());
    if (packed) this.expect('>');
    return members;
  }

  private number(type: IrType): Operand {
    const token = this.peek();
    const isInteger = type.kind === 'integer';
    const form = isInteger ? /^-?\d{1,400}$/ : FLOAT;
    if (!form.test(token) || !(isInteger || type.kind === 'float')) this.fail('a number of its type');
    this.next();
    if (isInteger) return { kind: 'integer', type, value: BigInt(token) };
    if (token.endsWith('nan') && this.peek() === '(') this.skip();
    const value = floatOf(token);
    // Since LLVM 23, a decimal need not be exact.
    return { kind: 'float', type, value: type.kind === 'float' && type.bits === 32 ? Math.fround(value) : value };
  }

  private assembly(type: IrType): Operand {
    while (this.peek()[0] !== '"') this.next();
    const template = textOf(this.next());
    this.expect(',');
    return { kind: 'assembly', type, template, constraints: textOf(this.next()) };
  }
}

const isAttribute = (word: string): boolean =>
  /^[a-z_]+$/.test(word) && !ZEROS.has(word) && !OTHER_VALUES.has(word) && !isPure(word);

const FLOAT =
  /^(?:(?:0xK|f0x)[\dA-F]{20}|f0x(?:[\dA-F]{8}){1,2}|0x[\dA-F]{1,16}|-?\d+\.\d*(?:e[-+]?\d+)?|[-+](?:inf|[qs]?nan))$/;

function floatOf(token: string): number {
  if (/inf|nan/.test(token)) return token.endsWith('nan') ? NaN : Number(`${token[0]}Infinity`);
  if (token.startsWith('f0x') && token.length === 11)
    return new Float32Array(Uint32Array.of(Number(token.slice(1))).buffer)[0];
  if (token.startsWith('f0x')) return floatOf(token.length === 19 ? token.slice(1) : `0xK${token.slice(3)}`);
  if (token.startsWith('0xK')) return fromExtended(parseInt(token.slice(3, 7), 16), Number(`0x${token.slice(7)}`));
  return token.startsWith('0x') ? new Float64Array(BigUint64Array.of(BigInt(token)).buffer)[0] : Number(token);
}

/** The nearest double to an x87 number, given by its sign and exponent and by its mantissa. */
export function fromExtended(head: number, mantissa: number): number {
  const exponent = head & 0x7fff;
  const finite = mantissa === 0 ? 0 : (mantissa / 2 ** 63) * 2 ** (exponent - 16383);
  const magnitude = exponent !== 0x7fff ? finite : mantissa === 2 ** 63 ? Infinity : NaN;
  return head & 0x8000 ? -magnitude : magnitude;
}
