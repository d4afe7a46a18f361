import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../../e2e/tools.js';
import * as programs from '../../../test-support/pictured-programs.js';
import { buildProduct } from '../../../test-support/product.js';
import { EditorHost } from './editor-host.js';
import { THEMES } from './themes.js';

const PUBLISH = `persistent data, flag;
thread writer {
  data := 42;
  flag := 1;
  flush(data);
}
invariant published: flag == 1 ==> data == 42;
`;

let browser: Browser;
let dist: string;
let host: EditorHost;
let page: Page;

beforeAll(async () => void ([browser, dist] = await Promise.all([launchChromium(), buildProduct()])));
afterAll(() => browser.close());
afterEach(async () => {
  await page.close();
  expect(host.errors).toEqual([]);
});

async function open(source: string): Promise<void> {
  host = await EditorHost.start(browser, dist, source);
  page = host.page;
}

const button = (name: string | RegExp): Locator => page.getByRole('button', { name, exact: true });
const tab = (name: string): Promise<void> => page.getByRole('tab', { name }).click();
const texts = (selector: string): Promise<string[]> => page.locator(`${selector}:visible`).allTextContents();
const shows = (selector: string) => expect.poll(async () => (await texts(selector)).join(' | '), { timeout: 20_000 });
const titlesOf = (selector: string): Promise<string[]> => page.locator(`${selector} > title`).allTextContents();

test('a click on an event goes to its source, and the cursor highlights its events', async () => {
  await open(PUBLISH);
  await button('writer, line 3, data := 42, lost').click();
  await expect.poll(() => host.last('reveal')).toMatchObject({ span: { line: 3, column: 3 }, focus: true });
  await host.send({ type: 'cursor', offset: PUBLISH.indexOf(':= 1') });
  expect(await titlesOf('.at-cursor')).toEqual(['writer, line 4, flag := 1, persisted']);
  await host.send({ type: 'cursor' });
  expect(await titlesOf('.at-cursor')).toEqual([]);
});

test('the cursor on a call highlights the events of the proc', async () => {
  const source = 'persistent x, y;\nproc set() { x := 1; }\nthread t {\n  set();\n  y := 1;\n}\ninvariant y <= x;';
  await open(source);
  await host.send({ type: 'cursor', offset: source.indexOf('  set();') });
  expect(await titlesOf('.at-cursor')).toEqual(['t, line 2 (called from line 4), x := 1, lost']);
});

test('the stepper goes both ways through buffers, caches and NVM, and marks what changed', async () => {
  await open(PUBLISH);
  await shows('.caption').toBe('Crash. NVM holds data = 0, flag = 1.');
  await page.getByLabel('Skip dull steps').uncheck();
  await button('First step').click();
  expect(await titlesOf('[data-node]:not(.future)')).toEqual([]);
  await button('Step forward').click();
  await shows('.part').toBe('Store buffer of writerdata := 42 | NVMdata = 0flag = 0');
  await shows('.machine .empty').toBe('Empty: Caches');
  await shows('.stepper mark').toBe('data := 42;');
  await expect.poll(() => host.last('reveal')).toMatchObject({ span: { line: 3 }, focus: false });
  await page.keyboard.press('End');
  await shows('.gone').toBe('data = 42');
  await page.keyboard.press('ArrowLeft');
  await shows('.caption').toBe('writer: flag := 1 reaches NVM');
  await shows('.changed').toBe('flag = 1');
  expect(await titlesOf('[data-node].current')).toEqual(['writer, line 4, flag := 1, persisted']);
});

test('relations can be switched off, and exports show what is in view', async () => {
  await open(PUBLISH);
  await page.getByLabel('nvo').and(page.locator('input')).uncheck();
  expect(await page.locator('[data-relation=nvo]').count()).toBe(0);
  for (const [name, fileName, start] of [
    ['SVG', 'my_log.svg', '<svg'],
    ['DOT', 'my_log.dot', 'digraph'],
    ['TikZ', 'my_log.tex', '\\documentclass'],
  ]) {
    await button(`Export as ${name}`).click();
    await expect.poll(() => host.last('save')?.fileName).toBe(fileName);
    expect(host.last('save')!.content.slice(0, start.length)).toBe(start);
    expect(host.last('save')!.content).not.toContain('nvo');
  }
  await host.send({ type: 'export', format: 'text' });
  await expect.poll(() => host.last('copy')?.text).toContain('data := 42  LOST');
  expect(host.last('copy')!.text).toContain("$ afterimage graph 'my log.pmem' --format text --property published\n");
});

test('a long witness starts folded, opens on a click, and zooms', async () => {
  await open(programs.LONG);
  const events = (): Promise<number> => page.locator('[data-node]').count();
  await button(/log\[20\] := 21, lost/).waitFor();
  const folded = await events();
  expect(folded).toBeLessThan(12);
  await button(/… \d+ events/)
    .first()
    .click();
  expect(await events()).toBeGreaterThan(folded + 40);
  await page.getByLabel('Fold').and(page.locator('input')).uncheck();
  expect(await events()).toBeGreaterThanOrEqual(100);
  const width = async (): Promise<number> => Number(await page.locator('svg').getAttribute('width'));
  const before = await width();
  await button('Zoom in').click();
  expect((await width()) / before).toBeCloseTo(1.25, 1);
  await button('Fit').click();
  expect(await width()).toBe(before);
});

test('an unfolded witness opens at the store that was lost, and the stepper keeps its size', async () => {
  await open(programs.LONG_COPY);
  await page.setViewportSize({ width: 500, height: 760 });
  await page.getByLabel('Fold').and(page.locator('input')).uncheck();
  await button('Text').click();
  await button('Graph').click();
  const [pane, lost] = await Promise.all(
    [page.locator('.canvas'), button(/to\[7\] := 8, lost/)].map(async (each) => (await each.boundingBox())!),
  );
  expect(lost.y).toBeGreaterThan(pane.y);
  expect(lost.y + lost.height).toBeLessThan(pane.y + pane.height);
  expect((await page.locator('.stepper').boundingBox())!.height).toBeLessThanOrEqual(240);
});

test('an export from behind another tab is of the present text', async () => {
  await open(PUBLISH);
  await button(/data := 42, lost/).waitFor();
  await tab('States');
  await host.edit(PUBLISH.replaceAll('42', '43'));
  await host.send({ type: 'export', format: 'text' });
  await expect.poll(() => host.last('copy')?.text).toContain('data := 43  LOST');
});

test('the states of one file never stand under the name of another', async () => {
  await open(PUBLISH);
  await tab('States');
  await shows('.message').toBe('4 states, 1 bad.');
  host.held = [];
  await host.edit(programs.ONE_THREAD, 'other.pmem');
  await shows('.message').toBe('Searching…');
  expect(await texts('tbody tr')).toEqual([]);
});

test('only a model whose axioms can answer is asked why not', async () => {
  await open(programs.WRITE_SKEW.replace('model si', 'model ser'));
  await page.getByLabel('Witness of').selectOption('on_call: holds');
  await shows('.message').toBe("'on_call' holds.");
  await tab('Findings');
  await shows('.verdicts button').toBe('line 5');
});

test('the keyboard alone reaches every event and every tab', async () => {
  await open(programs.STORE_BUFFERING);
  const focused = (): Promise<string | null> => page.locator(':focus > title').textContent();
  await button('Text').focus();
  while ((await page.locator('[data-node]:focus').count()) === 0) await page.keyboard.press('Tab');
  const seen = new Set<string | null>();
  for (const key of ['ArrowLeft', 'ArrowDown', 'ArrowRight', 'ArrowUp']) {
    await page.keyboard.press(key);
    seen.add(await focused());
  }
  expect([...seen]).toEqual([
    'left, line 2, x := 1',
    'left, line 2, read y = 0',
    'right, line 3, read x = 0',
    'right, line 3, y := 1',
  ]);
  await page.keyboard.press('Enter');
  await expect.poll(() => host.last('reveal')?.span.line).toBe(3);
  await page.getByRole('tab', { name: 'Witness' }).press('ArrowLeft');
  await shows('[role=tab][aria-selected=true]:focus').toBe('Models');
});

test('the next witness is another one, and the last one says so', async () => {
  await open('persistent a, b;\nthread t { a := 1; a := 2; b := 1; }\ninvariant last: b == 1 ==> a == 2;');
  const [first] = await texts('.caption');
  await button('Next witness').click();
  await shows('.message').toContain('Witness 2:');
  expect([first, ...(await texts('.caption'))].sort()).toEqual([0, 1].map((a) => `Crash. NVM holds a = ${a}, b = 1.`));
  await button('Next witness').click();
  await shows('.notice').toBe("No other run breaks 'last' with another outcome.");
  await shows('.message').toContain('Witness 2:');
  await button('Previous witness').click();
  await shows('.caption').toBe(first);
});

test('the table has bad states first, a filter, and a witness for any row', async () => {
  await open(PUBLISH);
  await tab('States');
  await shows('.message').toBe('4 states, 1 bad.');
  await shows('tr.bad').toBe('✗ breaks published | Witness01');
  await page.getByLabel('Filter').fill('data = 42 flag = 0');
  await shows('tbody tr').toBe('Witness420');
  await button('Witness of data = 42, flag = 0').click();
  await shows('.caption').toBe('Crash. NVM holds data = 42, flag = 0.');
});

test('the panel follows the cursor with the states that a statement adds or rules out, until it is pinned', async () => {
  await open(PUBLISH);
  await tab('At cursor');
  await host.send({ type: 'cursor', offset: PUBLISH.indexOf('data := 42') });
  await shows('.message').toBe('2 states of NVM just after this statement. It adds 1 and rules out 0.');
  await shows('tr.added').toBe('New | Witness420');

  host.held = [];
  await host.send({ type: 'cursor', offset: PUBLISH.indexOf('flush') });
  await expect.poll(() => host.held!.length).toBe(2);
  await shows('tr.added').toBe('New | Witness420');
  for (const response of host.held.splice(0)) await host.send(response);
  await shows('.message').toBe('2 states of NVM just after this statement. It adds 0 and rules out 2.');

  host.held = undefined;
  await button('Pin').click();
  await host.send({ type: 'cursor', offset: PUBLISH.indexOf('flag := 1') });
  await tab('States');
  await tab('At cursor');
  await shows('mark').toBe('flush(data);');
  await button('Pin').click();
  await shows('mark').toBe('flag := 1;');
});

test('the cursor on a jump shows the states before it', async () => {
  const source = 'persistent x;\nproc f() {\n  x := 1;\n  return;\n}\nthread t { f(); }';
  await open(source);
  await tab('At cursor');
  await host.send({ type: 'cursor', offset: source.indexOf('return') });
  await shows('.message').toBe('2 states of NVM just before this statement.');
});

test('an answer about an older text is never shown', async () => {
  await open(PUBLISH);
  const held = (host.held = []);
  await tab('States');
  await expect.poll(() => held.length).toBe(1);
  host.held = undefined;
  await host.edit(PUBLISH.replace('flag := 1;', ''));
  await shows('.message').toBe('2 states.');
  await host.send(held[0]);
  expect(await texts('.message')).toEqual(['2 states.']);
  expect(host.last('cancel')).toBeDefined();
});

test('a newer report of the same text starts no search again', async () => {
  await open(PUBLISH);
  const held = (host.held = []);
  await tab('States');
  await expect.poll(() => held.length).toBe(1);
  await host.note('While the answer is on its way.');
  await host.send(held[0]);
  await shows('.message').toBe('4 states, 1 bad.');
  await host.note('After the answer.');
  await tab('Findings');
  await shows('#findings').toContain('After the answer.');
  expect(host.received.map(({ type }) => type)).toEqual(['ready', 'request']);
});

test('a property that holds shows the candidate that the model rejects', async () => {
  await open(`model sc;\n${programs.STORE_BUFFERING}`);
  await host.send({ type: 'show', target: { kind: 'property', property: 0 } });
  await shows('.message').toContain("'both_miss' holds. This candidate would reach such a state");
  expect(await page.locator('[data-relation=fr] > title').count()).toBe(2);
});

test('findings include hints, and every model has its verdicts', async () => {
  await open(programs.STORE_BUFFERING.replace('x := 1;', 'x := 1; mfence;'));
  await tab('Findings');
  await shows('.findings .hint code').toContain('race');
  await tab('Models');
  await shows('tbody tr').toMatch(/tso✗ failsnone.*\| sc✓ holds/);
  await button('Use sc').click();
  await expect.poll(() => host.last('setModel')?.model).toBe('sc');
});

test('a history is a timeline that names the call which cannot be explained', async () => {
  await open(programs.HISTORY);
  await button('History').click();
  await button('recovery, get() → 0, line 11, cannot be explained').click();
  await expect.poll(() => host.last('reveal')?.span.line).toBe(11);
  await button('Graph').click();
  await button('recovery, line 11, return 0, at fault').waitFor();
  await button('Text').click();
  await shows('pre').toContain('No order of these calls explains get() → 0');
});

test('a reloaded page asks for its file, and is where it was', async () => {
  await open(PUBLISH);
  await button('Pin').click();
  await button('Step back').click();
  await page.reload();
  await shows('.caption').toBe('writer: flag := 1 reaches NVM');
  expect(host.last('ready')).toEqual({ type: 'ready', uri: 'file:///my%20log.pmem', pinned: true });
});

test('the header tells when results are out of date, and can check or stop', async () => {
  await open(PUBLISH);
  await host.send({ type: 'freshness', freshness: 'out-of-date' });
  await shows('.freshness').toBe('out of date');
  await button('Check').click();
  await host.send({ type: 'freshness', freshness: 'checking' });
  await button('Stop').click();
  await expect.poll(() => host.received.slice(-2).map(({ type }) => type)).toEqual(['check', 'stop']);
  await host.edit('thread {');
  await shows('.message').toBe('The file has errors that prevent a check.');
  expect(await page.locator('svg:visible').count()).toBe(0);
});

test.each(Object.keys(THEMES) as (keyof typeof THEMES)[])(
  'all text of a graph has a contrast of 4.5 in %s',
  async (theme) => {
    await open(programs.RECOVERY);
    await host.setTheme(theme);
    const ratios = await page.locator('svg text').evaluateAll((elements) => {
      const canvas = document.createElement('canvas').getContext('2d')!;
      const luminance = (color: string): number => {
        canvas.fillStyle = color;
        canvas.fillRect(0, 0, 1, 1);
        const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data].map(
          (part) => ((part / 255 + 0.055) / 1.055) ** 2.4,
        );
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
      };
      return elements.map((text) => {
        const behind = text.closest('[data-node]')?.querySelector('rect');
        const paper = behind ? getComputedStyle(behind).fill : getComputedStyle(document.body).backgroundColor;
        const ratio = luminance(getComputedStyle(text).fill) / luminance(paper);
        return { text: text.textContent, ratio: Math.max(ratio, 1 / ratio) };
      });
    });
    expect(ratios.length).toBeGreaterThan(20);
    expect(ratios.filter(({ ratio }) => ratio < 4.5)).toEqual([]);
  },
);
