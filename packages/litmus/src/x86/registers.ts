import { type X86Dialect, type Name, TestRefusal } from '../syntax.js';
import { type RegisterOperand } from './syntax.js';

const LEGACY = ['ax', 'bx', 'cx', 'dx', 'si', 'di', 'bp', 'sp'];
const NUMBERED = [8, 9, 10, 11, 12, 13, 14, 15].map((number) => `r${number}`);

/** The names that herd7 prints, in the order in which it prints them. */
export const REGISTERS: Record<X86Dialect, string[]> = {
  X86: LEGACY.map((name) => `E${name.toUpperCase()}`),
  X86_64: [...LEGACY.map((name) => `r${name}`), ...NUMBERED, 'rip', 'cs'],
};

const NARROW = /^([a-d][xlh]|(si|di|bp|sp)l?|r(8|9|1[0-5])[wb])$/i;

export function findRegister(dialect: X86Dialect, spelling: string): RegisterOperand | undefined {
  const name = dialect === 'X86' ? spelling.toUpperCase() : spelling.toLowerCase();
  const register = dialect === 'X86' ? name : name.replace(/^e/, 'r').replace(/(?<=\d)d$/, '');
  if (!REGISTERS[dialect].includes(register)) return undefined;
  return { kind: 'register', register, bytes: dialect === 'X86_64' && register === name ? 8 : 4 };
}

export function registerNamed(dialect: X86Dialect, name: Name): RegisterOperand {
  const register = findRegister(dialect, name.text);
  if (register) return register;
  if (NARROW.test(name.text)) throw narrowAccess(name);
  throw new TestRefusal('static', name, `'${name.text}' is not a register of ${dialect}.`);
}

export const narrowAccess = (name: Name): TestRefusal =>
  new TestRefusal('unsupported', name, `'${name.text}' is narrower than 32 bits: mixed-size tests are not supported.`);
