import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { BUGGY, C_FILES, CAT_FILES, CORRECT, ENDLESS } from '../test-support/editor-programs.js';
import { buildProduct, ROOT, temporaryFolder } from '../test-support/product.js';
import { type CodeServer, packageExtension, startCodeServer } from './code-server.js';
import { launchChromium } from './tools.js';
import { Workbench } from './workbench.js';

const BARE_LOG = readFileSync(join(ROOT, 'examples', 'undo-log.pmem'), 'utf8').replace(
  /\b(persist|clwb|flush|flushopt)\([^;]*\);|\bsfence;/g,
  '',
);
const FILES = { ...C_FILES, ...CAT_FILES, 'publish.pmem': BUGGY, 'branch.pmem': ENDLESS, 'log.pmem': BARE_LOG };

const project = temporaryFolder();
let server: CodeServer | undefined;
let browser: Browser | undefined;
let code: Workbench;

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(project, name), text);
  const vsix = await packageExtension(ROOT, await buildProduct());
  const settings = { 'afterimage.timeout': 3600, 'workbench.colorTheme': 'Default Dark Modern' };
  server = await startCodeServer(temporaryFolder(), [vsix], settings);
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  page.setDefaultTimeout(120_000);
  await page.goto(`${server.url}?folder=${encodeURIComponent(project)}`);
  code = new Workbench(page);
});

function screenshot(name: string): Promise<Buffer> {
  mkdirSync(join(ROOT, 'test-results'), { recursive: true });
  return code.page.screenshot({ path: join(ROOT, 'test-results', `panel-${name.replace(/\W+/g, '-')}.png`) });
}

afterEach(async ({ task }) => {
  if (task.result?.state === 'fail') await screenshot(task.name);
  await code.closeAllEditors();
});

afterAll(async () => {
  await browser?.close();
  await server?.stop();
});

test('the cause of a C bug leads to its header, where the button puts the fix', async () => {
  const { panel, page } = code;
  await code.open('harness.c');
  await code.command('View: Toggle Primary Side Bar Visibility');
  await code.clickLens('✗ Show witness', panel.getByText('What went wrong'));
  const apply = panel.getByRole('button', { name: 'Apply fix' });
  await apply.waitFor();
  await panel.locator('.causes').getByRole('button', { name: 'message.h:9' }).click();
  await page.locator('.tab.active', { hasText: 'message.h' }).waitFor();
  await code.statusBar.getByText('Ln 9,').waitFor();
  await code.editor.locator('.squiggly-warning').waitFor({ state: 'attached' });
  await screenshot('first view');
  await code.command('View: Toggle Primary Side Bar Visibility');
  await apply.click();
  await code.line('&message->data').waitFor();
  await panel.getByText('No error under px86').waitFor();
});

test('after the fix of the panel, it says that the property holds', async () => {
  await code.open('publish.pmem');
  const apply = code.panel.getByRole('button', { name: 'Apply fix' });
  await code.clickLens('Show witness', apply);
  await apply.click();
  await code.panel.getByText("'published' now holds").waitFor();
  await code.line('sfence').waitFor();
});

test('Fix All waits for the check of the present text', async () => {
  await code.open('log.pmem');
  await code.statusBar.getByText('2 of 3 fail').waitFor();
  await code.page.keyboard.insertText('volatile unused;\n');
  await code.statusBar.getByText('out of date').waitFor();
  await code.editor.locator('.squiggly-warning').first().waitFor({ state: 'detached' });
  await code.command('Fix All');
  await code.line('sfence').first().waitFor();
  await code.page.keyboard.press('Control+s');
  await code.statusBar
    .getByLabel(/^Afterimage: .*holds?\b/)
    .first()
    .waitFor();
  expect(readFileSync(join(project, 'log.pmem'), 'utf8')).toContain('sfence');
});

test('a file that changes on the disk is checked, and its old search ends', async () => {
  await code.open('branch.pmem');
  const stop = code.statusBar.getByText('Stop');
  await stop.waitFor();
  writeFileSync(join(project, 'branch.pmem'), CORRECT);
  await code.lens('holds under px86').waitFor();
  await stop.waitFor({ state: 'hidden' });
});

test('a .cat model has colours, hovers, definitions and errors', async () => {
  await code.open('my.cat');
  const tokens = code.line('acyclic').locator('span span');
  await expect
    .poll(() => tokens.evaluateAll((all) => new Set(all.map((span) => span.className)).size))
    .toBeGreaterThan(2);
  await code.goTo(3, 9);
  await code.page.keyboard.insertText('W | ');
  await code.editor.locator('.squiggly-error').waitFor({ state: 'attached' });
  expect(await code.hover(3, 19, 'All communication')).toContain('rf');
  await code.command('Go to Definition');
  await code.page.locator('.tab.active', { hasText: 'common.cat' }).waitFor();
  await code.statusBar.getByText('Ln 3, Col 5').waitFor();
});

test('a forbidden outcome has its check and its cycle, takes any relation, and follows a saved model', async () => {
  const { panel, page } = code;
  await code.open('sb.pmem');
  await code.clickLens('Why not?', panel.locator('.message', { hasText: "but the check 'order' rejects it" }));
  await panel.getByLabel('Draw a relation').selectOption('loc');
  await panel.getByRole('checkbox', { name: 'loc', checked: true }).waitFor();
  await panel.locator('.graph svg').getByText('loc', { exact: true }).first().waitFor();
  await screenshot('cat');
  await panel.getByLabel('Draw a relation').selectOption('rmw');
  await panel.getByText("'rmw' adds no edge").waitFor();

  await code.command('View: Focus First Editor Group');
  await code.open('my.cat');
  await code.goTo(3, 11);
  await page.keyboard.insertText('-loc');
  await page.keyboard.press('Control+s');
  await panel.getByText('This run meets it').waitFor();
});
