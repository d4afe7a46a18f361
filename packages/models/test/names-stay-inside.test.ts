import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { MODEL_NAMES } from '../src/index.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Also a memory order, a register and a visibility. */
const AMBIGUOUS = ['sc', 'si', 'prefix'];
const DISTINCT = MODEL_NAMES.filter((name) => !AMBIGUOUS.includes(name)).join('|');
const ANY = MODEL_NAMES.join('|');

const DECIDES_BY_NAME = new RegExp(
  [
    String.raw`(?:[=!]== |case |\?\? |\? |: |\[)'(?:${DISTINCT})'`,
    String.raw`[mM]odel(?:\??\.name)? [=!]== '(?:${ANY})'`,
    String.raw`(?:MODELS\.|modelNamed\(')(?:${ANY})\b`,
  ].join('|'),
);

const isComment = (line: string) => /^\s*(\/\/|\/?\*)/.test(line);

it.each([`if (model.name === 'sc')`, `['psc', 'sc'].includes(name)`, `model: MODELS.tso`, `name ?? 'px86'`])(
  'knows %s for a decision by name',
  (line) => expect(line).toMatch(DECIDES_BY_NAME),
);

it('finds no decision by the name of a model outside this package', () => {
  const packages = readdirSync(join(ROOT, 'packages')).filter((name) => name !== 'models');
  const folders = [...packages.map((name) => join('packages', name)), 'server', 'client'];
  const files = folders
    .filter((folder) => readdirSync(join(ROOT, folder)).includes('src'))
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder, 'src'), { recursive: true }).map((file) => join(folder, 'src', String(file))),
    )
    .filter((file) => file.endsWith('.ts') && !file.includes('generated'));
  const offences = files.flatMap((file) =>
    readFileSync(join(ROOT, file), 'utf8')
      .split('\n')
      .flatMap((line, index) => (!isComment(line) && DECIDES_BY_NAME.test(line) ? [`${file}:${index + 1}`] : [])),
  );
  expect(files.length).toBeGreaterThan(100);
  expect(offences).toEqual([]);
});
