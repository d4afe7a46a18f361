/** Random C programs without undefined behaviour, which print what they compute. */
import fc from 'fast-check';

const INTEGERS = ['int8_t', 'uint8_t', 'int16_t', 'uint16_t', 'int32_t', 'uint32_t', 'int64_t', 'uint64_t', '__int128'];
const CONSTANTS = ['0', '1', '-1', '7', '63', '255', '0x7fffffff', '0x80000000u', '0x100000000', '0x8000000000000000u'];
const PLACES = [
  ...INTEGERS.map((_, index) => `v${index}`),
  ...['s.a', 's.b', 's.c', 's.low', 's.high', 'p->a', 'p->b', 'p->c', 'p->low', 'p->high', 'k.wide', 'k.narrow'],
  ...['u.whole', 'u.bytes[3]', 'u.halves[1]', 'x', 'y'],
];

const PRELUDE = `#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef uint64_t U;
typedef unsigned __int128 W;
typedef uint32_t lanes __attribute__((vector_size(16)));
struct record { int8_t a; int64_t b; uint16_t c; int low : 5; unsigned high : 19; };
struct __attribute__((packed)) tight { char pad[5]; U wide; uint32_t narrow; };
${INTEGERS.map((type, index) => `${type} v${index} = ${index * 37 - 100};`).join('\n')}
struct record s = {1, -2, 3, -4, 5}, *p;
struct tight k = {"abc", 1234567890123, 77};
union { U whole; uint8_t bytes[8]; int32_t halves[2]; } u;
int32_t a[16];
static U quotient(int64_t m, int64_t n) { return n == 0 || n == -1 ? m : m / n ^ m % n; }
static U narrow(int32_t m, int32_t n) { return n == 0 || n == -1 ? m : m / n ^ m % n ^ (uint32_t)m / (uint32_t)n; }
static U share(U m, U n) { return n ? m / n + m % n : m; }
static U wide(U m, U n) { W w = (W)m * n + ((W)n << 70); return (w >> 64) ^ w / (m | 1); }
static U real(int32_t m, int64_t n) { return (int64_t)((float)m / 3 + (double)(n >> 8) / 7) + (m < n / 2.0); }
static U count(U m, U n) { return __builtin_popcountll(m) + __builtin_clzll(n | 1) * __builtin_ctz(m | 256) + __builtin_bswap64(n); }
static U checked(U m, U n) { int32_t r; U t; return __builtin_add_overflow((int32_t)m, (int32_t)n, &r) + 2 * __builtin_mul_overflow(m, n, &t) + r; }
static U rotate(U m, U n) { return m << (n & 63) | m >> (-n & 63); }
static U vector(U m, U n) { lanes l = {m, n, m >> 32, 9}; l = l * l + (l >> 3) + (l > 8); return l[m & 3] ^ l[1]; }
static U recurse(U m, U n) { return (m & 7) == 0 ? n : recurse(m - 1, n * 3) + m; }
static U variadic(int n, ...) { va_list l; va_start(l, n); U m = va_arg(l, U); double d = va_arg(l, double); m += va_arg(l, struct record).b + (U)d; va_end(l); return m; }
static U pass(U m, U n) { return variadic(0, m, (double)(uint16_t)n, s); }
static struct record changed(struct record r, U m) { r.b ^= m; r.low = m; return r; }
static U (*const table[])(U, U) = {share, wide, rotate, recurse};
`;
const FUNCTIONS = ['quotient', 'narrow', 'share', 'wide', 'real', 'count', 'checked', 'rotate', 'vector', 'pass'];

const one = (...choices: string[]) => fc.constantFrom(...choices);
const joined = (parts: fc.Arbitrary<string>[], write: (...texts: string[]) => string) =>
  fc.tuple(...parts).map((texts) => write(...texts));

function expression(depth: number): fc.Arbitrary<string> {
  const leaf = fc.oneof(
    one(...PLACES),
    one(...CONSTANTS),
    fc.bigInt(0n, 2n ** 64n - 1n).map((value) => `${value}u`),
  );
  if (depth === 0) return leaf;
  const inner = expression(depth - 1);
  return fc.oneof(
    leaf,
    joined(
      [inner, one('+', '-', '*', '&', '|', '^'), inner, one('U', 'uint32_t', 'W')],
      (a, op, b, type) => `((${type})${a} ${op} (${type})${b})`,
    ),
    joined([inner, one('<', '<=', '==', '!=', '>', '>=', '&&', '||'), inner], (a, op, b) => `(${a} ${op} ${b})`),
    joined([one('(U)', '(int64_t)', '(W)'), inner, inner], (cast, a, b) => `(${cast}${a} >> (${b} & 63))`),
    joined([one('(uint32_t)', '(U)', '(W)'), inner, inner], (cast, a, b) => `(${cast}${a} << (${b} & 31))`),
    joined([one(...INTEGERS), inner], (type, a) => `((${type})${a})`),
    joined([inner, inner, inner], (test, a, b) => `(${test} ? ${a} : ${b})`),
    joined([one(...FUNCTIONS), inner, inner], (name, a, b) => `${name}(${a}, ${b})`),
    joined([inner, inner], (a, b) => `table[${a} & 3](${b}, x)`),
    inner.map((index) => `a[${index} & 15]`),
  );
}

function statement(depth: number): fc.Arbitrary<string> {
  const value = expression(3);
  const simple = fc.oneof(
    { weight: 4, arbitrary: joined([one(...PLACES), value], (place, text) => `${place} = ${text};`) },
    joined([value, value], (index, text) => `a[${index} & 15] = ${text};`),
    value.map((text) => `s = changed(*p, ${text});`),
    joined([value, value], (to, size) => `memmove((char *)a + (${to} & 31), (char *)a + 13, ${size} & 31);`),
    joined(
      [one('fetch_add', 'fetch_nand', 'exchange_n'), one('v1', 'v2', 'v5', 'p->b'), value],
      (name, place, text) => `{ U t = ${text}; x = __atomic_${name}(&${place}, t, 5); }`,
    ),
    value.map((text) => `for (int i = 0; i < 16; i++) a[i] = (uint32_t)a[i] * 3 + (uint32_t)${text};`),
  );
  if (depth === 0) return simple;
  const block = fc.array(statement(depth - 1), { minLength: 1, maxLength: 3 }).map((list) => `{ ${list.join(' ')} }`);
  return fc.oneof(
    { weight: 3, arbitrary: simple },
    joined([value, block, block], (test, yes, no) => `if (${test}) ${yes} else ${no}`),
    joined([value, block], (rounds, body) => `for (int i = ${rounds} & 3; i >= 0; i--) ${body}`),
    joined(
      [value, block, block],
      (test, a, b) => `switch ((U)${test} % 3) { case 0: ${a} case 1: ${b} break; default: y++; }`,
    ),
  );
}

const SHOWN = `${PLACES.map((place) => `  printf("%lx ", (U)${place});`).join('\n')}
  for (int i = 0; i < 16; i++) printf("%x ", a[i]);
  printf("%lx\\n", (U)(v8 >> 64));`;

export const randomC = fc.array(statement(2), { minLength: 20, maxLength: 30 }).map(
  (statements) => `${PRELUDE}
static void show(U x, U y) {\n${SHOWN}\n}
int main(void) {
  U x = 1, y = 2;
  p = calloc(1, sizeof *p);
${statements.map((each) => `  ${each}\n  show(x, y);`).join('\n')}
  return 0;
}
`,
);
