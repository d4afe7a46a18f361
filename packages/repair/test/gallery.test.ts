import { isClean } from '@afterimage/checker';
import { fix, stripFlushesAndFences } from '@afterimage/repair';
import { codeOf } from '../src/x86/code/code-of.js';
import { barrierEdits } from '../src/x86/waste/barrier-edits.js';
import { applyEdits } from '@afterimage/core';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixed, reportOf, sourceOf, unlimited, verdictsOf } from '../../../test-support/repair.js';

const folder = new URL('../../../examples/', import.meta.url);
const read = (name: string): string => readFileSync(new URL(name, folder), 'utf8');
const names = readdirSync(folder).filter((name) => name.endsWith('.pmem'));

/** Clients that need a flush which the default one does not. */
const OTHER_SIZES: Record<string, Record<string, number>[]> = {
  'michael-scott-queue.pmem': [{ ENQUEUERS: 1, DEQUEUERS: 2 }],
};

/** One more thread, or one more slot. The queue and the set are too slow for that here, and the B-tree has no size. */
const LARGER: Record<string, Record<string, number> | undefined> = {
  'allocator.pmem': { BLOCKS: 3, SLOTS: 3 },
  'checksum-log.pmem': { ENTRIES: 4 },
  'hash-table.pmem': { SLOTS: 3, KEYS: 5 },
  'leak-check.pmem': { LEAVES: 3 },
  'multi-word-cas.pmem': { THREADS: 3 },
  'redo-log.pmem': { FIELDS: 4 },
  'treiber-stack.pmem': process.env.FUZZ_SCALE ? { PUSHERS: 3 } : undefined,
  'undo-log.pmem': { ACCOUNTS: 4 },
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
  const original = read(name);
  const source = sourceOf(original);
  const sizes = [{}, ...(OTHER_SIZES[name] ?? [])];

  test('holds, and not vacuously', () => {
    const [verdicts, ...others] = sizes.map((defines) => verdictsOf(original, { defines }));
    expect([verdicts, ...others].map(isClean)).not.toContain(false);
    expect(verdicts.properties.map(({ holds, vacuous }) => holds && !vacuous)).toEqual(
      source.program.properties.map(() => true),
    );
  });

  test('fails without any one of its flushes', () => {
    const barriers = codeOf(source, unlimited()).writtenBarriers();
    const harmless = barriers.filter((barrier) => {
      if (barrier.kind !== 'flushopt' || (barrier.runByRecovery && source.program.options.crashes === 1)) return false;
      const edits = barrierEdits(
        source,
        barriers,
        barriers.filter((each) => each !== barrier),
      );
      return sizes.every((defines) => isClean(verdictsOf(applyEdits(original, edits), { defines })));
    });
    expect(harmless.map(({ statement }) => source.info.statements[statement].span.line)).toEqual([]);
  });

  test('is repaired from nothing at no more than its own cost, in words that fit a larger size', () => {
    const { text, cost } = stripFlushesAndFences(sourceOf(original));
    const result = fix(sourceOf(text), 'properties', unlimited(), { general: true });
    expect(result).toMatchObject({ status: 'fixed', minimal: true });
    expect(result.cost).toBeLessThanOrEqual(cost);
    if (LARGER[name]) expect(isClean(verdictsOf(result.source, { defines: LARGER[name] }))).toBe(true);
  });
});
