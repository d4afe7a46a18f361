/** The bytes that a function of the standard libraries writes, in terms of its arguments. */
import { tokenizeC } from './c-tokens.js';
import { unaryAt } from './expressions.js';

export interface WrittenRange {
  address: string;
  bytes: string;
  /** The positions of the arguments that these repeat. */
  uses: number[];
}

const COPIES = /^(?:__builtin_|pmem_)?(?:memcpy|memmove|memset|strncpy|mempcpy)(?:_nodrain|_persist)?$/;
const STRINGS = /^(?:strcpy|stpcpy|strcat|strncat|sprintf|snprintf|vsnprintf)$/;

/** Those of `<algorithm>` and `<memory>` that take three arguments: which is the destination, and which give the count. */
const ALGORITHMS: [name: RegExp, destination: number, count: [length: number] | [first: number, last: number]][] = [
  [/^(?:uninitialized_)?fill$|^(?:iota|generate)$/, 0, [0, 1]],
  [/^(?:uninitialized_)?fill_n$/, 0, [1]],
  [/^(?:uninitialized_)?(?:copy|move)$|^(?:copy|move)_backward$/, 2, [0, 1]],
  [/^(?:uninitialized_)?copy_n$/, 2, [1]],
];

export function rangeWrittenBy(name: string, args: readonly string[]): WrittenRange | undefined {
  if (STRINGS.test(name)) return { address: args[0], bytes: `strlen(${args[0]}) + 1`, uses: [0] };
  if (/^(?:explicit_)?bzero$/.test(name) && args.length === 2)
    return { address: args[0], bytes: args[1], uses: [0, 1] };
  if (args.length < 3) return undefined;
  if (name === 'bcopy') return { address: args[1], bytes: args[2], uses: [1, 2] };
  if (COPIES.test(name)) return { address: args[0], bytes: args[2], uses: [0, 2] };
  const algorithm = args.length === 3 ? ALGORITHMS.find(([pattern]) => pattern.test(name)) : undefined;
  if (algorithm === undefined) return undefined;
  const [, destination, [first, last]] = algorithm;
  const count = last === undefined ? asOperand(args[first]) : `(${args[last]} - ${asOperand(args[first])})`;
  const start = name.endsWith('_backward') ? `${args[destination]} - ${count}` : args[destination];
  return {
    address: /\b(?:begin|end)\(/.test(args[destination]) ? `&*${asOperand(start)}` : start,
    bytes: `${count} * sizeof *${asOperand(args[destination])}`,
    uses: last === undefined ? [destination, first] : [destination, first, last],
  };
}

/** In parentheses, unless it binds as tightly as a postfix operator. */
export function asOperand(text: string): string {
  const { tokens } = tokenizeC(text);
  const unary = unaryAt(tokens, 0, tokens.length);
  return /^\d+$/.test(text) || (unary?.operand === 0 && unary.to === tokens.length) ? text : `(${text})`;
}
