import { judge } from '@afterimage/checker';
import { Budget, untilGrown } from '@afterimage/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { CPresenter, CProgram } from '../src/index.js';
import { parseBody } from '../src/ir/body.js';
import { IrModule } from '../src/ir/module.js';
import { sourceOf, sourcesOf, storedIr, VINTAGES } from './stored-ir.js';

const NAMES = ['log.c', 'threads.c', 'control.cpp'];
const INTRUDERS = [
  '',
  '(',
  ')',
  '[',
  '{',
  '}',
  '<',
  ',',
  '"',
  '\n',
  'i1',
  'i128',
  'i999',
  'double',
  'void',
  '<4 x i8>',
  '0',
  '-1',
  '99999999999999999999',
  'null',
  '%0',
  '@main',
  '!0',
  'undef',
];

test.each(VINTAGES)('every instruction that the %s clang wrote is understood', (vintage) => {
  for (const name of NAMES) {
    const module = new IrModule(storedIr(name, vintage));
    const defined = [...module.entities.values()].filter(
      ({ kind, linkage }) => kind === 'function' && linkage !== 'declared',
    );
    const instructions = defined.flatMap((entity) => module.body(entity).blocks.flatMap((block) => block.instructions));
    expect(instructions.length).toBeGreaterThan(50);
    expect(instructions.filter(({ op }) => op === 'unsupported')).toEqual([]);
  }
});

test('a jump to a block that does not exist is refused', () => {
  expect(() => parseBody('define void @f() {\n  br label %nowhere', new IrModule(''))).toThrow('a block is missing');
});

test('nesting without end is an unsupported instruction, not a stack overflow', () => {
  const text = `define void @f() {\n  %x = load ${'[1 x '.repeat(100_000)}`;
  expect(parseBody(text, new IrModule('')).blocks[0].instructions).toMatchObject([{ op: 'unsupported' }]);
});

test('damaged IR gives findings or an incomplete search, and never an exception', () => {
  const damage = fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(...INTRUDERS), fc.nat()));
  const damaged = fc.tuple(
    fc.constantFrom(...NAMES),
    fc.constantFrom(...VINTAGES),
    fc.array(fc.noBias(damage), { minLength: 1, maxLength: 4 }),
  );
  fc.assert(
    fc.property(damaged, ([name, vintage, changes]) => {
      const tokens = storedIr(name, vintage).split(/([-\w.%@!]+|\S)/);
      // Most of the text is debug information, and most of the damage should be to code.
      const codeEnd = tokens.lastIndexOf('ret');
      const wordAt = (position: number) => (position % (position % 3 === 0 ? tokens.length - 1 : codeEnd)) | 1;
      for (const [position, intruder] of changes)
        tokens[wordAt(position)] = typeof intruder === 'string' ? intruder : tokens[wordAt(intruder)];
      const budget = new Budget({ seconds: 0.3 });
      const subject = new CProgram(sourcesOf(tokens.join(''), name, sourceOf(name)), budget);
      untilGrown(() => {
        const lowered = subject.lower(budget);
        if (lowered.program === undefined) return expect(lowered.findings).toHaveLength(1);
        const { failures } = judge(lowered.program, { budget });
        for (const failure of failures)
          expect(new CPresenter(subject, lowered).describeFailure(failure)).toMatch(/\.$/);
      });
    }),
    { ...fuzzing(20), endOnFailure: true },
  );
});
