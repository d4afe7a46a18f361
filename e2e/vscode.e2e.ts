import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { BUGGY, CORRECT, ENDLESS, STORE_BUFFERING } from '../test-support/editor-programs.js';
import { buildProduct, ROOT, temporaryFolder } from '../test-support/product.js';
import { type CodeServer, packageExtension, startCodeServer } from './code-server.js';
import { launchChromium } from './tools.js';
import { Workbench } from './workbench.js';

const FILES = {
  'publish.pmem': BUGGY,
  'witness.pmem': BUGGY,
  'endless.pmem': ENDLESS,
  'waste.pmem': CORRECT.replace('  data := 42;', '  mfence;\n  data := 42;'),
  'SB.LITMUS': STORE_BUFFERING,
};

const project = temporaryFolder();
let server: CodeServer | undefined;
let browser: Browser | undefined;
let code: Workbench;

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(project, name), text);
  const vsix = await packageExtension(ROOT, await buildProduct());
  server = await startCodeServer(temporaryFolder(), vsix, {
    'afterimage.timeout': 3600,
    'afterimage.hoverTimeout': 60,
  });
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 } });
  page.setDefaultTimeout(120_000);
  await page.goto(`${server.url}?folder=${encodeURIComponent(project)}`);
  code = new Workbench(page);
});

afterEach(async ({ task }) => {
  if (task.result?.state === 'fail') {
    mkdirSync(join(ROOT, 'test-results'), { recursive: true });
    await code.page.screenshot({ path: join(ROOT, 'test-results', `${task.name.replace(/\W+/g, '-')}.png`) });
  }
  await code.closeAllEditors();
});

afterAll(async () => {
  await browser?.close();
  await server?.stop();
});

test('see the bad crash state, hover, apply the quick fix, and save', async () => {
  await code.open('publish.pmem');
  await code.editor.locator('.squiggly-error').waitFor({ state: 'attached' });
  await code.lens('fails under px86, 1 crash').waitFor();
  await code.statusBar.getByText('1 of 1 fails').waitFor();
  await expect.poll(() => code.gutterMark()).toContain('fails.svg');
  expect(await code.hover(9, 3, 'Witness')).toContain('flag = 1, data = 0');
  expect(await code.hover(6, 9, 'NVM just after this statement')).toContain('4 states');

  await code.goTo(5, 4);
  await code.applyFirstQuickFix('sfence');
  await code.lens('out of date').waitFor();
  await code.page.keyboard.press('Control+s');
  await code.lens('holds under px86, 1 crash').waitFor();
  await code.line('durable: data').waitFor();
  await expect.poll(() => code.editor.locator('.squiggly-error, .squiggly-warning').count()).toBe(0);
  await expect.poll(() => code.gutterMark()).toContain('holds.svg');
  expect(readFileSync(join(project, 'publish.pmem'), 'utf8')).toBe(CORRECT);
});

test('the lens opens the graph, which steps, leads to the source, and is exported', async () => {
  const { panel, page } = code;
  await code.open('witness.pmem');
  const lostStore = panel.getByRole('button', { name: /line 4.*lost/ });
  await code.clickLens('Show witness', lostStore);
  expect(await code.editor.getAttribute('class')).toContain('focused');

  await code.goTo(6, 4);
  await panel.locator('[data-node].at-cursor', { hasText: 'flag := 1' }).waitFor();
  await lostStore.click();
  await code.statusBar.getByText('Ln 4, Col 3').waitFor();

  const caption = (): Promise<string> => panel.locator('.caption').innerText();
  await panel.getByRole('button', { name: 'First step' }).click();
  const first = await caption();
  await panel.getByRole('button', { name: 'Step forward' }).click();
  await expect.poll(caption).not.toBe(first);
  await panel.getByRole('button', { name: 'Step back' }).click();
  await expect.poll(caption).toBe(first);
  await panel.getByRole('button', { name: 'Last step' }).click();
  await panel.getByRole('button', { name: 'Step back' }).click();
  await panel.locator('[data-node].current.at-cursor', { hasText: 'flag := 1' }).waitFor();

  await code.command('Afterimage: Export Witness as DOT...');
  await page.locator('.quick-input-widget').getByRole('button', { name: 'OK' }).click();
  await expect.poll(() => readdirSync(project).filter((name) => name.endsWith('.dot'))).toHaveLength(1);

  await code.command('Afterimage: Show All States');
  await expect.poll(() => panel.locator('table.states tr.bad:not(.group)').count()).toBe(1);
  await code.command('Afterimage: Show Verdicts under Every Model');
  await panel.getByRole('row', { name: /px86man/ }).waitFor();
});

test('the panel follows the active file unless it is pinned, and comes back after a reload', async () => {
  const heading = (name: string): Promise<void> => code.panel.getByRole('heading', { name }).waitFor();
  await code.open('waste.pmem');
  await code.command('Afterimage: Show NVM States at Cursor');
  await heading('waste.pmem');
  await code.open('witness.pmem');
  await code.goTo(6, 4);
  await code.panel.getByText('It adds 2').waitFor();
  await code.panel.getByRole('button', { name: 'Pin' }).click();
  await code.command('View: Focus First Editor Group');
  await code.open('waste.pmem');
  await code.lens('holds under px86').waitFor();
  await code.reload();
  await heading('witness.pmem');
  await code.panel.getByRole('button', { name: 'Pin', pressed: true }).waitFor();
});

test('Stop ends a search, which meanwhile delays no other file', async () => {
  await code.open('endless.pmem');
  await code.lens('checking').waitFor();
  await code.statusBar.getByText(/Checking endless\.pmem.*states/).waitFor();
  await code.open('witness.pmem');
  await code.lens('fails under px86').waitFor();
  await code.open('endless.pmem');
  await code.statusBar.getByText('Stop').click();
  await code.lens('incomplete').waitFor();
  await code.statusBar.getByText('Stop').waitFor({ state: 'hidden' });
  await expect.poll(() => code.gutterMark()).toContain('incomplete.svg');
});

test('hints are faded, and listed in a view of their own', async () => {
  await code.open('waste.pmem');
  await code.line('mfence').locator('.squiggly-inline-unnecessary').first().waitFor();
  await code.command('Explorer: Focus on Afterimage Hints View');
  await code.page.getByText('4: redundant-fence').click();
  await code.statusBar.getByText(/Ln 4,/).waitFor();
});

test('the code of a diagnostic opens its entry in the manual', async () => {
  await code.open('witness.pmem');
  await code.editor.locator('.squiggly-warning').waitFor({ state: 'attached' });
  await code.goTo(5, 4);
  await code.command('Show or Focus Hover');
  await code.page.locator('.monaco-hover').getByText('missing-fence').click();
  const entry = code.panel.getByRole('heading', { name: 'missing-fence' });
  await expect.poll(() => entry.evaluate((heading) => Math.abs(heading.getBoundingClientRect().top))).toBeLessThan(100);
});

test('a litmus test has colours, a lens and a graph, under the model that is picked', async () => {
  await code.open('SB.LITMUS');
  await code.lens('fails under tso').waitFor();
  const tokens = code.line('MOV [x],$1').locator('span span');
  const colours = (): Promise<number> => tokens.evaluateAll((all) => new Set(all.map((span) => span.className)).size);
  await expect.poll(colours).toBeGreaterThan(2);
  await code.clickLens('Show witness', code.panel.getByRole('button', { name: /^P1/ }).first());

  await code.statusBar.getByText('tso', { exact: true }).click();
  await code.pick('sc');
  await code.lens('holds under sc').waitFor();
  await code.clickLens('Why not?', code.panel.getByText(/cycle/).first());
});

test('the walkthrough opens an untitled file, which is checked without a save', async () => {
  await code.command('Afterimage: Get Started');
  await code.page.getByText('Open the Example', { exact: true }).click();
  await code.lens('fails under px86').waitFor();
  await code.line('flushopt(data)').click();
  await code.applyFirstQuickFix('sfence');
  await code.lens('holds under px86').waitFor();

  await code.command('Afterimage: New File from Example...');
  await code.pick('publish.pmem');
  await code.lens('fails under px86').waitFor();
});
