import type { StateTable } from '@afterimage/core';
import type { CheckedText } from '@afterimage/core/editor';
import type { ModelVerdicts } from '@afterimage/core/viewing';
import { describe, expect, test } from 'vitest';
import {
  CancellationTokenSource,
  type CodeAction,
  DiagnosticTag,
  type InlayHint,
  LSPErrorCodes,
  type WorkspaceEdit,
} from 'vscode-languageserver/node.js';
import { BUGGY, CORRECT, ENDLESS, STORE_BUFFERING, WRITE_SKEW } from '../../test-support/editor-programs.js';
import { buildProduct } from '../../test-support/product.js';
import { Editor, eventually } from './editor.js';

const dist = await buildProduct();

/** The numbers in each row of a Markdown table. */
const rowsOf = (markdown = ''): number[][] =>
  markdown.split('\n').flatMap((line) => (/^\|[ *]*-?\d/.test(line) ? [line.match(/-?\d+/g)!.map(Number)] : []));

describe('hover', () => {
  test('lists the NVM states after a statement, the values of a cell, and the witness of a property', async () => {
    const file = (await Editor.start(dist)).open('publish.pmem', `volatile lock;\n${BUGGY}`);
    await file.becomes('fails');
    const afterFlag = await file.hover(':= 1');
    expect(afterFlag).toContain('4 states');
    expect(rowsOf(afterFlag)).toEqual([[0, 1], [0, 0], [42, 0], [42, 1]]); // prettier-ignore
    expect(await file.hover('flushopt')).toMatch(/NVM just after this statement.*2 states[^]*\n---\n[^]*Weak flush/);
    expect(await file.hover('data,')).toContain('`data`: 0, 42');
    expect(await file.hover('lock')).toContain('is volatile');
    expect(await file.hover('==>')).toMatch(/Witness[^]*```text[^]*crash/i);
    expect(await file.hover({ line: 2, character: 0 })).toBeUndefined();
  });

  test('gives the exact number of states, however many it lists', async () => {
    const editor = await Editor.start(dist, { settings: { hoverRows: 3 } });
    const file = editor.open('many.pmem', 'persistent a[70];\nthread t {\n  for i in 0..70 { a[i] := 1; }\n  skip;\n}');
    const states = await file.hover(';\n}');
    expect(states?.replaceAll(',', '')).toContain(`${2n ** 70n}`);
    expect(rowsOf(states)).toHaveLength(3);
    expect(await file.hover('a[70]')).toContain('`a[0]` to `a[69]`: 0, 1');
  });

  test('gives the values of just the cells that an index or a field picks', async () => {
    const text = `struct Node { val, next }
persistent pool[12]: Node;
thread t { for i in 0..12 { pool[i].val := i + 1; } pool[1].next := 7; }
invariant pool[11].val >= 0;`;
    const file = (await Editor.start(dist, { settings: { hoverRows: 2 } })).open('pool.pmem', text);
    expect(await file.hover('pool[11]')).toContain('can leave** in `pool[11].val`: 0, 12\n');
    expect(await file.hover('next := 7')).toContain('can leave** in `pool[1].next`: 0, 7\n');
    expect(await file.hover('val := i')).toContain('- `pool[0].val`: 0, 1\n- `pool[1].val`: 0, 2\n- and 10 more cells');
  });

  test('lists the states before a jump, since nothing comes after it', async () => {
    const text = 'persistent returned;\nproc f() { returned := 1; return 7; }\nthread t { f(); }';
    const file = (await Editor.start(dist)).open('jump.pmem', text);
    const atJump = await file.hover('return 7');
    expect(atJump).toContain('NVM just before this statement');
    expect(rowsOf(atJump)).toEqual([[0], [1]]);
    expect(await file.hover(':= 1')).toContain('NVM just after this statement');
  });

  test('says when its search was cut short, and can be cancelled', async () => {
    const editor = await Editor.start(dist, { settings: { checkOn: 'manual', hoverTimeout: 0.2 } });
    const file = editor.open('count.pmem', ENDLESS);
    expect(await file.hover('mark;')).toContain('incomplete');
    editor.configure({ checkOn: 'manual', hoverTimeout: 3600 });
    const cancellation = new CancellationTokenSource();
    const params = { textDocument: { uri: file.uri }, position: file.rangeOf('mark;').start };
    const hover = editor.connection.sendRequest('textDocument/hover', params, cancellation.token);
    await file.lenses();
    cancellation.cancel();
    await expect(hover).rejects.toMatchObject({ code: LSPErrorCodes.RequestCancelled });
  });

  test('keeps names that look like Markdown in code spans', async () => {
    const text = BUGGY.replaceAll('data', '_data_[0]')
      .replace('_data_[0],', '_data_[1],')
      .replaceAll('flag', '__flag__');
    const file = (await Editor.start(dist)).open('names.pmem', text.replace('published', '_p_'));
    await file.becomes('fails');
    const hovers = await Promise.all(['_data_', '__flag__ := 1', '==>'].map((place) => file.hover(place)));
    for (const hover of hovers) {
      expect(hover).toContain('_data_');
      expect(hover!.replace(/(`+)[^]*?\1|\\./g, '')).not.toMatch(/[_[<]/);
    }
  });
});

describe('code actions', () => {
  const TWO_BUGS = `persistent a, b, c, d;
thread t {
  a := 1;
  b := 1;
}
thread u {
  c := 1;
  d := 1;
}
invariant first: b == 1 ==> a == 1;
invariant second: d == 1 ==> c == 1;
`;

  test('fix one error at its cause or at its property, or the whole file', async () => {
    const file = (await Editor.start(dist)).open('two.pmem', TWO_BUGS);
    await file.becomes('fails');
    const [atCause, atProperty] = [
      await file.actions('a := 1', ['quickfix']),
      await file.actions('first', ['quickfix']),
    ];
    expect(atCause.map(({ edit }) => edit)).toEqual(atProperty.map(({ edit }) => edit));
    expect(atCause.map(({ isPreferred }) => isPreferred)).toEqual(atCause.map((_, index) => index === 0));
    expect((await file.actions('first', ['source'])).map(({ kind }) => kind)).toEqual(['source.fixAll.afterimage']);
    expect(await file.actions('first', ['refactor', 'source.fix'])).toEqual([]);

    file.apply(atCause[1]);
    file.save();
    expect((await file.becomes('fails')).properties.map(({ verdict }) => verdict)).toEqual(['holds', 'fails']);
    file.change([{ text: TWO_BUGS }]);
    const [whole] = await file.actions('first', ['quickfix']);
    expect(whole.title).toMatch(/^Fix the whole file: /);
    file.apply(whole);
    file.save();
    await file.becomes('holds');
  });

  test('tell long repairs of the same cost apart', async () => {
    const text = `persistent a, b, c, d, e, flag;
thread t {
${[...'abcde'].map((cell) => `  ${cell} := 1;`).join('\n')}
  flag := 1;
}
invariant flag == 1 ==> a + b + c + d + e == 5;`;
    const file = (await Editor.start(dist)).open('long.pmem', text);
    await file.becomes('fails');
    const titles = (await file.actions('invariant', ['quickfix'])).map(({ title }) => title);
    expect(titles.length).toBeGreaterThan(1);
    expect(new Set(titles).size).toBe(titles.length);
  });

  test('a cause in the condition of a block leaves the block unmarked', async () => {
    const text = `persistent data, flag;
thread t {
  if (cas(data, 0, 42)) {
    flag := 1;
  }
}
invariant flag == 1 ==> data == 42;`;
    const file = (await Editor.start(dist)).open('block.pmem', text);
    await file.becomes('fails');
    const cause = file.diagnostics.find(({ code }) => code === 'missing-flush');
    expect([cause?.range.start.line, cause?.range.end.line]).toEqual([2, 2]);
  });

  test('a rename names the version that it is for', async () => {
    const file = (await Editor.start(dist)).open('publish.pmem', BUGGY);
    const params = { position: file.rangeOf('data').start, newName: 'payload' };
    const edit = await file.request<WorkspaceEdit>('textDocument/rename', params);
    expect(edit.documentChanges).toMatchObject([{ textDocument: { version: 1 } }]);
    file.apply({ title: 'Rename', edit });
    expect(file.text).toBe(BUGGY.replaceAll('data', 'payload'));
  });

  test('"fix all on save" works on text that was never checked', async () => {
    const file = (await Editor.start(dist)).open('publish.pmem', '');
    file.change([{ text: BUGGY }]);
    file.apply((await file.actions('persistent', ['source.fixAll']))[0]);
    expect(file.text).toBe(CORRECT);
  });

  test('wait for the end of the check that has shown their error', async () => {
    const editor = await Editor.start(dist, { settings: { timeout: 3600, hoverTimeout: 3600 } });
    const file = editor.open('count.pmem', `${ENDLESS}invariant mark == 1;`);
    await file.becomes('fails', true);
    let answered = false;
    const actions = file.actions('mark == 1').finally(() => (answered = true));
    await file.lenses();
    await file.lenses();
    expect(answered).toBe(false);
    await editor.execute('afterimage.server.stop');
    expect(await actions).toEqual([]);
  });

  test('remove a faded fence, which "fix all" never does', async () => {
    const file = (await Editor.start(dist)).open(
      'waste.pmem',
      CORRECT.replace('  data := 42;', '  mfence;\n  data := 42;'),
    );
    await file.becomes('holds');
    expect(file.diagnostics).toMatchObject([
      { code: 'redundant-fence', severity: 4, tags: [DiagnosticTag.Unnecessary], range: file.rangeOf('mfence;') },
    ]);
    expect(await file.actions('mfence', ['source.fixAll'])).toEqual([]);
    file.apply((await file.actions('mfence'))[0]);
    expect(file.text).toBe(CORRECT);
  });

  test('a persist of which one half is needed has its hint, but is not faded', async () => {
    const file = (await Editor.start(dist)).open('half.pmem', CORRECT.replace('sfence;', 'persist(data);'));
    await file.becomes('holds');
    expect(file.diagnostics.map(({ code, range, tags }) => [code, range, tags])).toEqual([
      ['redundant-flush', file.rangeOf('persist(data);'), undefined],
    ]);
  });

  test('correct a misspelt name', async () => {
    const file = (await Editor.start(dist)).open('typo.pmem', CORRECT.replace('flushopt(data)', 'flushopt(dta)'));
    file.apply((await file.actions('dta'))[0]);
    expect(file.text).toBe(CORRECT);
  });

  test.each(['\r\n', '\r'])('count astral names in UTF-16, and keep the line ending %j', async (ending) => {
    const respell = (text: string): string => text.replaceAll('data', '𝑥').replaceAll('\n', ending);
    const file = (await Editor.start(dist)).open('astral.pmem', respell(BUGGY));
    await file.becomes('fails');
    expect(file.diagnostics).toContainEqual(expect.objectContaining({ range: file.rangeOf('flushopt(𝑥);') }));
    expect(await file.hover('𝑥 == 42')).toContain('`𝑥`: 0, 42');
    file.apply((await file.actions('flushopt'))[0]);
    expect(file.text).toBe(respell(CORRECT));
  });
});

test('an inlay hint marks the fence at which a store becomes durable', async () => {
  const file = (await Editor.start(dist)).open('publish.pmem', CORRECT);
  await file.becomes('holds');
  const hints = (piece: string): Promise<InlayHint[]> =>
    file.request('textDocument/inlayHint', { range: file.rangeOf(piece) });
  expect(await hints(CORRECT)).toMatchObject([{ position: file.rangeOf('sfence;').end, label: 'durable: data' }]);
  expect(await hints('invariant')).toEqual([]);
});

test('an inlay hint counts the places that it has no room for', async () => {
  const text = `line struct Header { block, kind, size }
persistent header: Header;
thread t { header.block := 1; header.kind := 2; header.size := 3; persist(header); }
durable header.size == 3;`;
  const file = (await Editor.start(dist)).open('header.pmem', text);
  await file.becomes('holds');
  expect(await file.request('textDocument/inlayHint', { range: file.rangeOf(text) })).toMatchObject([
    { label: 'durable: header.block, header.kind +1' },
  ]);
});

test('code that never runs is faded, and a verdict names its assumptions', async () => {
  const text = `option crashes = 2; option eadr;\n${BUGGY.replace('flag := 1;', 'if (data == 7) { flag := 1; }')}`;
  const file = (await Editor.start(dist)).open('dead.pmem', text);
  await file.becomes('holds');
  expect(file.diagnostics).toContainEqual(
    expect.objectContaining({ tags: [DiagnosticTag.Unnecessary], range: file.rangeOf('flag := 1;') }),
  );
  expect(file.codes).toContain('vacuous');
  expect(await file.hover(':= 1;')).toBe('No run gets past this statement.');
  expect((await file.lensTitles())[0]).toBe('✓ holds vacuously under px86 with eadr, up to 2 crashes');
});

test('a failed assertion fails the file, and has a lens that opens its witness', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('assert.pmem', 'volatile x;\nthread t {\n  assert(x == 1);\n}');
  expect((await file.becomes('fails')).summary).toBe('1 error');
  await file.clickLens('Show witness');
  expect(editor.sent('afterimage/show')).toEqual([{ uri: file.uri, target: { kind: 'finding', finding: 0 } }]);
});

test('the summary counts the errors that no property accounts for', async () => {
  const text = BUGGY.replace('flag := 1;', 'flag := 1;\n  durable(data == 42);');
  const file = (await Editor.start(dist)).open('publish.pmem', text);
  expect((await file.becomes('fails')).summary).toBe('1 of 1 fails, 1 other error');
});

test('a litmus test has diagnostics, a lens and hovers, under any x86 model', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('SB.litmus', STORE_BUFFERING);
  await file.becomes('fails');
  expect(file.codes).toContain('final-state');
  expect(await file.lensTitles()).toEqual(['✗ fails under tso', 'Show witness']);
  expect(await file.hover('MOV EAX')).toMatch(/Final states[^]*4 states/);
  await editor.execute('afterimage.server.setModel', file.uri, 'px86');
  expect(await file.hover('x],$1')).toMatch(/`x`: 0, 1[^]*NVM just after/);
  await editor.execute('afterimage.server.setModel', file.uri, 'sc');
  await file.becomes('holds');
  file.replace('MOV [y]', 'MOW [y]');
  await file.becomes('invalid');
  expect(file.diagnostics).toMatchObject([{ range: { start: file.rangeOf('MOW').start } }]);
});

test('the panel can still ask about a text that has been edited since', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('publish.pmem', BUGGY);
  await file.becomes('fails');
  file.change([{ text: CORRECT }]);
  const text = await editor.request<CheckedText>('afterimage/document', { uri: file.uri });
  expect(text).toMatchObject({ source: BUGGY, report: { properties: [{ holds: false }] } });
  const ask = <T>(method: string, params: object): Promise<T> =>
    editor.request('afterimage/ask', { uri: file.uri, text, request: { method, params } });

  const query = { kind: 'crash' };
  const table = await ask<StateTable>('states', { query, limit: 1 });
  expect(table).toMatchObject({ count: '4', states: [[0, 1]], broken: [[0]] });
  expect(await ask('stateWitness', { query, row: [42, 1] })).toMatchObject({ kind: 'trace' });
  expect(await ask('nthWitness', { property: 0, n: 0 })).toMatchObject({ kind: 'trace' });
  expect(await ask('models', {})).toContainEqual({
    model: 'psc',
    status: 'complete',
    holds: [false],
    otherErrors: 0,
    weakest: false,
  });
  await expect(ask('states', { query: { kind: 'recovered' }, limit: 1 })).rejects.toThrow("no 'recovery'");
});

test('Stop ends a search that the panel asked for', async () => {
  const editor = await Editor.start(dist, { settings: { checkOn: 'manual', timeout: 3600 } });
  const file = editor.open('count.pmem', ENDLESS);
  const text = await editor.request<CheckedText>('afterimage/document', { uri: file.uri });
  const request = { method: 'states', params: { query: { kind: 'crash' }, limit: 10 } };
  const outcome = editor.request<StateTable>('afterimage/ask', { uri: file.uri, text, request }).then(
    ({ status }) => status,
    ({ message }: Error) => message,
  );
  await file.becomes('unchecked', true);
  await editor.execute('afterimage.server.stop');
  expect(await outcome).toContain('incomplete');
  await file.becomes('unchecked');
});

test('the panel and a quick fix give the weakest isolation level that suffices', async () => {
  const editor = await Editor.start(dist);
  const file = editor.open('skew.pmem', WRITE_SKEW);
  await file.becomes('fails');
  const text = await editor.request<CheckedText>('afterimage/document', { uri: file.uri });
  const request = { method: 'models', params: {} };
  const rows = await editor.request<ModelVerdicts[]>('afterimage/ask', { uri: file.uri, text, request });
  expect(rows.filter(({ weakest }) => weakest).map(({ model }) => model)).toEqual(['ser']);
  file.apply((await file.actions('final forbid'))[0]);
  expect(file.text).toBe(WRITE_SKEW.replace('model si', 'model ser'));
});

test('a client that declares next to nothing is sent nothing that it lacks', async () => {
  const editor = await Editor.start(dist, {
    capabilities: { textDocument: { hover: { contentFormat: ['plaintext'] } } },
  });
  const file = editor.open('publish.pmem', BUGGY);
  await eventually(() => expect(file.codes).toEqual(['crash-state', 'missing-fence']));
  expect(await file.hover(':= 1')).toMatch(/^NVM just after this statement[^`|*]*$/);
  expect(await file.hover('flushopt')).toMatch(/^[^`]*Weak flush[^`]*$/);
  await file.clickLens('Show witness');
  const [action] = await eventually(async () => {
    const actions = await file.actions('invariant', ['quickfix']);
    expect(actions).not.toEqual([]);
    return actions;
  });
  expect(editor.initialized.capabilities).toMatchObject({ codeActionProvider: true, renameProvider: true });
  expect(action).toEqual({ title: expect.any(String), command: expect.any(String), arguments: expect.any(Array) });
  await editor.request('workspace/executeCommand', action);
  const [applied] = editor.sent<CodeAction>('workspace/applyEdit');
  expect(applied.edit).toHaveProperty('changes');
  file.apply(applied);
  await expect(editor.request('workspace/executeCommand', action)).rejects.toThrow('has changed');
  file.save();
  await eventually(() => file.clickLens('Why?'));
  const [witness, whyNot] = editor.sent<{ message: string }>('window/showMessage');
  expect(witness.message).toMatch(/crash/i);
  expect(whyNot.message).toMatch(/cycle|axiom/i);
  expect(new Set(editor.messages.map(({ method }) => method))).toEqual(
    new Set(['textDocument/publishDiagnostics', 'window/showMessage', 'workspace/applyEdit']),
  );
});

test('requests before initialize and after shutdown are refused as the protocol says', async () => {
  const editor = Editor.spawn(dist);
  const ask = () => editor.request('textDocument/codeLens', { textDocument: { uri: 'file:///a.pmem' } });
  const initialize = () => editor.request('initialize', { processId: null, rootUri: null, capabilities: {} });
  await expect(ask()).rejects.toMatchObject({ code: -32002 });
  expect(await initialize()).toMatchObject({ serverInfo: { version: expect.stringMatching(/^\d+\.\d+\.\d+/) } });
  await expect(initialize()).rejects.toMatchObject({ code: -32600 });
  expect(await ask()).toEqual([]);
  await editor.connection.sendRequest('shutdown');
  editor.open('a.pmem', BUGGY);
  await expect(ask()).rejects.toMatchObject({ code: -32600 });
  expect(editor.messages).toEqual([]);
});
