import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startKey, type StateTable } from '@afterimage/core';
import type { CheckedText } from '@afterimage/core/editor';
import { findClang } from '@afterimage/driver';
import { expect, test } from 'vitest';
import { harnessText } from '../../client/src/c/harness-text.js';
import { BUGGY, C_FILES } from '../../test-support/editor-programs.js';
import { buildProduct, temporaryFolder } from '../../test-support/product.js';
import { Editor, eventually } from './editor.js';

const dist = await buildProduct();

const STORE = '  message->data = data;\n';
const PERSIST = '  pmem_persist(&message->data, sizeof message->data);\n';

async function project(files: Record<string, string> = {}) {
  const folder = temporaryFolder();
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  for (const [name, text] of Object.entries({ ...C_FILES, ...files, runs: '' })) write(name, text);
  write('clang', `#!/bin/sh\nprintf x >> '${folder}/runs'\nexec '${(findClang() as { path: string }).path}' "$@"\n`);
  chmodSync(join(folder, 'clang'), 0o755);
  const editor = await Editor.start(dist, {
    settings: { clang: join(folder, 'clang') },
  });
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  const open = (name: string) => editor.open(pathToFileURL(join(folder, name)).href, read(name), 'c');
  return { editor, write, open, clangRuns: () => read('runs').length };
}

test('saving a header checks its harness, with unsaved text, and also once the harness is closed', async () => {
  const { open, write } = await project();
  const harness = open('harness.c');
  await harness.becomes('fails');
  expect(await harness.lensTitles()).toEqual([
    '✗ 1 error under px86 with ordered_lines, 1 crash',
    'Show witness',
    '✗ Show witness',
  ]);
  const header = open('message.h');
  expect(await header.becomes('fails')).toMatchObject({ program: harness.uri });

  header.replace(STORE, STORE + PERSIST);
  await harness.becomes('out-of-date');
  header.save();
  await harness.becomes('holds');

  harness.close();
  header.replace(PERSIST, 'oops\n');
  header.save();
  await header.becomes('invalid');
  expect(header.diagnostics[0]).toMatchObject({
    code: 'syntax',
    range: header.rangeOf('oops'),
  });

  header.close();
  write('message.h', C_FILES['message.h']);
  const reopened = open('message.h');
  reopened.save();
  await reopened.becomes('fails');
});

test('under an afterimage.json, saving a header checks the harnesses that were never open, and no others', async () => {
  const indirect = C_FILES['harness.c'].replace('message.h', 'all.h');
  const { editor, open } = await project({
    'afterimage.json': '{ "exclude": ["draft.c"] }',
    'all.h': '#include "message.h"\n',
    'harness.c': indirect,
    'draft.c': indirect,
    'unrelated.c': '#include <afterimage.h>\nint main(void) { return 1; }\n',
    'ordinary.c': '#include "message.h"\nint main(void) { return 1; }\n',
  });
  const header = open('message.h');
  header.save();
  expect((await header.becomes('fails')).program).toMatch(/harness\.c$/);
  expect(JSON.stringify(editor.messages)).not.toMatch(/draft|unrelated|ordinary/);
});

test('without an afterimage.json or an open harness, saving a header costs nothing', async () => {
  const { editor, open, clangRuns } = await project();
  open('message.h').save();
  await editor.open('after.pmem', BUGGY).becomes('fails');
  expect([clangRuns(), JSON.stringify(editor.messages).includes('harness')]).toEqual([0, false]);
});

test('an edit of comments and layout keeps the findings, and runs neither clang nor a search', async () => {
  const { editor, open, clangRuns } = await project();
  const harness = open('harness.c');
  await harness.becomes('fails');
  const [runs, statuses, codes] = [clangRuns(), harness.statuses.length, harness.codes];
  harness.replace('int main(void) {', '// The test.\nint main(void)\n{');
  harness.save();
  await harness.becomes('fails');
  expect(harness.codes).toEqual(codes);
  expect(harness.diagnostics[0].range.start).toEqual(harness.rangeOf('assert(').start);
  const { lowered, report } = await editor.request<CheckedText>('afterimage/document', { uri: harness.uri });
  expect(lowered!.info.origins.map(({ span }) => startKey(span))).toContain(startKey(report!.findings[0].span));
  expect([clangRuns(), harness.statuses.slice(statuses).some(({ running }) => running)]).toEqual([runs, false]);
});

test('the cause is in the header, with states on hover, and a fix that follows an edit of comments', async () => {
  const { open, clangRuns } = await project();
  const harness = open('harness.c');
  await harness.becomes('fails');
  const header = open('message.h');
  await header.becomes('fails');
  expect([harness.codes, header.codes]).toEqual([['assertion'], ['missing-flush']]);
  expect(await header.hover('flag = 1')).toMatch(/NVM just after[^]*message->data/);
  const [before] = await header.actions('data = data', ['quickfix']);

  const runs = clangRuns();
  header.replace(STORE, `  // First the data.\n${STORE.trimEnd()} // Then the flag.\n`);
  header.save();
  await header.becomes('fails');
  const [after] = await header.actions('data = data', ['quickfix']);
  expect([clangRuns(), after.title]).toEqual([runs, before.title.replace('line 9', 'line 10')]);
  header.apply(after);
  expect(header.text).toContain('// Then the flag.\n  pmem_persist(&message->data');
  header.save();
  await harness.becomes('holds');
  expect([harness.diagnostics, header.diagnostics]).toEqual([[], []]);
});

test('a store that no transaction logged gets its TX_ADD, a range added twice a hint, and a lost object a warning', async () => {
  const { open } = await project({
    'pool.c': `#include <afterimage.h>
#include <libpmemobj.h>
struct root { long a, b; };
int main(void) {
  if (afterimage_crashes() > 0) return pmemobj_open("p", "") == NULL && 0;
  PMEMobjpool *pop = pmemobj_create("p", "", PMEMOBJ_MIN_POOL, 0600);
  struct root *r = pmemobj_direct(pmemobj_root(pop, sizeof *r));
  TX_BEGIN(pop) {
    TX_ADD_FIELD_DIRECT(r, a);
    TX_ADD_FIELD_DIRECT(r, a);
    r->a = 1;
    r->b = 2;
    pmemobj_tx_zalloc(8, 0);
  } TX_END
}
`,
  });
  const file = open('pool.c');
  await eventually(() =>
    expect(file.codes).toEqual(expect.arrayContaining(['unlogged-store', 'redundant-log', 'leak'])),
  );
  await file.becomes('holds');
  const [fix] = await file.actions('b = 2', ['quickfix']);
  file.apply(fix);
  expect(file.text).toContain('TX_ADD_FIELD_DIRECT(r, b);\n    r->b = 2;');
  file.save();
  await file.becomes('holds');
  expect(file.codes).not.toContain('unlogged-store');
});

test('the panel can ask about the states of a C program, and for the witness of one', async () => {
  const { editor, open } = await project();
  const harness = open('harness.c');
  await harness.becomes('fails');
  const text = await editor.request<CheckedText>('afterimage/document', {
    uri: harness.uri,
  });
  const ask = <T>(method: string, params: object) =>
    editor.request<T>('afterimage/ask', {
      uri: harness.uri,
      text,
      request: { method, params },
    });
  const query = { kind: 'crash' };
  const table = await ask<StateTable>('states', { query, limit: 10 });
  expect(table).toMatchObject({
    columns: expect.arrayContaining(['message->data', 'message->flag']),
    count: '4',
  });
  expect(await ask('stateWitness', { query, row: table.states[3] })).toMatchObject({
    kind: 'trace',
    lowered: { info: {} },
  });
});

test('any other file is checked on command, and an untitled one after a pause', async () => {
  const { editor, open } = await project();
  const plain = open('plain.c');
  await editor.execute('afterimage.server.check', plain.uri);
  await plain.becomes('fails');
  const untitled = editor.open('untitled:Untitled-1', '#include <afterimage.h>\nint main() { return bool(1); }', 'cpp');
  await untitled.becomes('fails');
  untitled.replace('(1)', '(0)');
  await untitled.becomes('holds');
});

test.each([
  ['a.c', { included: 'message.h', source: "it's.c", isCxx: false }],
  ['a.cpp', { included: 'empty.h', isCxx: true }],
])('the skeleton %s compiles and holds', async (name, subject) => {
  const { open } = await project({
    [name]: harnessText(subject),
    "it's.c": 'int x;',
    'empty.h': '',
  });
  const harness = open(name);
  await harness.becomes('holds');
  await eventually(() => expect(harness.diagnostics).toEqual([]));
});
