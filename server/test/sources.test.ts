import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import type { PublishDiagnosticsParams, TextDocumentEdit } from 'vscode-languageserver';
import { buildProduct, temporaryFolder } from '../../test-support/product.js';
import { MAIN_OF_TWO, PART_OF_TWO } from '../../test-support/editor-programs.js';
import { Editor, eventually } from './editor.js';

const dist = await buildProduct();

const MENDED = PART_OF_TWO.replace('flag := 1', 'sfence; flag := 1');

async function project() {
  const folder = temporaryFolder();
  const uriOf = (name: string) => pathToFileURL(join(folder, name)).href;
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  write('part.pmem', PART_OF_TWO);
  const editor = await Editor.start(dist);
  const codesIn = (name: string) =>
    editor
      .sent<PublishDiagnosticsParams>('textDocument/publishDiagnostics')
      .findLast(({ uri }) => uri === uriOf(name))
      ?.diagnostics.map(({ code }) => code);
  return { folder, editor, uriOf, write, codesIn, main: editor.open(uriOf('main.pmem'), MAIN_OF_TWO) };
}

test('findings go to the file that holds them, which is followed on the disk while it is closed', async () => {
  const { folder, uriOf, write, codesIn, main } = await project();
  await main.becomes('fails');
  expect([main.codes, codesIn('part.pmem')]).toEqual([['crash-state'], ['missing-fence']]);
  const [{ edit }] = await main.actions('invariant');
  expect((edit!.documentChanges as TextDocumentEdit[]).map(({ textDocument }) => textDocument)).toEqual([
    { uri: uriOf('part.pmem'), version: null },
  ]);

  write('part.pmem', MENDED);
  await main.becomes('holds');
  expect(codesIn('part.pmem')).toEqual([]);
  rmSync(join(folder, 'part.pmem'));
  await main.becomes('invalid');
  write('part.pmem', PART_OF_TWO);
  await main.becomes('fails');
  main.close();
  await eventually(() => expect(codesIn('part.pmem')).toEqual([]));
});

test('an open part speaks for the program that imports it, with its unsaved text', async () => {
  const { editor, uriOf, main } = await project();
  await main.becomes('fails');
  const part = editor.open(uriOf('part.pmem'), PART_OF_TWO);
  expect(await part.becomes('fails')).toMatchObject({ program: main.uri });
  expect(part.codes).toEqual(['missing-fence']);
  expect(await part.hover('flushopt')).toContain('NVM');

  part.replace('proc', '// Moved down.\nproc');
  await part.becomes('fails');
  expect(part.diagnostics[0].range.start).toEqual(part.rangeOf('flushopt').start);

  part.apply((await part.actions('flushopt'))[0]);
  await main.becomes('out-of-date');
  part.save();
  await main.becomes('holds');
  // The text never reached the disk.
  part.close();
  await main.becomes('fails');
});

test('afterimage.json counts in the editor too, and is followed', async () => {
  const { write, codesIn, main } = await project();
  await main.becomes('fails');
  write('afterimage.json', '{ "severities": { "missing-fence": "off" } }');
  await eventually(() => expect(codesIn('part.pmem')).toEqual([]));
  write('afterimage.json', '{ "option": {} }');
  await main.becomes('invalid');
  expect(codesIn('afterimage.json')).toEqual(['input']);
  write('afterimage.json', '{ "options": { "eadr": true } }');
  await main.becomes('holds');
  expect(codesIn('afterimage.json')).toEqual([]);
});

test('a quick fix expects an error, and another takes the comment away once the error is gone', async () => {
  const { write, main } = await project();
  await main.becomes('fails');
  main.apply((await main.allActions('invariant', ['quickfix'])).find(({ title }) => title.startsWith('Expect'))!);
  expect(await main.becomes('fails')).toMatchObject({ summary: '1 of 1 fails, as accepted' });
  expect(main.codes).toEqual([]);
  write('part.pmem', MENDED);
  await eventually(() => expect(main.codes).toEqual(['unmet-expectation']));
  main.apply((await main.actions('expect', ['quickfix']))[0]);
  expect(main.text).toBe(MAIN_OF_TWO);
});

test('a flush in a shared file is not called redundant while one program needs it', async () => {
  const { editor, uriOf, write, codesIn, main } = await project();
  write('part.pmem', MENDED);
  await main.becomes('holds');
  const careless = editor.open(uriOf('careless.pmem'), MAIN_OF_TWO.replace('persistent', 'option eadr;\npersistent'));
  await careless.becomes('holds');
  const part = editor.open(uriOf('part.pmem'), MENDED);
  await part.becomes('holds');
  expect([codesIn('part.pmem'), await part.actions('flushopt')]).toEqual([[], []]);
  main.close();
  await eventually(() => expect(codesIn('part.pmem')).toContain('redundant-flush'));
});
