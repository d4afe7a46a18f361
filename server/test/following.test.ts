/** Names, models and fixes follow the text through edits, Stop and changes on disk. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { type CodeAction, CodeActionTriggerKind } from 'vscode-languageserver/node.js';
import { BUGGY, CORRECT, ENDLESS, STORE_BUFFERING, WRITE_SKEW } from '../../test-support/editor-programs.js';
import { buildProduct, temporaryFolder } from '../../test-support/product.js';
import { distinctTitles } from '../src/features/fix-titles.js';
import { Editor, eventually, FULL_CLIENT } from './editor.js';

const dist = await buildProduct();

/** Its error is found at once, and its search never ends. */
const EARLY = `persistent owner;\nthread clerk { owner := 1; }\ninvariant early: owner == 0;\n${ENDLESS}`;

test('the error of a stopped check never shows old names', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('early.pmem', EARLY);
  await file.becomes('fails', true);
  await editor.execute('afterimage.server.stop', file.uri);
  await file.becomes('fails');
  file.change([{ text: EARLY.replaceAll('owner', 'holder').replace('early', 'soon') }]);
  await file.becomes('out-of-date');
  expect(file.codes).toEqual([]);
  file.save();
  await file.becomes('fails', true);
  expect(file.diagnostics[0].message).toMatch(/holder = 1.*'soon'/);
});

test('a model that was picked gives way to one that the text declares', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('skew.pmem', WRITE_SKEW);
  const pick = async (model: string): Promise<void> => {
    await editor.execute('afterimage.server.setModel', file.uri, model);
    await eventually(() => expect(file.statuses.at(-1)).toMatchObject({ model, running: false, current: true }));
  };
  await pick('ser');
  await pick('si');
  expect(file.statuses.at(-1)).toMatchObject({ verdict: 'fails', modelOverridden: false });
  await pick('psi');
  const [fix] = await file.actions('final');
  expect(fix.title).toBe("Switch to model 'ser'");
  file.apply(fix);
  file.save();
  expect(await file.becomes('holds')).toMatchObject({ model: 'ser', modelOverridden: false });
});

test('a file that the editor reloads from the disk is checked, and the old search ends', async () => {
  const path = join(temporaryFolder(), 'branch.pmem');
  writeFileSync(path, ENDLESS);
  const file = (await Editor.start(dist)).open(pathToFileURL(path).href, ENDLESS);
  await file.becomes('checking', true);
  writeFileSync(path, CORRECT);
  file.change([{ text: CORRECT }]);
  await file.becomes('holds');
});

test('a fix that is asked for during a check is a stand-in, which waits when it is chosen', async () => {
  const codeAction = {
    ...FULL_CLIENT.textDocument!.codeAction,
    dataSupport: true,
    resolveSupport: { properties: ['edit'] },
  };
  const editor = await Editor.start(dist, { capabilities: { ...FULL_CLIENT, textDocument: { codeAction } } });
  const file = editor.open('early.pmem', EARLY);
  await file.becomes('fails', true);
  const ask = (only?: string[]): Promise<CodeAction[]> =>
    file.request('textDocument/codeAction', {
      range: file.rangeOf('invariant early'),
      context: { diagnostics: [], only, triggerKind: CodeActionTriggerKind.Invoked },
    });
  expect((await ask())[0].title).toBe('Apply the best fix, once the check has found it');
  const [standIn] = await ask(['source.fixAll']);
  expect(standIn).toMatchObject({ kind: 'source.fixAll.afterimage' });
  expect(standIn.edit).toBeUndefined();

  file.change([{ text: BUGGY }]);
  await expect(editor.request('codeAction/resolve', standIn)).rejects.toThrow('The text has changed.');
  const current = { ...standIn, data: { ...standIn.data, version: standIn.data.version + 1 } };
  file.apply(await editor.request('codeAction/resolve', current));
  expect(file.text).toBe(CORRECT);
});

test('the first fix at a load of a litmus test is for its own thread', async () => {
  const file = (await Editor.start(dist)).open('sb.litmus', STORE_BUFFERING);
  await file.becomes('fails');
  expect((await file.actions('MOV EAX,[x]'))[0].title).toContain('P1');
  expect((await file.actions('MOV EAX,[y]'))[0].title).toContain('P0');
});

test('fixes with one title start with what sets them apart', () => {
  const sources = [{ path: '', text: 'a;\nb;\nc;\n' }];
  const fix = (...starts: number[]) => ({
    title: 'Insert 9 fences',
    edits: starts.map((start) => ({ file: 0, start, end: start, text: 'sfence;' })),
  });
  expect(distinctTitles(sources, [fix(0, 3), fix(0, 6), { ...fix(0), title: 'Other' }])).toEqual([
    "With 'sfence' at line 2: insert 9 fences",
    "With 'sfence' at line 3: insert 9 fences",
    'Other',
  ]);
});

test('a statement of a program without persistent cells has no NVM to show', async () => {
  const file = (await Editor.start(dist)).open('plain.pmem', 'volatile x;\nthread t { x := 1; }');
  await file.becomes('holds');
  expect(await file.hover(':= 1')).toBeUndefined();
});
