import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { type Report, singleSource } from '@afterimage/core';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { BROKEN, CORRECT, ENDLESS, STORE_BUFFERING } from '../../../test-support/cli.js';
import { buildProduct } from '../../../test-support/product.js';
import { Pool, toReport, type PoolOptions, type TaskOptions, type TaskOf } from '../src/index.js';
import type * as Library from '../src/library.js';

let dist: string;

beforeAll(async () => {
  dist = await buildProduct();
  // The real worker, but for texts that make it misbehave.
  const unruly = `
    const { parentPort, threadId } = require('node:worker_threads');
    const faults = {
      exit: () => process.exit(1),
      throw: () => { throw new Error('boom'); },
      spin: () => { parentPort.postMessage({ kind: 'progress', states: 1 }); for (;;); },
    };
    const post = parentPort.postMessage.bind(parentPort);
    parentPort.postMessage = (reply) => post(reply.kind === 'outcome' ? { ...reply, outcome: { ...reply.outcome, threadId } } : reply);
    const on = parentPort.on.bind(parentPort);
    parentPort.on = (event, listener) => on(event, (request) => (faults[request.task?.input.sources[0].text] ?? listener)(request));
    require('./worker.cjs');`;
  writeFileSync(join(dist, 'unruly.cjs'), unruly);
});

function startPool(options: PoolOptions): Pool {
  const pool = new Pool({ ...options, workerPath: join(dist, 'unruly.cjs') });
  onTestFinished(() => pool.close());
  return pool;
}

const checking = (text: string): TaskOf<'check'> => ({
  kind: 'check',
  input: { sources: singleSource(text), language: 'pmem' },
});

const check = async (pool: Pool, text: string, options?: TaskOptions): Promise<Report> =>
  toReport(checking(text), await pool.run(checking(text), options));

/** Cancels a task as soon as it is under way. */
function impatient(): TaskOptions {
  const controller = new AbortController();
  return { signal: controller.signal, onProgress: () => controller.abort() };
}

test.each(['exit', 'throw', 'spin'])(
  'a worker that does not answer (%s) gives incomplete, and the next check works',
  async (fault) => {
    const pool = startPool({ size: 1 });
    const [first, second] = await Promise.all([check(pool, fault, impatient()), check(pool, CORRECT)]);
    expect(first).toMatchObject({ status: 'incomplete', findings: [{ code: 'incomplete' }] });
    expect(second).toMatchObject({ status: 'complete', properties: [{ holds: true }] });
  },
);

test('errors arrive before the search ends, and a cancelled check keeps them', async () => {
  const controller = new AbortController();
  const report = await check(startPool({}), `${ENDLESS} thread v { assert(false); }`, {
    signal: controller.signal,
    onReport: ({ findings }) => findings.some(({ code }) => code === 'assertion') && controller.abort(),
  });
  expect([controller.signal.aborted, report.status]).toEqual([true, 'incomplete']);
  expect(report.findings.map(({ code }) => code).sort()).toEqual(['assertion', 'incomplete']);
});

test('a file keeps to its worker', async () => {
  const pool = startPool({ size: 2 });
  const workerOf = async (key: string): Promise<unknown> =>
    Reflect.get(await pool.run(checking(BROKEN), { key }), 'threadId');
  const [a, b] = await Promise.all([workerOf('a'), workerOf('b')]);
  expect(a).not.toBe(b);
  expect([await workerOf('b'), await workerOf('a')]).toEqual([b, a]);
});

test('endless searches delay no other file, even when they fill the pool, and closing answers them all', async () => {
  const pool = startPool({ size: 1, overflow: 1 });
  let ended = 0;
  const endless = ['a', 'b', 'c'].map((key) => check(pool, ENDLESS, { key }).finally(() => ended++));
  expect([(await check(pool, CORRECT, { key: 'd' })).status, ended]).toEqual(['complete', 0]);
  await pool.close();
  expect(await Promise.all(endless)).toMatchObject(Array(3).fill({ status: 'incomplete' }));
});

describe('memory', () => {
  /** Its search builds tables that grow with the square of `n`. */
  const counting = (n: number, megabytes: number): TaskOf<'check'> => ({
    ...checking(
      `volatile x; persistent y; thread t { for i in 0..${n} { x := i; mfence; } y := 1; } invariant y <= 1;`,
    ),
    limits: { megabytes },
    verdictsOnly: true,
  });

  test('a hundred saves of several files all get their answer, and leave the process level', async () => {
    const pool = startPool({ size: 2, overflow: 2, sharesMemory: true });
    const resident: number[] = [];
    for (let save = 0; save < 100; save++) {
      const outcome = await pool.run(counting(1500 + save, 100), { key: `file ${save % 20}` });
      expect(outcome).toMatchObject({ value: { status: 'complete' } });
      resident.push(process.memoryUsage.rss() / 2 ** 20);
    }
    expect(Math.min(...resident.slice(80)) - Math.max(...resident.slice(0, 20))).toBeLessThan(40);
  });

  test('workers share one limit: a younger search waits for the older, and then gets its own answer', async () => {
    const pool = startPool({ size: 2, overflow: 2, sharesMemory: true });
    const starts: string[] = [];
    const endless = (name: string) =>
      pool.run({ ...checking(ENDLESS), limits: { megabytes: 100 } }, { onLowered: () => starts.push(name) });
    const outcomes = await Promise.all([endless('older'), endless('younger')]);
    expect(starts.toSorted()).toEqual(['older', 'younger', 'younger']);
    for (const outcome of outcomes) expect(toReport(checking(''), outcome).findings[0].message).toContain('memory');
  });
});

describe('the library', () => {
  const library = (): typeof Library => createRequire(import.meta.url)(join(dist, 'library.cjs'));

  test('answers about source text of either language', async () => {
    const { check, states, fix, compare } = library();
    expect(await check(BROKEN)).toMatchObject({ properties: [{ name: 'published', line: 9, holds: false }] });
    expect(await states(STORE_BUFFERING, { kind: 'final', model: 'sc' })).toMatchObject({ count: '3' });
    expect(await states(CORRECT, { line: 6 })).toMatchObject({ states: [[42, 0]] });
    expect(await fix(BROKEN)).toMatchObject({ status: 'fixed', cost: 2, source: CORRECT });
    expect(await compare(CORRECT, BROKEN, { kinds: ['crash'] })).toMatchObject({
      verdict: 'adds',
      sections: [{ onlyB: { count: '1', states: [{ state: [0, 1] }] } }],
    });
  });

  test('a bad program is a result, and a bad call an exception', async () => {
    expect(await library().fix('thread')).toMatchObject({ status: 'invalid', findings: [{ code: 'syntax', line: 1 }] });
    await expect(library().check(CORRECT, { model: 'px68' as never })).rejects.toThrow(/px86.*px68/);
  });

  test.each([
    [{ modle: 'psc' }, "states has no option 'modle'"],
    [{ properties: 'invariant flag' }, "'properties' must be an array"],
    [{ line: '7' }, "'line' must be a whole number"],
    [{ line: 7, kind: 'final' }, "'kind' or 'line', not both"],
    [null, 'must be an object'],
  ])('the options %j are refused, not ignored', (options, message) =>
    expect(library().states(CORRECT, options as never)).rejects.toThrow(message),
  );

  test("leaves its host's V8 flags as they were, also after it has collected garbage", () => {
    const script = `
      const [v8, vm] = [require('node:v8'), require('node:vm')];
      const before = v8.cachedDataVersionTag();
      require('./library.cjs').check(${JSON.stringify(ENDLESS)}, { maxMemory: 20 }).then(({ status }) =>
        console.log(status, v8.cachedDataVersionTag() === before, vm.runInNewContext('typeof gc')))`;
    const child = spawnSync(process.execPath, ['-e', script], { cwd: dist, encoding: 'utf8', timeout: 60_000 });
    expect(child.stdout).toBe('incomplete true undefined\n');
  });

  test('the licences of bundled packages come with the bundles', () => {
    const notices = readFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), 'utf8');
    expect(notices).toMatch(/^chevrotain \S+ \(Apache-2.0\)\s+Apache License/m);
    expect(notices).toMatch(/^diff \S+ \(BSD-3-Clause\)/m);
    expect(notices).not.toMatch(/^(vitest|@afterimage)/m);
  });

  test('a script waits for its answer, and ends without closing anything', () => {
    const script = `require('./library.cjs').check(${JSON.stringify(CORRECT)}).then(({ status }) => console.log(status))`;
    const child = spawnSync(process.execPath, ['-e', script], { cwd: dist, encoding: 'utf8', timeout: 60_000 });
    expect(child).toMatchObject({ status: 0, stdout: 'complete\n' });
  });
});
