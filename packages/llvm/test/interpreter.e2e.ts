import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Budget } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { clangsToTest, compileFile, writeProgram } from '../../../test-support/clang.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { CProgram } from '../src/index.js';
import { captureOutput } from '../src/present/output.js';
import { PlainRun } from '../src/scout.js';
import { expectMarkedFindings } from './marked-findings.js';
import { randomC } from './random-c.js';
import { PROGRAM_NAMES, PROGRAMS, sourceOf, storedPath, VINTAGES } from './stored-ir.js';

describe.each(clangsToTest().map((clang, index) => ({ clang, vintage: VINTAGES[index] })))(
  '$clang',
  ({ clang, vintage }) => {
    // With UPDATE_IR=1, this also writes the IR that the tests without clang use.
    test.each(PROGRAM_NAMES)('%s has the findings that it marks', async (name) => {
      const { input, errors } = await compileFile(join(PROGRAMS, name), { clang });
      expect(errors).toEqual([]);
      if (process.env.UPDATE_IR && vintage) {
        const ir = input
          .compiled!.modules[0].text.replaceAll(`${PROGRAMS}/`, '')
          .replaceAll(`${dirname(dirname(PROGRAMS))}/`, '');
        mkdirSync(dirname(storedPath(name, vintage)), { recursive: true });
        writeFileSync(storedPath(name, vintage), gzipSync(ir, { level: 9 }));
      }
      await expectMarkedFindings(input, sourceOf(name));
    });

    test.each(['-O0', '-O2', '-O3 -mavx2'])('random programs at %s print the same as natively', (flags) =>
      fc.assert(
        fc.asyncProperty(randomC, async (text) => {
          const path = writeProgram({ 'random.c': text });
          execFileSync(clang, ['-w', path, '-o', `${path}.out`]);
          const { input, errors } = await compileFile(path, { clang }, { overrides: { flags } });
          expect(errors).toEqual([]);
          const { interpreter } = new CProgram(input.compiled!, new Budget());
          const plain = new PlainRun(interpreter);
          const output = captureOutput(interpreter, plain.peek, () =>
            expect(plain.run(0)).toMatchObject([{ kind: 'end' }]),
          );
          expect(output).toBe(execFileSync(`${path}.out`, { encoding: 'utf8' }));
        }),
        { ...fuzzing(5), endOnFailure: true },
      ),
    );
  },
);
