import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../../e2e/tools.js';
import { Cli } from '../../../test-support/cli.js';
import * as programs from '../../../test-support/pictured-programs.js';

const cli = new Cli('viewer');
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

async function openReport(name: string, source: string): Promise<void> {
  cli.write({ [name]: source });
  expect(cli.run(['report', name, '--output', 'report.html']).status).toBe(0);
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
  await shows('.message').toContain('This candidate would break it, but the model rejects it.');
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

test('the command that comes with a copied witness prints that witness', async () => {
  await openReport('sb.pmem', programs.STORE_BUFFERING);
  await page.evaluate(() => void (navigator.clipboard.writeText = async (text) => void (window.name = text)));
  const choices = await page.getByLabel('Witness of').locator('option').allTextContents();
  expect(choices).toEqual(['both_miss: fails', 'strong-race on line 2', 'strong-race on line 3']);
  for (const label of choices) {
    await page.getByLabel('Witness of').selectOption({ label });
    await button('Copy as text').click();
    const [, witness, command] = /\n\n([^]*)\n\$ afterimage (.*)\n$/.exec(await page.evaluate(() => window.name))!;
    expect(cli.run(command).stdout).toBe(witness);
  }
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
