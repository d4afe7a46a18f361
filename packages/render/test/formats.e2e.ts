/** The programs that people feed our exports to must accept them, and show the user's text as text. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Lowered, Witness } from '@afterimage/core';
import { exportWitness } from '@afterimage/render';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../../e2e/tools.js';
import * as programs from '../../../test-support/pictured-programs.js';
import { temporaryFolder } from '../../../test-support/product.js';
import { renamed, witnessOf } from './support.js';

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

/** The lines of text in an SVG file, as a browser reads them. Fails unless it is well-formed and holds only shapes. */
async function textsOf(svg: string): Promise<string[]> {
  const page = await browser.newPage();
  const { tags, texts } = await page.evaluate((markup) => {
    const parsed = new DOMParser().parseFromString(markup, 'image/svg+xml');
    const all = (selector: string): Element[] => [...parsed.querySelectorAll(selector)];
    return { tags: all('*').map(({ tagName }) => tagName), texts: all('text').map(({ textContent }) => textContent) };
  }, svg);
  await page.close();
  expect(['svg', 'g', 'a', 'title', 'rect', 'path', 'polygon', 'text']).toEqual(
    expect.arrayContaining([...new Set(tags)]),
  );
  return texts;
}

const graphviz = (dot: string): string =>
  execFileSync('dot', ['-Tsvg'], { input: dot, encoding: 'utf8', stdio: 'pipe' });

/** Returns the log. */
function pdflatex(tex: string): string {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'witness.tex'), tex);
  execFileSync('pdflatex', ['-halt-on-error', '-interaction=batchmode', '-no-shell-escape', 'witness.tex'], {
    cwd,
    stdio: 'pipe',
  });
  return readFileSync(join(cwd, 'witness.log'), 'latin1');
}

function withNames(text: string, suffix: string): [Lowered, Witness] {
  const [lowered, witness] = witnessOf(text);
  return [renamed(lowered, suffix), witness];
}

const punctuation = String.raw`\N"&lt;<a>{$%#^~_'|--`;

describe.each<[string, () => [Lowered, Witness], string[]]>([
  ['names in other scripts', () => witnessOf(programs.FOREIGN_NAMES), ['a_b[0] := 1', 'größe := -2', '数据 := 3']],
  ['punctuation', () => withNames(programs.ONE_THREAD, punctuation), [`size${punctuation} := 8`]],
  ['hostile names', () => withNames(programs.RECOVERY, programs.HOSTILE), ['assert fails']],
  ['a history with hostile names', () => withNames(programs.HISTORY, programs.HOSTILE), ['crash']],
  ['four threads', () => witnessOf(programs.FOUR_THREADS, 'fast'), ['head := 1']],
  ['two crashes', () => witnessOf(programs.RERUN), ['count := 2']],
  ['a hundred events', () => witnessOf(programs.LONG, 'fast'), ['log[20] := 21']],
  ['transactions', () => witnessOf(programs.WRITE_SKEW, 'fast'), ['a', 'b']],
  ['an event structure', () => witnessOf(programs.EVENT_STRUCTURE, 'fast'), ['two']],
  ['a crash before the first step', () => witnessOf('persistent x; thread t { x := 1; } invariant x == 1;'), ['crash']],
])('%s', (_, make, expected) => {
  let subject: [Lowered, Witness];
  beforeAll(() => void (subject = make()));

  test('a browser reads the SVG', async () => {
    const svg = exportWitness(...subject, 'svg', { title: programs.HOSTILE });
    expect(await textsOf(svg)).toEqual(expect.arrayContaining(expected));
    expect(svg).not.toMatch(/<style| style="|var\(/);
  });

  test('Graphviz draws the DOT', async () => {
    expect(await textsOf(graphviz(exportWitness(...subject, 'dot')))).toEqual(expect.arrayContaining(expected));
  });

  test('LaTeX sets the TikZ on one page', () => {
    const log = pdflatex(exportWitness(...subject, 'tikz'));
    expect(log).toContain('Output written on witness.pdf (1 page');
    expect(log).not.toMatch(/Overfull|Missing character/);
  });
});

test('the picture alone can be pasted into a paper, twice', () => {
  const picture = /% The picture begins\.[^]*% The picture ends\./.exec(
    exportWitness(...witnessOf(programs.FOREIGN_NAMES), 'tikz'),
  )![0];
  const paper = `\\documentclass{article}\\usepackage{tikz}\\begin{document}\n${picture}\n\n${picture}\n\\end{document}`;
  expect(pdflatex(paper)).toContain('Output written on witness.pdf');
});
