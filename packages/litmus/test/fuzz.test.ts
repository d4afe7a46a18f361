import { Budget, LimitReached } from '@afterimage/core';
import { searchFor } from '@afterimage/checker';
import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { herdLog } from '../src/index.js';
import { compileTest } from './support.js';

const folder = new URL('../../../examples/litmus/', import.meta.url);
const examples = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), 'utf8'));

const WORDS = String.raw`; | , : ( ) [ ] { } (* *) << " $ % - * & = ~ /\ => 0 1 -1 99999999999 0x P0 0:rax 1:EAX x t[2]
  t[-1] int uint64_t lock l: jne${'\t'}l jmp${'\t'}l ret %eax (%rax) 8(%rax,%rbx,4) [EAX] EAX xchg cmpxchgl incl clwb
  constructor __proto__ exists forall filter locations final with not true é if else /* // r0 *data + / == atomic_load atomic_fetch_add
  atomic_compare_exchange_weak memory_order_seq_cst while volatile MT=x:UC Unroll=1 Variant=a`.split(/[ \n]+/);

/** An example with a few of its tokens replaced, dropped or added. */
const mutants = fc
  .tuple(
    fc.constantFrom(...examples),
    fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.oneof(fc.constantFrom('', ...WORDS), fc.string())), { maxLength: 3 }),
  )
  .map(([text, edits]) => {
    const tokens = text.match(/"[^"]*"\s*|\w+\s*|[^]\s*/g)!;
    for (const [place, count, word] of edits) tokens.splice(place % tokens.length, count, `${word} `);
    return tokens.join('');
  });

test('a damaged test gives an error with a place, or a program that runs', () => {
  let accepted = 0;
  fc.assert(
    fc.property(mutants, (text) => {
      const { program, test, findings } = compileTest(text);
      if (program === undefined) {
        const [{ span, message }] = findings;
        expect(span.start <= span.end && span.end <= text.length).toBe(true);
        expect(message).toMatch(/^.+\.$/);
        return;
      }
      accepted++;
      expect(structuredClone(program)).toEqual(program);
      const states: (number | null)[][] = [];
      try {
        searchFor(program.model, 'operational')(
          program,
          { final: (state) => states.push([...state]), cut() {} },
          new Budget({ seconds: 1 }),
        );
      } catch (error) {
        if (!(error instanceof LimitReached)) throw error;
      }
      expect(herdLog(test!, { status: 'complete', states }, 0)).not.toMatch(/undefined|NaN/);
    }),
    fuzzing(1500, 1500),
  );
  expect(accepted).toBeGreaterThan(50);
});

test.each([
  ['threads', `X86 t {} ${Array.from({ length: 65 }, (_, index) => `P${index}`).join('|')};`],
  ['instructions', `X86 t {} P0; ${'MFENCE;'.repeat(5000)}`],
  ['cells', 'X86_64 t { int t[2000000000] } P0;'],
  ['characters', ' '.repeat(2 ** 20 + 1)],
])('too many %s are refused', (what, text) => {
  expect(compileTest(text).findings).toMatchObject([{ code: 'limit', message: expect.stringContaining(what) }]);
});

test('a condition may list thousands of states', () => {
  const { test } = compileTest(
    `X86 t { x=19999 } P0; exists ${Array.from({ length: 20000 }, (_, i) => `x=${i}`).join(' \\/ ')}`,
  );
  expect(herdLog(test!, { status: 'complete', states: [[19999]] }, 0)).toContain('\nOk\n');
});
