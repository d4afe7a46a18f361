/** Code for the calls that only compute: most intrinsics, and libm. */
import type { IrInstruction } from '../ir/syntax.js';
import { I1 } from '../ir/types.js';
import { MATH_FUNCTIONS } from './floats.js';
import { INTEGER_OPERATIONS } from './integers.js';
import type { Registers } from './registers.js';
import { fromNumber, toNumber, wide } from './scalars.js';
import { assign, split, wrapped } from './slots.js';
import { mathNumber } from './support.js';
import { perLane } from './values.js';

const WITHOUT_EFFECT =
  /^(?:lifetime|dbg|assume|experimental\.noalias|invariant|prefetch|donothing|sideeffect|va_end|stack(?:save|restore)|var\.annotation|fake\.use|is\.constant|(?:frame|return)address|x86\.(?:sse2\.(?:pause|lfence)|cldemote|avx\.vzero\w+))(?:\.|$)/;
const IDENTITIES =
  /^(?:expect|(?:launder|strip)\.invariant\.group|threadlocal\.address|(?:ptr\.)?annotation|ssa\.copy|eh\.typeid\.for)(?:\.|$)/;

/** `llvm.memcpy.p0i8.p0i8.i64` is `llvm.memcpy`. */
export const withoutTypes = (name: string): string =>
  name.startsWith('llvm.') ? name.replace(/(?:\.(?:v\d+)?(?:[if]\d+|p0\w*))+$/, '') : name;

/** The name in `MATH_FUNCTIONS` of a function of libm. */
export const mathFunctionOf = (name: string): string | undefined =>
  [name, name.replace(/[fl]$/, '')].find((each) => MATH_FUNCTIONS.has(each));

/** Undefined for any other callee. */
export function pureCall(callee: string, call: IrInstruction, registers: Registers): string | undefined {
  const isIntrinsic = callee.startsWith('llvm.');
  const name = isIntrinsic ? withoutTypes(callee).slice('llvm.'.length) : callee;
  const args = call.operands.slice(1);
  const math = mathFunctionOf(name);
  if (math !== undefined)
    return perLane(call, args, registers, (to, target, from, values) =>
      fromNumber(
        to,
        target,
        `h.math[${mathNumber(math)}](${values.map((each, index) => toNumber(from[index], true, each))})`,
      ),
    );
  if (!isIntrinsic) return undefined;
  const target = registers.target(call);
  if (WITHOUT_EFFECT.test(name)) return assign(target, []);
  if (INTEGER_OPERATIONS.has(name))
    return perLane(call, args, registers, (to, lane, [from], values) => wide(name, from, to, lane, values));
  if (args.length === 0) return undefined;

  const values = args.map((arg) => (arg.type.kind === 'void' ? [] : registers.slots(arg)));
  const [lanes, parts] = [split(args[0].type, values[0]), split(call.type, target)];
  if (lanes.length === 0 || parts.length === 0) return undefined;
  const [{ type }] = parts;
  if (IDENTITIES.test(name)) return assign(target, values[0]);
  if (name === 'objectsize') return assign(target, values[1]?.[0] === '1' ? [] : wrapped(type.bits, ['-1', '-1']));
  const [, sign, checked] = /^([su])(add|sub|mul)\.with\.overflow$/.exec(name) ?? [];
  if (checked && parts.length === 2)
    return (
      wide(checked, type, type, parts[0].slots, values) +
      wide(`${sign}${checked}.overflows`, type, I1, parts[1].slots, values)
    );
  const reduction = /^vector\.reduce\.(\w+)$/.exec(name)?.[1];
  if (reduction && INTEGER_OPERATIONS.has(reduction))
    return lanes
      .map(({ slots }, lane) =>
        lane === 0 ? assign(target, slots) : wide(reduction, type, type, target, [target, slots]),
      )
      .join('');
  if (/^x86\.\w+\.pmovmskb/.test(name))
    return assign(target, [values[0].map((slot, lane) => `${slot}>>7<<${lane}`).join('|')]);
  return undefined;
}
