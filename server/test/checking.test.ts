import { describe, expect, test } from 'vitest';
import type { WorkDoneProgressBegin, WorkDoneProgressEnd, WorkDoneProgressReport } from 'vscode-languageserver/node.js';
import { BUGGY, CORRECT, ENDLESS } from '../../test-support/editor-programs.js';
import { buildProduct } from '../../test-support/product.js';
import { Editor, eventually, FULL_CLIENT } from './editor.js';

const dist = await buildProduct();

describe('when a file is checked', () => {
  test('on opening and on saving; the quick fix clears the error', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('publish.pmem', BUGGY);
    await file.becomes('fails');
    expect(file.codes).toEqual(['crash-state', 'missing-fence']);
    const error = file.diagnostics.find(({ code }) => code === 'crash-state')!;
    expect(error).toMatchObject({ severity: 1, range: file.rangeOf('invariant published: flag == 1 ==> data == 42;') });
    expect(error.message).toContain('flag = 1, data = 0');
    expect(error.codeDescription?.href).toMatch(/docs\/findings\.md#crash-state$/);
    expect(await file.lensTitles()).toEqual(['✗ fails under px86, 1 crash', 'Show witness']);

    file.apply((await file.actions('invariant'))[0]);
    expect(file.text).toBe(CORRECT);
    await file.becomes('out-of-date');
    expect(file.codes).toEqual([]);
    expect(await file.lensTitles()).toEqual(['○ out of date', 'Check']);

    file.save();
    await file.becomes('holds');
    expect(file.codes).toEqual([]);
    expect(await file.lensTitles()).toEqual(['✓ holds under px86, 1 crash', 'Why?']);
    expect(editor.sent('workspace/codeLens/refresh')).not.toEqual([]);
    expect(editor.sent('workspace/inlayHint/refresh')).not.toEqual([]);
    expect(editor.sent('window/showMessage')).toEqual([]);

    const refreshes = editor.sent('workspace/codeLens/refresh').length;
    const { length } = file.statuses;
    file.save();
    await eventually(() => expect(file.statuses.length).toBeGreaterThan(length));
    expect(await editor.quit()).toBe(0);
    expect(editor.sent('workspace/codeLens/refresh')).toHaveLength(refreshes);
  });

  test('only on request in manual mode, and after each pause once the setting says so', async () => {
    const capabilities = { ...FULL_CLIENT, workspace: { configuration: true } };
    const editor = await Editor.start(dist, { capabilities, settings: { checkOn: 'manual' } });
    const file = editor.open('publish.pmem', BUGGY);
    file.save();
    await file.hover('flag := 1');
    await file.becomes('unchecked');
    expect(file.statuses.some(({ running }) => running)).toBe(false);
    await file.clickLens('Check');
    await file.becomes('fails');

    editor.configuration = { checkOn: 'typing', codeLens: false };
    editor.notify('workspace/didChangeConfiguration', { settings: null });
    await eventually(async () => expect(await file.lenses()).toEqual([]));
    file.change([{ text: CORRECT }]);
    await file.becomes('holds');
  });

  test('an untitled file after a pause; closing it clears its diagnostics and harms nothing', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('untitled:Untitled-1', '');
    file.change([{ text: BUGGY }]);
    await file.becomes('fails');
    file.close();
    await eventually(() => expect(file.codes).toEqual([]));
    await editor.open('next.pmem', CORRECT).becomes('holds');
  });

  test('under a chosen model, until the choice is taken back', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('publish.pmem', BUGGY);
    await editor.execute('afterimage.server.setModel', file.uri, 'psc');
    await eventually(async () => expect(await file.lensTitles()).toContain('✗ fails under psc, 1 crash'));
    expect(await file.becomes('fails')).toMatchObject({ model: 'psc', modelOverridden: true });
    await editor.execute('afterimage.server.setModel', file.uri, 'tso');
    expect((await file.becomes('invalid')).fittingModels).toContain('px86');
    await editor.execute('afterimage.server.setModel', file.uri);
    expect(await file.becomes('fails')).toMatchObject({ model: 'px86', modelOverridden: false });
  });
});

describe('after an edit', () => {
  test('a range far past the end of the text means its end', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('short.pmem', 'persistent x;\nthread t { x := 1; }');
    await eventually(() => expect(file.statuses).not.toEqual([]));
    const range = { start: { line: 2e9, character: 0 }, end: { line: 2e9 + 1, character: 0 } };
    file.change([{ range, text: '\ninvariant y;' }]);
    await file.becomes('invalid');
    expect(file.diagnostics).toMatchObject([{ code: 'static', range: { start: { line: 2, character: 10 } } }]);
  });

  test('parentheses take a warning away, though the program stays the same', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('range.pmem', 'persistent x; thread t { x := 7; } invariant 0 <= x < 4;');
    await eventually(() => expect(file.codes).toEqual(['suspicious']));
    file.replace('0 <= x', '(0 <= x)');
    await file.becomes('out-of-date');
    expect(file.codes).toEqual([]);
  });

  test('a typo replaces the findings, the lens stays, and undo needs no check', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('publish.pmem', BUGGY);
    await file.becomes('fails');
    file.replace('data := 42', '\ndta := 42');
    await file.becomes('invalid');
    expect(file.diagnostics).toMatchObject([{ code: 'static', range: file.rangeOf('dta') }]);
    expect(await file.lenses()).toMatchObject([
      { command: { title: '○ out of date' }, range: { start: file.rangeOf('invariant').start } },
    ]);
    file.change([{ text: CORRECT }]);
    file.save();
    await file.becomes('holds');

    const before = file.statuses.length;
    file.change([{ text: BUGGY }]);
    await file.becomes('fails');
    expect(file.codes).toEqual(['crash-state', 'missing-fence']);
    expect(await file.actions('invariant')).not.toEqual([]);
    expect(file.statuses.slice(before).filter(({ running }) => running)).toEqual([]);
  });

  test('that keeps the meaning, findings move along, and their names and fixes follow', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('publish.pmem', BUGGY);
    await file.becomes('fails');
    const before = file.publications.length;
    const reword = (text: string): string =>
      `// A comment.\n\n${text.replaceAll('data', 'payload').replace('invariant', '/* too */\n  invariant')}`;
    file.change([{ text: reword(BUGGY) }]);
    await eventually(() => expect(file.diagnostics.map(({ message }) => message).join()).toContain('payload = 0'));
    const ranges = [
      file.rangeOf('flushopt(payload);'),
      file.rangeOf('invariant published: flag == 1 ==> payload == 42;'),
    ];
    for (const { diagnostics } of file.publications.slice(before)) {
      expect(diagnostics.map(({ range }) => range).sort((a, b) => a.start.line - b.start.line)).toEqual(ranges);
    }

    file.replace('// A comment.', '// A longer\n// comment.');
    file.apply((await file.actions('flushopt'))[0]);
    expect(file.text).toBe(reword(CORRECT).replace('// A comment.', '// A longer\n// comment.'));
  });

  test('that changes the meaning, no fix of the old text is offered', async () => {
    const editor = await Editor.start(dist);
    const file = editor.open('publish.pmem', BUGGY);
    await file.becomes('fails');
    file.replace('flag := 1', 'flag := 2');
    expect(await file.actions('invariant')).toEqual([]);
  });
});

describe('a search that does not end', () => {
  const settings = { timeout: 3600, hoverTimeout: 3600 };
  type Progress = { token: string; value: WorkDoneProgressBegin | WorkDoneProgressReport | WorkDoneProgressEnd };

  test('shows its progress, and ends as incomplete on Stop and on cancelled progress', async () => {
    const editor = await Editor.start(dist, { settings });
    const file = editor.open('count%20up.pmem', ENDLESS);
    const progress = (kind: string): Progress[] =>
      editor.sent<Progress>('$/progress').filter(({ value }) => value.kind === kind);
    await eventually(() => expect(progress('report')[0].value.message).toMatch(/^[\d,]+ states$/));
    expect(progress('begin')).toMatchObject([{ value: { title: 'Checking count up.pmem', cancellable: true } }]);
    expect(await file.lensTitles()).toEqual(['… checking', 'Stop']);
    expect(file.codes).toEqual([]);
    await file.clickLens('Stop');
    await file.becomes('incomplete');
    expect(file.codes).toEqual(['incomplete']);
    expect(await file.lensTitles()).toEqual(['? incomplete', 'Check']);

    file.save();
    await eventually(() => expect(progress('begin')).toHaveLength(2));
    editor.notify('window/workDoneProgress/cancel', { token: progress('begin')[1].token });
    await eventually(() => expect(progress('end')).toHaveLength(2));
    await file.becomes('incomplete');
  });

  test('shows an error as soon as it is found, and keeps it when a new time limit ends the search', async () => {
    const editor = await Editor.start(dist, { settings });
    const file = editor.open('count.pmem', `${ENDLESS}invariant marked: mark == 1;\n`);
    const status = await file.becomes('fails', true);
    expect(status.properties.map(({ verdict }) => verdict)).toEqual(['checking', 'fails']);
    expect(file.codes).toEqual(['crash-state']);
    editor.configure({ timeout: 1 });
    await file.becomes('fails');
    expect(file.codes).toEqual(expect.arrayContaining(['crash-state', 'incomplete']));
  });

  test('is cancelled by a newer save, and by closing', async () => {
    const editor = await Editor.start(dist, { settings });
    const [saved, closed] = [editor.open('a.pmem', ENDLESS), editor.open('b.pmem', ENDLESS)];
    const count = (kind: string): number =>
      editor.sent<Progress>('$/progress').filter(({ value }) => value.kind === kind).length;
    await eventually(() => expect(count('begin')).toBe(2));
    saved.change([{ text: CORRECT }]);
    saved.save();
    closed.close();
    await saved.becomes('holds');
    await eventually(() => expect(count('end')).toBe(count('begin')));
    expect(saved.codes).toEqual([]);
  });

  test('in more files than there are workers delays no other file and no request', async () => {
    const editor = await Editor.start(dist, { settings });
    const endless = Array.from({ length: 9 }, (_, index) => editor.open(`endless-${index}.pmem`, ENDLESS));
    await endless[8].becomes('checking', true);
    const file = editor.open('publish.pmem', BUGGY);
    await file.becomes('fails');
    expect(await file.hover('flushopt')).toContain('NVM just after this statement');
    for (const each of endless) await each.becomes('checking', true);
    await editor.execute('afterimage.server.stop');
    for (const each of endless) await each.becomes('incomplete');
  });
});
