import { isClean } from '@afterimage/checker';
import { stripFlushesAndFences } from '@afterimage/repair';
import { partEdits, partsOf } from '../src/waste/parts.js';
import { applyEdits } from '@afterimage/core';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixed, reportOf, sourceOf, verdictsOf } from '../../../test-support/repair.js';
import { joinSource } from '../src/joined.js';

const folder = new URL('../../../examples/', import.meta.url);
const read = (name: string): string => readFileSync(new URL(name, folder), 'utf8');
const names = readdirSync(folder).filter((name) => name.endsWith('.pmem'));

/** Clients that need a flush which the default one does not. */
const OTHER_SIZES: Record<string, Record<string, number>[]> = {
  'michael-scott-queue.pmem': [{ ENQUEUERS: 1, DEQUEUERS: 2 }],
};

test('the gallery lists every example', () =>
  expect(names.filter((name) => !read('README.md').includes(`(${name})`))).toEqual([]));

test('publish.pmem lacks a fence, and nothing else', () => {
  const text = read('publish.pmem');
  expect(
    reportOf(text)
      .findings.map(({ code }) => code)
      .sort(),
  ).toEqual(['crash-state', 'missing-fence']);
  expect(fixed(text)).toMatchObject({ cost: 2, source: text.replace('  flag := 1;', '  sfence;\n  flag := 1;') });
});

describe.each(names.filter((name) => name !== 'publish.pmem'))('%s', (name) => {
  const source = joinSource(sourceOf(read(name)));
  const sizes = [{}, ...(OTHER_SIZES[name] ?? [])];

  test('holds, and not vacuously', () => {
    const [verdicts, ...others] = sizes.map((defines) => verdictsOf(source.text, { defines }));
    expect([verdicts, ...others].map(isClean)).not.toContain(false);
    expect(verdicts.properties.map(({ holds, vacuous }) => holds && !vacuous)).toEqual(
      source.program.properties.map(() => true),
    );
  });

  test('fails without any one of its flushes', () => {
    const parts = partsOf(source.program);
    const harmless = parts.filter((part) => {
      if (part.kind !== 'flushopt' || part.pinned) return false;
      const edits = partEdits(
        source,
        parts,
        parts.filter((each) => each !== part),
      );
      return sizes.every((defines) => isClean(verdictsOf(applyEdits(source.text, edits), { defines })));
    });
    expect(harmless.map(({ statement }) => source.program.statements[statement].span.line)).toEqual([]);
  });

  test('is repaired from nothing at no more than its own cost', () => {
    const { text, cost } = stripFlushesAndFences(sourceOf(source.text));
    const result = fixed(text);
    expect(result).toMatchObject({ status: 'fixed', minimal: true });
    expect(result.cost).toBeLessThanOrEqual(cost);
  });
});
