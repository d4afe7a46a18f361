/** What was written against the first release, or stored with it, keeps working. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { buildProduct, ROOT } from '../../test-support/product.js';
import { answersOf, surfaceOf } from '../observe.mjs';

const RELEASE = join(ROOT, 'compatibility', 'version-1');

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** Undoes what has been corrected since: a place in a proc lacked its calls, and a fix in a litmus test its thread. */
const uncorrected = (answers: unknown) =>
  JSON.parse(JSON.stringify(answers), (field, value) => {
    if (field === 'related') return value.filter(({ message }) => message !== 'Called from here.');
    return field === 'title' ? value.replace(/ in P\d+/, '') : value;
  });

let dist: string;

beforeAll(async () => void (dist = await buildProduct()));

test('no command, flag, code, model, export, setting or capability has gone', () => {
  const now = surfaceOf(dist, readJson(ROOT, 'package.json'));
  const gone = Object.entries<string[]>(readJson(RELEASE, 'surface.json')).flatMap(([kind, names]) =>
    names.filter((name) => !now[kind].includes(name)).map((name) => `${kind}: ${name}`),
  );
  expect(gone).toEqual([]);
});

test('its programs get the same verdicts, messages, repairs and JSON fields', () => {
  expect(uncorrected(answersOf(dist, RELEASE))).toMatchObject(readJson(RELEASE, 'answers.json'));
});
