/** Values for the editor, whose programs may be broken. Lowering works out all constants, but of valid programs only. */
import { applyBinary, applyUnary } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { countingOf } from './enums.js';
import type { ResolvedNames } from './resolve.js';

/** Enough for any index that people write, and an end to every cycle. */
const MOST_STEPS = 500;

/** The value of arithmetic on numbers, constants and members of enums. `known` has constants that are worked out. */
export function evidentValue(
  root: ast.Expression,
  { links }: ResolvedNames,
  known?: ReadonlyMap<string, number>,
): number | undefined {
  let steps = 0;
  // NaN stands for a value that is not evident.
  const valueOf = (node: ast.Expression | undefined): number => (node && steps++ < MOST_STEPS ? partValue(node) : NaN);
  function partValue(node: ast.Expression): number {
    switch (node.$type) {
      case 'Literal':
        return node.text === 'true' ? 1 : node.text === 'false' ? 0 : Number(node.text) | 0;
      case 'Group':
        return valueOf(node.inner);
      case 'Unary': {
        const operand = valueOf(node.operand);
        return Number.isNaN(operand) ? NaN : applyUnary(node.operator, operand);
      }
      case 'Binary': {
        const [left, right] = [valueOf(node.left), valueOf(node.right)];
        const dividesByZero = right === 0 && (node.operator === '/' || node.operator === '%');
        return Number.isNaN(left + right) || dividesByZero ? NaN : applyBinary(node.operator, left, right);
      }
      case 'Member':
        return valueOf(node.field);
      case 'Name': {
        const declared = links.get(node) ?? (node.$containerProperty === 'name' ? node.$container : undefined);
        if (declared?.$type === 'Constant') return known?.get(node.text) ?? valueOf(declared.value);
        if (declared?.$type !== 'Enumerator') return NaN;
        const { from, offset } = countingOf(declared);
        return (from ? valueOf(from) : 0) + offset;
      }
      default:
        return NaN;
    }
  }
  const value = valueOf(root);
  return Number.isNaN(value) ? undefined : value | 0;
}
