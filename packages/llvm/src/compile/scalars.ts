/** Code for operations on one integer or float. A target of 64 bits is never also an operand. */
import { IrError } from '../ir/tokens.js';
import { RELATIONS } from './integers.js';
import { assign, type ScalarType, signExtended, type Slots, takeResult, wrapped } from './slots.js';
import { operationNumber } from './support.js';

const SIGNS = new Map(
  Object.entries({ add: '+', sub: '-', mul: '*', div: '/', rem: '%', and: '&', or: '|', xor: '^' }),
);

export const rounded = (type: ScalarType, value: string): string =>
  type.bits === 32 ? `Math.fround(${value})` : value;

export function binary(op: string, type: ScalarType, target: Slots, a: Slots, b: Slots): string {
  if ((op[0] === 'f') !== (type.kind === 'float')) throw new IrError(`'${op}' of the wrong type`);
  if (type.kind === 'float') return assign(target, [rounded(type, `${a[0]}${SIGNS.get(op.slice(1))}${b[0]}`)]);
  if (op === 'and' || op === 'or' || op === 'xor')
    return assign(
      target,
      a.map((slot, index) => `${slot}${SIGNS.get(op)}${b[index]}`),
    );
  if (type.bits <= 32) return assign(target, wrapped(type.bits, [`(${narrow(op, type.bits, a[0], b[0])})|0`]));
  if (type.bits !== 64) return wide(op, type, type, target, [a, b]);
  if (op === 'add') return add64(target, a, b);
  if (op === 'sub') return assign(target, [`${a[0]}-${b[0]}|0`, `${a[1]}-${b[1]}-(${a[0]}>>>0<${b[0]}>>>0?1:0)|0`]);
  return `h.${op}(${a},${b});${takeResult(type, target)}`;
}

export const add64 = (target: Slots, a: Slots, b: Slots): string =>
  assign(target, [`${a[0]}+${b[0]}|0`, `${a[1]}+${b[1]}+(${target[0]}>>>0<${b[0]}>>>0?1:0)|0`]);

function narrow(op: string, bits: number, a: string, b: string): string {
  const signed = (slot: string): string => signExtended(bits, [slot])[0];
  if (op === 'mul') return `Math.imul(${a},${b})`;
  if (op === 'shl') return `${a}<<${b}`;
  if (op === 'lshr') return `${a}>>>${b}`;
  if (op === 'ashr') return `${signed(a)}>>${b}`;
  if (op[0] === 'u') return `(${a}>>>0)${SIGNS.get(op.slice(1))}(${b}>>>0)`;
  return op === 'sdiv' || op === 'srem'
    ? `${signed(a)}${SIGNS.get(op.slice(1))}${signed(b)}`
    : `${a}${SIGNS.get(op)}${b}`;
}

/** Any of `INTEGER_OPERATIONS`. */
export function wide(op: string, from: ScalarType, to: ScalarType, target: Slots, operands: readonly Slots[]): string {
  const lists = operands.slice(0, 3).map((slots) => `[${slots}]`);
  return `h.wide(${operationNumber(op)},${from.bits},${to.bits},${lists});${takeResult(to, target)}`;
}

/** A JavaScript condition. */
export function comparison(predicate: string, type: ScalarType, a: Slots, b: Slots): string {
  if (type.kind === 'float') return floatComparison(predicate, a[0], b[0]);
  const relation = RELATIONS.get(predicate.slice(-2));
  if (relation === undefined) throw new IrError('an unknown comparison');
  if (predicate.length === 2)
    return a.map((slot, index) => `${slot}${relation}${b[index]}`).join(predicate === 'eq' ? '&&' : '||');
  const view = (slots: Slots): string[] =>
    slots.map((slot, index) =>
      predicate[0] === 's' && index === slots.length - 1 ? signExtended(type.bits, slots)[index] : `${slot}>>>0`,
    );
  const [x, y] = [view(a), view(b)];
  return x.reduce(
    (lower, slot, index) =>
      index === 0 ? `${slot}${relation}${y[0]}` : `(${a[index]}===${b[index]}?${lower}:${slot}${relation}${y[index]})`,
    '',
  );
}

function floatComparison(predicate: string, a: string, b: string): string {
  if (predicate === 'true' || predicate === 'false') return predicate;
  const unordered = `(${a}!==${a}||${b}!==${b})`;
  if (predicate === 'uno' || predicate === 'ord') return predicate === 'uno' ? unordered : `!${unordered}`;
  const relation = RELATIONS.get(predicate.slice(1));
  if (relation === undefined) throw new IrError('an unknown comparison');
  return `${predicate[0] === 'u' ? `${unordered}||` : `!${unordered}&&`}${a}${relation}${b}`;
}

/** Any cast but `bitcast`. */
export function conversion(op: string, from: ScalarType, to: ScalarType, target: Slots, value: Slots): string {
  if (from.kind === 'float' && to.kind === 'float') return assign(target, [rounded(to, value[0])]);
  if (from.kind === 'float') return fromNumber(to, target, value[0]);
  if (to.kind === 'float') return assign(target, [rounded(to, toNumber(from, op === 'sitofp', value))]);
  return assign(target, wrapped(to.bits, op === 'sext' ? signExtended(from.bits, value, target.length) : value));
}

export function fromNumber(to: ScalarType, target: Slots, value: string): string {
  if (to.kind === 'float') return assign(target, [rounded(to, value)]);
  if (to.bits > 64) return `h.fromFloat(${to.bits},${value});${takeResult(to, target)}`;
  return `t=Math.trunc(${value});${assign(target, wrapped(to.bits, ['t|0', 'Math.floor(t/4294967296)|0']))}`;
}

export function toNumber(from: ScalarType, isSigned: boolean, value: Slots): string {
  if (from.kind === 'float') return value[0];
  if (from.bits > 64) return `h.toFloat(${from.bits},${isSigned},[${value}])`;
  const top = isSigned ? signExtended(from.bits, value).at(-1) : `(${value.at(-1)}>>>0)`;
  return value.length === 1 ? `${top}` : `(${top}*4294967296+(${value[0]}>>>0))`;
}
