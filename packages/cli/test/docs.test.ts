/** The documentation is a test: its commands run, its programs compile, and its links lead somewhere. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type FindingCode, singleSource } from '@afterimage/core';
import { isFindingCode, MANUAL, manualEntry, runHere, toReport, triage } from '@afterimage/driver';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../test-support/product.js';
import { compileText } from '../../../test-support/compile.js';
import { blocksOf, markdownOf, needsClang, PAGES, testTranscripts } from './transcripts.js';

testTranscripts((command) => !needsClang(command));

/** As GitHub derives them. */
const anchorsOf = (page: string): string[] =>
  [...markdownOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

describe.each(PAGES)('%s', (page) => {
  const [markdown, blocks] = [markdownOf(page), blocksOf(page)];

  for (const { tag, body: text } of blocks.filter(({ language }) => language === 'pmem')) {
    const title = text.split('\n')[0];
    if (isFindingCode(tag)) {
      test(`${title} gives ${tag}`, async () => {
        const task = { kind: 'check', input: { sources: singleSource(text), language: 'pmem' } } as const;
        const report = triage(toReport(task, await runHere(task)), task.input, {});
        expect(report.findings.map(({ code }) => code)).toContain(tag);
      });
    } else if (tag !== 'fragment' && /^thread /m.test(text) && /^(persistent|volatile) /m.test(text)) {
      test(`${title} compiles`, () =>
        expect(compileText(text).findings.filter(({ severity }) => severity === 'error')).toEqual([]));
    }
  }

  test('links lead to files', () => {
    const prose = markdown.replace(/```[^]*?```|`[^`\n]*`/g, '');
    const targets = [...prose.matchAll(/\]\((?!\w+:|#)([^)#\s]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
  });

  test('links lead to headings', () => {
    const lost = [...markdown.matchAll(/\]\((?!\w+:)([^)#\s]*)#([^)]+)\)/g)].filter(
      ([, target, anchor]) => !anchorsOf(target ? join(dirname(page), target) : page).includes(anchor),
    );
    expect(lost.map(([link]) => link)).toEqual([]);
  });
});

// After a change to the manual, `npx vitest run docs -u` writes the page again.
test('docs/findings.md is the manual', async () => {
  const codes = Object.keys(MANUAL) as FindingCode[];
  const page = [
    '# Findings',
    'Every finding has a code. `afterimage explain CODE` prints its entry. Only errors make `afterimage check` fail, unless `--fail-on` says otherwise.',
    [
      '| code | meaning |',
      '| --- | --- |',
      ...codes.map((code) => `| [\`${code}\`](#${code}) | ${MANUAL[code].summary} |`),
    ].join('\n'),
    ...codes.map((code) => `## ${code}\n\n${manualEntry(code)}`),
  ];
  await expect(`${page.join('\n\n')}\n`).toMatchFileSnapshot(join(ROOT, 'docs', 'findings.md'));
});
