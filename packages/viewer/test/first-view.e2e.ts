import { applyEdits } from '@afterimage/core';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../../e2e/tools.js';
import { BUGGY, CORRECT } from '../../../test-support/editor-programs.js';
import * as programs from '../../../test-support/pictured-programs.js';
import { buildProduct } from '../../../test-support/product.js';
import { EditorHost } from './editor-host.js';

const UNFLUSHED_PUT = programs.HISTORY.replace(' persist(cell);', '').replace(/thread reader.*\n/, '');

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

/** In a narrow panel. */
async function open(source: string): Promise<void> {
  host = await EditorHost.start(browser, dist, source);
  page = host.page;
  await page.setViewportSize({ width: 380, height: 640 });
}

const button = (name: string): Locator => page.getByRole('button', { name, exact: true });
const tab = (name: string): Promise<void> => page.getByRole('tab', { name }).click();
const shows = (selector: string) =>
  expect.poll(async () => (await page.locator(`${selector}:visible`).allTextContents()).join(' | '), {
    timeout: 20_000,
  });

test.each([
  [
    'a lost store',
    programs.ONE_THREAD,
    /entry := 42 is lost: no fence has waited for its flush on line 7.*valid := 1 persists/,
  ],
  ['a history', UNFLUSHED_PUT, /is lost.*finds the older value after the crash/],
  ['store buffering', programs.STORE_BUFFERING, /waits in the store buffer.*overtakes it.*does not see/],
  ['an anomaly', programs.WRITE_SKEW, /does not see what b writes to bob.*does not see what a writes to alice/],
])('the first view of %s says what, why and what mends it, without scrolling', async (_, source, why) => {
  await open(source);
  await shows('.summary h2').toBe('What went wrong | Why | What mends it');
  await shows('.causes').toMatch(why);
  const { x, y, width, height } = (await button('Apply fix').boundingBox())!;
  expect([x + width < 380, y + height < 640]).toEqual([true, true]);
});

test('the button applies the fix, and the panel then says that the property holds', async () => {
  await open(BUGGY);
  await button('Apply fix').click();
  await expect.poll(() => applyEdits(BUGGY, host.last('applyFix')?.edits ?? [])).toBe(CORRECT);
  await host.send({ type: 'freshness', freshness: 'out-of-date' });
  expect(await button('Apply fix').isDisabled()).toBe(true);
  await host.edit(`${CORRECT}volatile v, w;\nthread a { v := 1; let r := w; }\nthread b { w := 1; let r := v; }`);
  await shows('.news').toBe("✓ 'published' now holds.");
  await shows('.message').toBe('No error under px86, with up to 1 crash.');
  await host.send({ type: 'export', format: 'svg' });
  await shows('.notice').toBe('There is no witness here to export.');
});

test('an error that no flush mends says why, where the fix would be', async () => {
  await open('persistent data, flag;\nthread t { flag := 1; data := 1; }\ninvariant flag == 1 ==> data == 1;');
  await shows('.message').toBe('A crash can leave flag = 1, data = 0, which breaks this invariant.');
  await shows('.remedy').toMatch(/flush/);
  expect(await button('Apply fix').count()).toBe(0);
});

test('a history has a next witness', async () => {
  await open(UNFLUSHED_PUT.replace('put(1);', 'put(1); put(2);'));
  await button('Next witness').click();
  await shows('.message').toContain('Witness 2:');
});

test('the stepper shows memory as structs, by cache line, and marks the cell that decides', async () => {
  await open(`line struct Node { key, next }\npersistent pool[2]: Node, top;
    thread t { pool[1].key := 7; top := 1; }\ninvariant top == 1 ==> pool[1].key == 7;`);
  await shows('.cache-line').toBe('pool[0].key = 0next = 0 | pool[1].key = 0next = 0');
  await shows('[aria-label=NVM] .deciding').toBe('key = 0 | top = 1');
});

test('of a long memory, the stepper has the cell of the red store in view', async () => {
  await open(CORRECT);
  await host.edit(`persistent flag, pad[40], data;
    thread t { data := 1; for i in 0..40 { pad[i] := 1; flush(pad[i]); } flag := 1; }
    invariant flag == 1 ==> data == 1;`);
  const cell = page.locator('[aria-label=NVM] .deciding', { hasText: 'data' });
  const overhang = (element: Element): number =>
    element.getBoundingClientRect().bottom - element.closest('.machine')!.getBoundingClientRect().bottom;
  expect(await cell.evaluate(overhang)).toBeLessThanOrEqual(0);
});

test('a pinned statement stays the same when a line comes above it', async () => {
  await open(BUGGY);
  await tab('At cursor');
  await host.send({ type: 'cursor', offset: BUGGY.indexOf('flag := 1') });
  await shows('mark').toBe('flag := 1;');
  await button('Pin').click();
  await host.edit(BUGGY.replace('  data := 42;', '  data := 41; sfence;\n  data := 42;'));
  await shows('.message').toContain('6 states');
  await shows('mark').toBe('flag := 1;');
});

test('the filter takes expressions, and stays with its file', async () => {
  await open(BUGGY);
  await tab('States');
  await page.getByLabel('Filter').fill('data == 42 || flag == 1');
  await shows('.message').toBe('4 states, 1 bad. The filter keeps 3.');
  await host.edit(BUGGY, 'other.pmem');
  await shows('.message').toBe('4 states, 1 bad.');
  expect(await page.getByLabel('Filter').inputValue()).toBe('');
});

test('the model in use comes first, and isolation is spoken of only for transactions', async () => {
  await open('model rc11;\nvolatile x;\nthread t { x := 1; }\nfinal forbid x == 2;');
  await tab('Models');
  await shows('tbody tr:first-child').toMatch(/^rc11.*in use$/);
  await shows('#models').not.toContain('isolation');
});
