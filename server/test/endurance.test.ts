import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUGGY, CORRECT, ENDLESS } from '../../test-support/editor-programs.js';
import { fuzzing } from '../../test-support/fuzz.js';
import { buildProduct, temporaryFolder } from '../../test-support/product.js';
import { Editor, type File } from './editor.js';

const dist = await buildProduct();

/** Each text has its own value and its own length, so that a diagnostic shows which text it was made for. */
const KINDS = {
  fails: (n: number) =>
    `${'\n'.repeat(n % 7)}${BUGGY.replaceAll('flag := 1', `flag := ${n}`).replace('== 1', `== ${n}`)}`,
  holds: (n: number) => CORRECT.replaceAll('42', `${n}`),
  invalid: (n: number) => BUGGY.replace('data := 42', `unknown${n} := 42`),
  checking: (n: number) => ENDLESS.replace('-5', `-${n}`),
};

test('rapid edits and saves over 50 files: bounded memory, nothing stale, no process left', async () => {
  // The server dies if its own heap outgrows this.
  const editor = await Editor.start(dist, { settings: { timeout: 3600 }, nodeFlags: ['--max-old-space-size=96'] });
  const files = Array.from({ length: 50 }, (_, index) => editor.open(`file-${index}.pmem`, ''));
  const history = new Map<string, { kind: keyof typeof KINDS; n: number; text: string }>();
  const write = (file: File, kind: keyof typeof KINDS, n: number): void => {
    file.change([{ text: KINDS[kind](n) }]);
    history.set(`${file.uri} ${file.document.version}`, { kind, n, text: file.text });
    file.save();
  };

  const step = fc.record({ file: fc.nat(49), kind: fc.constantFrom('fails', 'fails', 'holds', 'invalid', 'checking') });
  for (const [n, { file, kind }] of fc.sample(step, { ...fuzzing(1000), unbiased: true }).entries()) {
    write(files[file], kind, n + 1);
    // Now and then the server catches up, so that edits meet checks at every stage.
    if (n % 5 === 0) await files[file].lenses();
  }
  const finalKinds = files.map((_, index) => (['fails', 'holds', 'invalid'] as const)[index % 3]);
  files.forEach((file, index) => write(file, finalKinds[index], 2000 + index));
  for (const [index, file] of files.entries()) await file.becomes(finalKinds[index]);

  for (const file of files) {
    const versions = file.publications.map(({ version }) => version!);
    expect(versions).toEqual(versions.toSorted((a, b) => a - b));
    for (const { version, diagnostics } of file.publications) {
      const { kind, n, text = '' } = history.get(`${file.uri} ${version}`) ?? {};
      for (const { message, range } of diagnostics.filter(({ severity }) => severity === 1)) {
        expect(message).toContain(kind === 'invalid' ? `unknown${n}` : `flag = ${n},`);
        expect(text.split('\n')[range.start.line]).toContain(kind === 'invalid' ? 'unknown' : 'invariant');
      }
    }
  }
  expect(files.map(({ codes }) => codes.length)).toEqual(
    finalKinds.map((kind) => ({ fails: 2, holds: 0, invalid: 1 })[kind]),
  );
  expect(await editor.quit()).toBe(0);
});

test('the server ends with its editor, even in the middle of a search', async () => {
  const editor = await Editor.start(dist, { settings: { timeout: 3600 } });
  await editor.open('count.pmem', `${ENDLESS}invariant mark == 1;`).becomes('fails', true);
  editor.process.stdin!.end();
  expect(await once(editor.process, 'exit')).toEqual([1, null]);
});

test('a worker that dies gives "incomplete", and the next check works', async () => {
  const copy = join(temporaryFolder(), 'dist');
  cpSync(dist, copy, { recursive: true });
  const worker = join(copy, 'worker.cjs');
  const dying = `{
    const { parentPort } = require('node:worker_threads');
    const listen = parentPort.on.bind(parentPort);
    const mortal = (handle) => (message) => (message.task?.input.sources[0].text.includes('fatal') ? process.exit(1) : handle(message));
    parentPort.on = (event, handle) => listen(event, event === 'message' ? mortal(handle) : handle);
  }`;
  writeFileSync(worker, dying + readFileSync(worker, 'utf8'));

  const file = (await Editor.start(copy)).open('publish.pmem', CORRECT.replace('published', 'fatal'));
  await file.becomes('incomplete');
  expect(file.diagnostics).toMatchObject([{ code: 'incomplete', range: file.rangeOf('persistent data, flag;') }]);
  expect(await file.hover('sfence')).toContain('incomplete');
  file.replace('fatal', 'published');
  file.save();
  await file.becomes('holds');
});

test('a search that runs out of memory gives "incomplete", and the next check works', async () => {
  const file = (await Editor.start(dist, { settings: { maxMemory: 64, timeout: 3600 } })).open('count.pmem', ENDLESS);
  await file.becomes('incomplete');
  expect(file.diagnostics[0].message).toContain('memory');
  file.change([{ text: CORRECT }]);
  file.save();
  await file.becomes('holds');
});
