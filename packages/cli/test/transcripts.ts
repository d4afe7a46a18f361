/** Runs the commands that the documentation shows. */
import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { buildProduct, ROOT, temporaryFolder } from '../../../test-support/product.js';

export const PAGES = ['.', 'docs', 'examples'].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: folder !== '.', encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name)),
);

export const markdownOf = (page: string) => readFileSync(join(ROOT, page), 'utf8').replaceAll('\r\n', '\n');

export const blocksOf = (page: string) =>
  [...markdownOf(page).matchAll(/^( *)```(\w+) ?(.*)\n([^]*?)^ *```/gm)].map(([, indent, language, tag, body]) => ({
    language,
    tag,
    body: body.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));

export const needsClang = (command: string): boolean => /\.(c|cpp)\b|examples(\/c)?\/?( |$)/.test(command);

let script: string;

export function testTranscripts(isWanted: (command: string) => boolean): void {
  beforeAll(async () => void (script = join(await buildProduct(), 'cli.cjs')));

  for (const page of PAGES) {
    const commands = blocksOf(page)
      .flatMap(commandsIn)
      .filter(({ command }) => isWanted(command));
    if (commands.length === 0) continue;
    describe(page, () => {
      // The commands of a page share a folder, as they do for a reader who follows it.
      let folder: string | undefined;
      for (const { command, shown } of commands) {
        test(command, () => {
          const { status, output } = execute(command, (folder ??= copyOfExamples()));
          if (shown === '') expect(status, output).toBeOneOf([0, 1, 3]);
          else if (!pattern(shown).test(tidy(output))) expect(tidy(output)).toBe(shown);
        });
      }
    });
  }
}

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
