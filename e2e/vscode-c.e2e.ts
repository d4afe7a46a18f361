import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { C_FILES } from '../test-support/editor-programs.js';
import { buildProduct, ROOT, temporaryFolder } from '../test-support/product.js';
import { type CodeServer, packageExtension, startCodeServer } from './code-server.js';
import { launchChromium } from './tools.js';
import { Workbench } from './workbench.js';

/** The package of clangd's extension, to run the same tests beside it. */
const CLANGD = process.env.AFTERIMAGE_CLANGD_VSIX;

const [project, home] = [temporaryFolder(), temporaryFolder()];
let server: CodeServer | undefined;
let browser: Browser | undefined;
let code: Workbench;

beforeAll(async () => {
  for (const [name, text] of Object.entries(C_FILES)) writeFileSync(join(project, name), text);
  const vsix = await packageExtension(ROOT, await buildProduct());
  server = await startCodeServer(home, [vsix, ...(CLANGD ? [CLANGD] : [])], {
    'afterimage.timeout': 3600,
    'afterimage.hoverTimeout': 60,
  });
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 } });
  page.setDefaultTimeout(120_000);
  await page.goto(`${server.url}?folder=${encodeURIComponent(project)}`);
  code = new Workbench(page);
});

async function screenshot(name: string): Promise<void> {
  const path = join(ROOT, 'test-results', `c-${name.replace(/\W+/g, '-')}.png`);
  mkdirSync(dirname(path), { recursive: true });
  await code.page.screenshot({ path });
}

afterEach(async ({ task }) => {
  await screenshot(task.name);
  await code.closeAllEditors();
});

afterAll(async () => {
  await browser?.close();
  await server?.stop();
});

const serverRuns = (): boolean =>
  execFileSync('ps', ['-A', '-ww', '-o', 'args'], { encoding: 'utf8' })
    .split('\n')
    .some((command) => command.includes(home) && command.includes('server.cjs'));

/** Once the extension has answered, it is active. */
async function activateOnPlainFile(): Promise<void> {
  await code.open('plain.c');
  await code.command('Afterimage: Write a Harness for This File');
  await code.page.locator('.notification-toast').getByText('is its own harness').waitFor();
}

test('an ordinary C file starts no server until it is checked on command', async () => {
  await activateOnPlainFile();
  expect(serverRuns()).toBe(false);
  await code.command('Afterimage: Check File');
  await code.lens('1 error under px86').waitFor();
  expect(serverRuns()).toBe(true);
});

test('under an afterimage.json, saving a header starts the server, which finds its harness', async () => {
  await code.reload();
  await activateOnPlainFile();
  await code.open('message.h');
  writeFileSync(join(project, 'afterimage.json'), '{}');
  await code.command('File: Save');
  await code.editor.locator('.squiggly-warning').first().waitFor({ state: 'attached' });
  await code.statusBar.getByText('1 error').waitFor();
});

test.runIf(CLANGD)('afterimage.h is offered to clangd, which then finds it', async () => {
  await code.open('harness.c');
  await code.page.locator('.notification-toast').getByRole('button', { name: 'Add' }).click();
  await expect.poll(() => existsSync(join(project, '.clangd'))).toBe(true);
  const [, include] = /"-isystem(.*)"/.exec(readFileSync(join(project, '.clangd'), 'utf8'))!;
  expect(existsSync(join(include, 'afterimage.h'))).toBe(true);
  await code.command('clangd: Restart language server');
  expect(await code.hover(6, 32, 'size_t size')).toContain('afterimage_root');
});

test('from a bug in a header, by way of its witness, to a saved fix', async () => {
  await code.open('harness.c');
  await code.statusBar.getByText('1 error').waitFor();
  const lostStore = code.panel.getByRole('button', { name: /message->data.*lost/ });
  await code.clickLens('✗ Show witness', lostStore);
  await screenshot('witness');
  await lostStore.click();
  await code.page.locator('.tab.active', { hasText: 'message.h' }).waitFor();
  await code.command('View: Focus First Editor Group');
  await code.statusBar.getByText('Ln 9,').waitFor();

  await code.editor.locator('.squiggly-warning').first().waitFor({ state: 'attached' });
  expect(await code.hover(10, 19, 'NVM just after')).toContain('message->flag');
  await code.goTo(9, 5);
  await code.applyFirstQuickFix('pmem_');
  await code.statusBar.getByText('out of date').waitFor();
  await code.page.keyboard.press('Control+s');
  await code.statusBar.getByText('no errors').waitFor();
  expect(readFileSync(join(project, 'message.h'), 'utf8')).toMatch(/= data;\n {2}pmem_persist\(&message->data/);
});

test('a command writes a harness for a header, and it is checked', async () => {
  await code.open('message.h');
  await code.command('Afterimage: Write a Harness for This File');
  await code.page.locator('.tab.active', { hasText: 'message_harness.c' }).waitFor();
  await code.lens('no errors under px86').waitFor();
});

test('the walkthrough has a C step, whose example is checked without a save', async () => {
  await code.command('Afterimage: Get Started');
  await code.page.getByText('Check C and C++', { exact: true }).click();
  await code.page.getByText('Open the C Example', { exact: true }).click();
  await code.lens('1 error under px86').waitFor();
});
