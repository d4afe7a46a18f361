import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../../e2e/tools.js';
import { Cli } from '../../../test-support/cli.js';
import * as programs from '../../../test-support/pictured-programs.js';

const cli = new Cli();
let browser: Browser;
let page: Page;

/** Exceptions, dialogs, anything blocked, and any request but the one for the page. */
let surprises: string[];

beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());
afterEach(async () => {
  await page.close();
  expect(surprises).toEqual([]);
});

async function openReport(name: string, source: string, flags: string[] = []): Promise<void> {
  cli.write({ [name]: source });
  expect(cli.run(['report', name, '--output', 'report.html', ...flags]).status).toBe(0);
  const url = pathToFileURL(cli.path('report.html')).href;
  surprises = [];
  page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 800 } });
  page.on('pageerror', (error) => surprises.push(error.message));
  page.on('console', (message) => message.type() === 'error' && surprises.push(message.text()));
  page.on('dialog', (dialog) => surprises.push(dialog.message()));
  page.on('request', (request) => request.url() !== url && surprises.push(request.url()));
  await page.goto(url);
}

const button = (name: string): Locator => page.getByRole('button', { name, exact: true });
const shows = (selector: string) =>
  expect.poll(async () => (await page.locator(`${selector}:visible`).allTextContents()).join(' | '), {
    timeout: 20_000,
  });

test('a report has the source, the verdicts, the graph and the stepper, and needs nothing else', async () => {
  await openReport('append.pmem', `${programs.ONE_THREAD}invariant sized: valid == 1 ==> size == 8;\n`);
  await shows('.verdicts li').toBe('✗ failscompleteline 11Show witness | ✓ holdssizedline 12Why?');
  await button('append, line 6, entry := 42, lost').click();
  await shows('aside mark').toBe('entry := 42;');
  await page.locator('aside .line', { hasText: 'persist(size)' }).click();
  expect(await page.locator('.at-cursor > title').allTextContents()).toEqual([
    'append, line 5, clwb(size)',
    'append, line 5, sfence',
  ]);

  await button('First step').click();
  await button('Step forward').click();
  await shows('.caption').toBe('append: size := 8');
  await shows('aside mark').toBe('size := 8;');

  await button('Why?').click();
  await shows('.message').toMatch(/This candidate would break it, but the axiom '\w+' rejects it\./);
  await page.getByRole('tab', { name: 'States' }).click();
  await button('Witness of size = 8, entry = 42, valid = 0').click();
  await shows('.caption').toBe('Crash. NVM holds size = 8, entry = 42, valid = 0.');
  await page.getByRole('tab', { name: 'Models' }).click();
  await shows('tbody tr').toContain('psc✗ fails✓ holds');
});

test('a picture can be saved from a report', async () => {
  await openReport('names.pmem', programs.FOREIGN_NAMES);
  const [download] = await Promise.all([page.waitForEvent('download'), button('Export as DOT').click()]);
  expect(download.suggestedFilename()).toBe('names.dot');
  expect(readFileSync(await download.path(), 'utf8')).toBe(cli.run('graph names.pmem --format dot').stdout);
});

/** Copies the witness in view, and runs the command that comes with it. */
async function expectCommandToReproduce(): Promise<void> {
  await page.evaluate(() => void (navigator.clipboard.writeText = async (text) => void (window.name = text)));
  await button('Copy as text').click();
  const [, witness, command] = /\n\n([^]*)\n\$ afterimage (.*)\n$/.exec(await page.evaluate(() => window.name))!;
  const words = command.match(/'[^']*'|\S+/g)!.map((word) => word.replace(/^'|'$/g, ''));
  expect(cli.run(words).stdout).toBe(witness);
}

test('the command that comes with a copied witness prints that witness', async () => {
  const oneLine = programs.STORE_BUFFERING.replace(/\nthread/g, ' thread');
  await openReport('sb.pmem', oneLine, ['--property', 'final allow left.r == 1']);
  const picker = page.getByLabel('Witness of', { exact: true });
  expect(await picker.locator('option').allTextContents()).toEqual([
    'both_miss: fails',
    'final allow (added as property 2): holds',
    ...['strong-race on line 1', 'strong-race on line 1'],
  ]);
  for (const index of [0, 1, 2, 3]) {
    await picker.selectOption({ index });
    await expectCommandToReproduce();
  }
  await page.getByRole('tab', { name: 'States' }).click();
  await page.getByLabel('Which states').selectOption('final');
  await page.getByRole('button', { name: 'Witness of' }).last().click();
  await expectCommandToReproduce();
});

test('a report offers no link that it cannot follow', async () => {
  await openReport(
    'many.pmem',
    'persistent a[5];\nthread t { for i in 0..5 { a[i] := 1; } }\ninvariant (sum i in 0..5: a[i]) == 0;',
  );
  for (const n of [2, 3, 4]) {
    await button('Next witness').click();
    await shows('.message').toContain(`Witness ${n}:`);
  }
  expect(await button('Next witness').isDisabled()).toBe(true);
  await page.getByRole('tab', { name: 'States' }).click();
  await shows('.message').toBe('32 states, 31 bad.');
  await page.getByRole('button', { name: 'Witness of' }).last().click();
  await shows('.message').toContain('A run that leads to');
});

test('on a phone the picture is on the first screen, and so is the source of a tapped event', async () => {
  await openReport('append.pmem', programs.ONE_THREAD);
  await page.setViewportSize({ width: 390, height: 844 });
  const lost = button('append, line 6, entry := 42, lost');
  expect((await lost.boundingBox())!.y).toBeLessThan(800);
  await lost.click();
  await shows('.peek mark').toBe('entry := 42;');
  expect((await page.locator('.peek mark').boundingBox())!.y).toBeLessThan(844);
  const [download] = await Promise.all([page.waitForEvent('download'), button('Save with the fix').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('clwb(entry);\n  sfence;');
});

test('markup in a path or a comment stays text', async () => {
  const name = `a&amp;b '$(x)' #1.pmem`;
  const comment = `// ${programs.HOSTILE.split('\u0007')[0]} </style></title> $& \u2028`;
  await openReport(name, `${comment}\n${programs.FOREIGN_NAMES.replace('数据 := 3;', `数据 := 3; ${comment}`)}`);
  expect(await page.title()).toBe(`${name} - Afterimage report`);
  await shows('h1').toBe(name);
  await shows('aside .line:first-child code').toBe(comment.replace('\u2028', '\ufffd'));
  await button('Step back').click();
  await shows('.stepper .current').toContain('<img src=x');
  expect(await page.locator('img, script, style').evaluateAll((all) => all.map(({ tagName }) => tagName))).toEqual([
    'STYLE',
    'SCRIPT',
    'SCRIPT',
  ]);
});

test('a file without properties still has its states', async () => {
  await openReport('plain.pmem', 'persistent x; thread t { x := 1; persist(x); }');
  await shows('.message').toContain('The file has no property');
  await page.getByRole('tab', { name: 'States' }).click();
  await shows('.message').toBe('2 states.');
});
