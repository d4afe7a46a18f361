import { findRegister, narrowAccess, registerNamed } from './registers.js';
import type { Scanner } from '../scanner.js';
import { type Name, TestRefusal } from '../syntax.js';
import {
  JUMPS,
  type MemoryOperand,
  type Mnemonic,
  type X86Operand,
  type RegisterOperand,
  type X86Statement,
} from './syntax.js';

/** The operands that an instruction takes, destination first: register, memory or immediate. */
const BINARY = ['rr', 'rm', 'ri', 'mr', 'mi'];
const FORMS: Partial<Record<Mnemonic, string[]>> = {
  ...Object.fromEntries(['mov', 'add', 'sub', 'and', 'or', 'xor', 'cmp'].map((name) => [name, BINARY])),
  shl: ['ri', 'mi', 'rr', 'mr'],
  inc: ['r', 'm'],
  dec: ['r', 'm'],
  movnti: ['mr'],
  xchg: ['mr', 'rr'],
  xadd: ['mr', 'rr'],
  cmpxchg: ['mr', 'rr'],
  clflush: ['m'],
  clflushopt: ['m'],
  clwb: ['m'],
  ...Object.fromEntries(['mfence', 'sfence', 'lfence', 'nop', 'ret', ...JUMPS].map((name) => [name, ['']])),
};

const SYNONYMS: Record<string, Mnemonic> = {
  jz: 'je',
  jnz: 'jne',
  jlt: 'jl',
  jgt: 'jg',
  sal: 'shl',
  endbr64: 'nop',
  pause: 'nop',
};

const LOCKABLE = ['add', 'sub', 'and', 'or', 'xor', 'inc', 'dec', 'xchg', 'xadd', 'cmpxchg'];

/** Their one memory operand is the destination, wherever it stands: herd7 and the assemblers disagree on its place. */
const EXCHANGES = ['xchg', 'xadd', 'cmpxchg'];

export function parseStatement(scanner: Scanner): Omit<X86Statement, 'row' | 'isLabelled'> {
  const start = scanner.position;
  const locked = scanner.accept(/lock\b/iy) !== undefined;
  if (locked) scanner.accept(';');
  const name = scanner.name('an instruction');
  const { mnemonic, suffixBytes } = readMnemonic(name);
  const target = JUMPS.some((jump) => jump === mnemonic) ? scanner.name('a label') : undefined;
  const written = parseOperands(scanner);
  // The operands of a long `nop` only pad it.
  const operands = mnemonic === 'nop' ? [] : scanner.dialect === 'X86' ? written : written.toReversed();
  if (EXCHANGES.includes(mnemonic) && operands[1]?.kind === 'memory') operands.reverse();

  const range = scanner.since(start);
  if (!FORMS[mnemonic]!.includes(operands.map(({ kind }) => kind[0]).join('')))
    throw new TestRefusal(
      'static',
      range,
      `'${name.text}' does not take these operands in the ${scanner.dialect} dialect.`,
    );
  if (locked && !(LOCKABLE.includes(mnemonic) && operands[0].kind === 'memory'))
    throw new TestRefusal('static', range, "'lock' needs an instruction that reads and writes memory.");
  const bytes = suffixBytes ?? operands.find((operand) => operand.kind === 'register')?.bytes ?? 0;
  return { mnemonic, locked: locked || mnemonic === 'xchg', bytes, operands, target, ...range };
}

function readMnemonic(name: Name): { mnemonic: Mnemonic; suffixBytes?: number } {
  const known = (text: string): Mnemonic | undefined =>
    Object.hasOwn(SYNONYMS, text) ? SYNONYMS[text] : Object.hasOwn(FORMS, text) ? (text as Mnemonic) : undefined;
  const text = name.text.toLowerCase();
  const whole = known(text);
  if (whole) return { mnemonic: whole };
  const [stem, suffix] = [known(text.slice(0, -1)), text.slice(-1)];
  if (stem === undefined || !'bwlq'.includes(suffix) || (stem.startsWith('j') && text !== 'jmpq'))
    throw new TestRefusal('unsupported', name, `The instruction '${name.text}' is not supported.`);
  if (stem !== 'nop' && 'bw'.includes(suffix)) throw narrowAccess(name);
  return { mnemonic: stem, suffixBytes: suffix === 'q' ? 8 : 4 };
}

function parseOperands(scanner: Scanner): X86Operand[] {
  const operands: X86Operand[] = [];
  if (scanner.atEnd || scanner.peek(/[|;]/y)) return operands;
  do {
    const start = scanner.position;
    const operand = scanner.accept('$')
      ? { kind: 'immediate' as const, value: scanner.literal() }
      : scanner.dialect === 'X86'
        ? parseIntelOperand(scanner)
        : parseAttOperand(scanner);
    operands.push({ ...operand, ...scanner.since(start) });
  } while (scanner.accept(','));
  return operands;
}

type BareOperand = RegisterOperand | MemoryOperand | { kind: 'immediate'; value: number };

/** `1`, `EAX`, `[x]`, `[EAX]`, `[x+4]`. */
function parseIntelOperand(scanner: Scanner): BareOperand {
  const value = scanner.acceptNumber();
  if (value !== undefined) return { kind: 'immediate', value };
  if (!scanner.accept('[')) return registerNamed('X86', scanner.name("an operand such as 'EAX', '$1' or '[x]'"));
  const name = scanner.name('a location or a register');
  const offset = scanner.accept('+') ? scanner.number() : 0;
  scanner.expect(']');
  const base = findRegister('X86', name.text);
  if (base === undefined) return { kind: 'memory', location: name, offset, terms: [] };
  return { kind: 'memory', offset, terms: [{ register: base.register, scale: 1 }] };
}

/** `1`, `%eax`, `(x)`, `(x+4)`, `x(%rip)`, `8(%rax,%rbx,4)`. */
function parseAttOperand(scanner: Scanner): BareOperand {
  scanner.accept(/%cs:/iy);
  if (scanner.peek('%')) return parseAttRegister(scanner);
  const displacement = scanner.acceptNumber();
  if (displacement !== undefined && !scanner.peek('(')) return { kind: 'immediate', value: displacement };
  const operand: MemoryOperand = { kind: 'memory', offset: displacement ?? 0, terms: [] };
  if (scanner.peek(/[\w.]+\(%rip\)/iy)) {
    operand.location = scanner.name('a location');
    scanner.expect(/\(%rip\)/iy, "'(%rip)'");
    return operand;
  }
  scanner.expect('(', "an operand such as '%eax', '$1' or '(x)'");
  if (scanner.peek('%')) operand.terms.push({ register: parseAttRegister(scanner).register, scale: 1 });
  else operand.location = scanner.name('a location or a register');
  if (scanner.accept('+')) operand.offset += scanner.number();
  if (scanner.accept(','))
    operand.terms.push({
      register: parseAttRegister(scanner).register,
      scale: scanner.accept(',') ? scanner.number() : 1,
    });
  scanner.expect(')');
  return operand;
}

function parseAttRegister(scanner: Scanner): RegisterOperand {
  scanner.expect('%', 'a register');
  return registerNamed('X86_64', scanner.name('a register'));
}
