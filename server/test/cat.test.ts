import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Picture } from '@afterimage/core';
import type { CheckedText } from '@afterimage/core/editor';
import { beforeAll, expect, test } from 'vitest';
import { CAT_FILES } from '../../test-support/editor-programs.js';
import { buildProduct, temporaryFolder } from '../../test-support/product.js';
import { Editor, eventually } from './editor.js';

let dist: string;
beforeAll(async () => void (dist = await buildProduct()));

async function start() {
  const folder = join(temporaryFolder(), 'project');
  mkdirSync(folder);
  for (const [name, text] of Object.entries(CAT_FILES)) writeFileSync(join(folder, name), text);
  const editor = await Editor.start(dist);
  const uriOf = (name: string) => pathToFileURL(join(folder, name)).href;
  const open = (name: keyof typeof CAT_FILES) => editor.open(uriOf(name), CAT_FILES[name], name.split('.')[1]);
  return { editor, open, uriOf };
}

test('a model has hovers and definitions, across its includes', async () => {
  const { editor, open, uriOf } = await start();
  const model = open('my.cat');
  const ask = (request: string, line: number, character: number) =>
    editor.request(`textDocument/${request}`, { textDocument: { uri: model.uri }, position: { line, character } });
  const hoverAt = async (line: number, character: number) => (await ask('hover', line, character)).contents.value;
  expect(await hoverAt(2, 14)).toMatch(/let com = rf \| co \| fr[^]*All communication/);
  expect(await hoverAt(2, 9)).toContain('Program order');
  expect(await ask('definition', 2, 14)).toEqual({
    uri: uriOf('common.cat'),
    range: { start: { line: 2, character: 4 }, end: { line: 2, character: 7 } },
  });
  expect(await ask('definition', 1, 12)).toMatchObject({ uri: uriOf('common.cat') });
  expect(await ask('definition', 2, 9)).toBeNull();
});

test('a model on its own gets errors at their places, and loses them again', async () => {
  const model = (await start()).open('my.cat');
  const marks = () => model.diagnostics.map(({ range, severity }) => [range, severity]);
  model.replace('po | com', 'po | W');
  await eventually(() => expect(marks()).toEqual([[model.rangeOf('W'), 1]]));
  model.replace('acyclic po | W', 'let unused = typo\nacyclic po');
  await eventually(() => expect(marks()).toEqual([[model.rangeOf('typo'), 2]]));
  model.replace('typo', 'rf');
  await eventually(() => expect(marks()).toEqual([]));
});

test('saving a model checks the open programs that use it', async () => {
  const { open } = await start();
  const [program, model] = [open('sb.pmem'), open('my.cat')];
  const messages = () => program.diagnostics.map(({ message }) => message);
  await eventually(() => expect(messages()).toEqual([expect.stringMatching(/'order' rejects.*–po→.*–fr→/)]));
  model.replace('po | com', 'po-loc | com');
  model.save();
  await program.becomes('holds');
  expect(messages()).toEqual([]);
});

test('the panel is told the relations of a model, and can have any of them drawn', async () => {
  const { editor, open } = await start();
  const program = open('sb.pmem');
  program.replace('y := 1; let r := x;', 'y := 1; let r := x; assert(r == 1);');
  program.save();
  await program.becomes('fails');
  const { uri } = program;
  const text = await editor.request<CheckedText>('afterimage/document', { uri });
  const ask = <T>(method: string, params: object) =>
    editor.request<T>('afterimage/ask', { uri, text, request: { method, params } });
  expect((await ask<string[]>('relations', {})).slice(0, 2)).toEqual(['com', 'back']);
  const { code, span } = text.report!.findings.find((each) => each.code === 'assertion')!;
  const drawn = async (shown: string[]) =>
    (await ask<Picture>('findingWitness', { code, span, shown })).diagram.edges.map(({ relation }) => relation);
  expect([await drawn([]), await drawn(['back'])].map((all) => all.includes('back'))).toEqual([false, true]);
  await expect(drawn(['typo'])).rejects.toThrow("There is no relation 'typo'");
});
