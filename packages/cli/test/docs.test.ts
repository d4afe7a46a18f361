/** The documentation is a test: its commands run, its programs compile, and its links lead somewhere. */
import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type FindingCode, singleSource } from '@afterimage/core';
import { isFindingCode, MANUAL, manualEntry, runHere, toReport } from '@afterimage/driver';
import { beforeAll, describe, expect, test } from 'vitest';
import { buildProduct, ROOT, temporaryFolder } from '../../../test-support/product.js';
import { compileText } from '../../../test-support/compile.js';

const PAGES = ['.', 'docs', 'examples'].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: folder !== '.', encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name)),
);

let script: string;

beforeAll(async () => void (script = join(await buildProduct('cli', 'viewer', 'server'), 'cli.cjs')));

describe.each(PAGES)('%s', (page) => {
  const markdown = readFileSync(join(ROOT, page), 'utf8').replaceAll('\r\n', '\n');
  const blocks = [...markdown.matchAll(/^( *)```(\w+) ?(.*)\n([^]*?)^ *```/gm)].map(
    ([, indent, language, tag, body]) => ({
      language,
      tag,
      body: body.replace(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  );

  // The commands of a page share a folder, as they do for a reader who follows it.
  let folder: string | undefined;
  for (const { command, shown } of blocks.flatMap(commandsIn)) {
    test(command, () => {
      const { status, output } = execute(command, (folder ??= copyOfExamples()));
      if (shown === '') expect(status, output).toBeOneOf([0, 1, 3]);
      else if (!pattern(shown).test(tidy(output))) expect(tidy(output)).toBe(shown);
    });
  }

  for (const { tag, body: text } of blocks.filter(({ language }) => language === 'pmem')) {
    const title = text.split('\n')[0];
    if (isFindingCode(tag)) {
      test(`${title} gives ${tag}`, async () => {
        const task = { kind: 'check', input: { sources: singleSource(text), language: 'pmem' } } as const;
        expect(toReport(task, await runHere(task)).findings.map(({ code }) => code)).toContain(tag);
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
});

// After a change to the manual, `npx vitest run docs -u` writes the page again.
test('docs/findings.md is the manual', async () => {
  const codes = Object.keys(MANUAL) as FindingCode[];
  const page = [
    '# Findings',
    'Every finding has a code. `afterimage explain CODE` prints its entry. Only errors make `afterimage check` fail.',
    [
      '| code | meaning |',
      '| --- | --- |',
      ...codes.map((code) => `| [\`${code}\`](#${code}) | ${MANUAL[code].summary} |`),
    ].join('\n'),
    ...codes.map((code) => `## ${code}\n\n${manualEntry(code)}`),
  ];
  await expect(`${page.join('\n\n')}\n`).toMatchFileSnapshot(join(ROOT, 'docs', 'findings.md'));
});

/** A `console` block shows prompts and output, an `sh` block commands alone. */
function commandsIn({ language, body }: { language: string; body: string }): { command: string; shown: string }[] {
  const entries = { console: body.split(/^\$ /m), sh: body.split(/(?<!\\)\n| && /) }[language] ?? [];
  return entries
    .map((entry) => entry.replace(/\\\n\s*/g, '').split('\n'))
    .map(([command, ...shown]) => ({ command, shown: tidy(shown.join('\n')) }))
    .filter(({ command }) => /^(npx )?afterimage /.test(command) && !command.includes('--watch'));
}

function copyOfExamples(): string {
  const folder = temporaryFolder();
  for (const name of ['examples', 'bench']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  return folder;
}

/** Understands quotes, comments, `<` and `>`, so as to need no shell. */
function execute(command: string, cwd: string): { status: number | null; output: string } {
  const words = [...command.replace(/^(npx )?afterimage /, '').matchAll(/'([^']*)'|"([^"]*)"|#.*|(\S+)/g)].flatMap(
    ([, single, double, bare]) => single ?? double ?? bare ?? [],
  );
  const redirected = (sign: string, mode: string): number | undefined =>
    words.includes(sign) ? openSync(join(cwd, words.splice(words.indexOf(sign), 2)[1]), mode) : undefined;
  const log = join(cwd, '.output');
  const screen = openSync(log, 'w');
  const stdio = [redirected('<', 'r') ?? 'ignore', redirected('>', 'w') ?? screen, screen] as const;
  const { status } = spawnSync(process.execPath, [script, ...words], { cwd, stdio: [...stdio] });
  for (const descriptor of new Set(stdio)) if (descriptor !== 'ignore') closeSync(descriptor);
  return { status, output: readFileSync(log, 'utf8') };
}

function tidy(text: string): string {
  return text.replace(/[ \r]+$/gm, '').replace(/^\n+|\n+$/g, '');
}

/** `...` matches anything, together with the white space around it. */
function pattern(shown: string): RegExp {
  const parts = shown.split(/\s*\.\.\.\s*/).map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  return new RegExp(`^${parts.join('[^]*?')}$`);
}
