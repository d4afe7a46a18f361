/** What the command line and the library offer for every language, on C. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Cli } from '../../../test-support/cli.js';
import { C_FILES } from '../../../test-support/editor-programs.js';

const cli = new Cli();

const STORE = '  message->data = data;\n';

const withHeader = (store: string) => ({ ...C_FILES, 'message.h': C_FILES['message.h'].replace(STORE, store) });

const MENDED = withHeader(`${STORE}  pmem_persist(&message->data, sizeof message->data);\n`);

const codesOf = (args: string) => cli.json(`check ${args}`)[0].results[0].findings.map(({ code }) => code);

test('comments drop findings in a harness and in its header, and an expectation that is not met fails', () => {
  const harness = C_FILES['harness.c'].replace(/^.*assert\(/m, '// afterimage: expect assertion\n$&');
  cli.write({ ...withHeader(`// afterimage: ignore missing-flush\n${STORE}`), 'harness.c': harness });
  expect([codesOf('harness.c'), cli.run('check harness.c').status]).toEqual([[], 0]);
  cli.write({ ...MENDED, 'harness.c': harness });
  expect(codesOf('harness.c')).toContain('unmet-expectation');
});

test('afterimage.json gives options, and a flag wins', () => {
  cli.write({ ...C_FILES, 'afterimage.json': '{ "options": { "eadr": true } }' });
  expect(codesOf('harness.c')).not.toContain('assertion');
  expect(codesOf('harness.c --option eadr=false')).toContain('assertion');
});

test('--watch checks a harness again when its header changes', async () => {
  cli.write(C_FILES);
  let output = '';
  cli.start('check --watch harness.c').stdout.on('data', (data) => (output += data));
  await vi.waitFor(() => expect(output).toContain('[missing-flush]'), 120_000);
  cli.write({ 'message.h': MENDED['message.h'] });
  await vi.waitFor(() => expect(output).toContain('no errors'), 120_000);
});

test('the library checks a harness, and repairs its header', async () => {
  cli.write(C_FILES);
  const { check, fix } = createRequire(import.meta.url)(join(cli.dist, 'library.cjs'));
  const options = { path: cli.path('harness.c') };
  const { findings } = await check(C_FILES['harness.c'], options);
  expect(findings).toMatchObject([{ code: 'assertion' }, { code: 'missing-flush', file: cli.path('message.h') }]);
  expect(await fix(C_FILES['harness.c'], options)).toMatchObject({
    status: 'fixed',
    files: [{ file: cli.path('message.h'), source: MENDED['message.h'] }],
  });
});

test('a table of states shows text, floats, pointers and wide integers as they are', () => {
  cli.write({
    'kinds.c': `#include <afterimage.h>
      #include <string.h>
      struct kinds { char name[8]; double ratio; struct kinds *self; unsigned long wide; };
      int main(void) {
        struct kinds *k = afterimage_root(sizeof *k);
        strcpy(k->name, "abc"); k->ratio = 1.5; k->self = k; k->wide = 0x6161616161616161;
      }`,
  });
  expect(cli.run('states kinds.c').stdout).toMatch(/"abc" +1\.5 +k +0x6161616161616161\n/);
});
