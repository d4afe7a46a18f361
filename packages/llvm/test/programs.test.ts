import { createHash } from 'node:crypto';
import { CheckCache } from '@afterimage/checker';
import { type Lowered, type Report, type Trace, valueText } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { prepare } from '../../driver/src/perform.js';
import { answer, expectMarkedFindings } from './marked-findings.js';
import { PROGRAM_NAMES, sourceOf, sourcesOf, storedInput, storedIr, VINTAGES } from './stored-ir.js';

describe.each(VINTAGES)('the IR of the %s clang', (vintage) => {
  test.each(PROGRAM_NAMES)('of %s has the findings that its source marks', (name) => {
    const checksum = createHash('md5').update(sourceOf(name)).digest('hex');
    expect(storedIr(name, vintage).includes(checksum), 'Run interpreter.e2e.ts with UPDATE_IR=1.').toBe(true);
    return expectMarkedFindings(storedInput(name, vintage), sourceOf(name));
  });
});

test.each(PROGRAM_NAMES)('%s has the same verdicts when it is compiled without its gaps', async (name) => {
  const verdictsWith = async (cache?: CheckCache) => {
    const outcome = (await prepare({ kind: 'check', verdictsOnly: true, input: storedInput(name) }))({ cache });
    const { status, findings } = (outcome as { value: Report }).value;
    return [status, findings.map(({ span, message }) => [span, message])];
  };
  expect(await verdictsWith()).toEqual(await verdictsWith(new CheckCache()));
});

const storesIn = ({ info }: Lowered, { events }: Trace) =>
  events.flatMap((event) =>
    event.kind === 'store' ? [`${info.cells[event.cell].name} := ${valueText(info, event.cell, event.value)}`] : [],
  );

async function firstError(name: string, code = 'assertion', overrides = {}) {
  const { value, lowered } = await answer({ kind: 'check', input: storedInput(name, 'newest', overrides) });
  const finding = value.findings.find((each) => each.code === code)!;
  return { report: value, finding, lowered, trace: finding?.witness as Trace };
}

test('a witness names fields, and its message says what was read and printed', async () => {
  const { finding, lowered, trace } = await firstError('log.c');
  expect(storesIn(lowered, trace).slice(-3)).toEqual([
    'log->entries[3].key := 4',
    'log->entries[3].value := 40',
    'log->length := 4',
  ]);
  expect(finding.message).toMatch(/log->entries\[3\]\.value = 0.* It has printed .*"entry 3 has key 4"\.$/);
});

test("an event in the library stands at the user's call, with that call's caller", async () => {
  const { lowered, trace } = await firstError('log.c');
  const { origins } = lowered.info;
  const { span, caller } = origins[trace.events.find(({ kind }) => kind === 'flush')!.origin];
  expect(sourceOf('log.c').slice(span.start, span.end)).toBe('pmem_persist(&log->entries[n], sizeof(uint64_t))');
  expect(origins[caller!].span.line).toBe(27);
});

test('pointers, enumerations, bit fields and text read as in the source, and the set-up is no part of a witness', async () => {
  const { lowered, trace } = await firstError('set-up.c');
  expect(storesIn(lowered, trace).map((text) => text.replace(/#\d+/g, ''))).toEqual([
    'node->next := node',
    'node->colour := BLACK',
    'node->small := 0',
    'node->large := 70000',
    'node->name[0..7] := "leaf"',
    '*head := node',
  ]);
});

test('endless recursion and a huge allocation leave the search incomplete, at a place', async () => {
  const { report, finding } = await firstError('faults.c', 'incomplete');
  expect(report.status).toBe('incomplete');
  expect(finding.message).toMatch(/100000 calls deep/);
  expect(finding.message).toMatch(/1099511627776 bytes/);
  expect(sourceOf('faults.c').split('\n')[finding.span.line - 1]).toMatch(/descend|malloc/);
});

test("the options 'eadr' and 'unroll' reach the search", async () => {
  expect((await firstError('log.c', 'assertion', { eadr: 'true' })).finding).toBeUndefined();
  const { report, finding } = await firstError('log.c', 'assertion', { unroll: '2' });
  expect([report.status, finding]).toEqual(['incomplete', undefined]);
});

test('crash states are listed by field, and each has a witness', async () => {
  const [input, query] = [storedInput('log.c'), { kind: 'crash' } as const];
  const { value: table } = await answer({ kind: 'states', input, query });
  expect(table.columns.slice(0, 3)).toEqual(['log->length', 'log->entries[0].key', 'log->entries[0].value']);
  const row = [4, 1, 10, 2, 20, 3, 30, 4, 0];
  expect(table.states).toContainEqual(row);
  const { value: witness } = await answer({ kind: 'state-witness', input, query, row });
  expect((witness as Trace).steps.at(-1)).toEqual({ kind: 'crash', memory: row });
});

test('compare matches fields by name, and explains a state that only one side has', async () => {
  const [input, other] = [storedInput('log.c', 'oldest', { eadr: 'true' }), storedInput('log.c')];
  const { value } = await answer({ kind: 'compare', input, other, options: { kinds: ['crash'] } });
  const [{ columns, onlyA, onlyB }] = value.sections;
  expect([value.verdict, onlyA.count, columns[0]]).toEqual(['adds', '0', 'log->length']);
  const lost = onlyB.states.find(({ state }) => state[0] === 4)!;
  expect(lost.state).toEqual([4, 1, 10, 2, 20, 3, 30, 4, 0]);
  expect(storesIn(value.other, lost.witness as Trace).at(-1)).toBe('log->length := 4');
  expect((await answer({ kind: 'compare', input: other, other: storedInput('log.c', 'oldest') })).value.verdict).toBe(
    'equivalent',
  );
});

test('a new comment moves the findings without a search, and a new number is searched', async () => {
  const cache = new CheckCache();
  const check = async (ir: string, text: string) => {
    const compiled = sourcesOf(ir, 'log.c', text);
    const perform = await prepare({ kind: 'check', input: { language: 'c', sources: compiled.files, compiled } });
    const { findings, stats } = (perform({ cache }) as { value: Report }).value;
    return {
      places: findings.map(({ code, span }) => `${code} ${span.line} ${text.slice(span.start, span.end)}`),
      searched: stats.states > 0,
    };
  };
  const [ir, text] = [storedIr('log.c', 'newest'), sourceOf('log.c')];
  const first = await check(ir, text);
  expect(first.searched).toBe(true);
  expect(first.places[0]).toMatch(/^assertion 30 assert/);

  const lower = (line: string) => `${Number(line) + 1}`;
  const moved = ir.replace(/(?<=[lL]ine: |__assert_fail.*i32 noundef )\d+/g, lower);
  const places = first.places.map((place) => place.replace(/\d+/, lower));
  expect(await check(moved, `// A comment.\n${text}`)).toEqual({ places, searched: false });
  expect((await check(moved.replace(/(mul nsw i32) 10/, '$1 11'), `// A comment.\n${text}`)).searched).toBe(true);
});

test('clearing a new block stores nothing, unless something may have been stored there', async () => {
  const crashStates = async (before: string) => {
    const compiled = sourcesOf(`define i32 @main() {
  %crashes = call i32 @afterimage_crashes()
  %first = icmp eq i32 %crashes, 0
  br i1 %first, label %run, label %end
run:
  %block = call ptr @afterimage_alloc(i64 16)
  %second = getelementptr i8, ptr %block, i64 8
  ${before}
  call ptr @memset(ptr %second, i32 0, i64 8)
  store i64 2, ptr %block
  br label %end
end:
  ret i32 0
}`);
    const input = { language: 'c' as const, sources: compiled.files, compiled };
    return (await answer({ kind: 'states', input, query: { kind: 'crash' } })).value.states.map((row) => row.join());
  };
  expect(await crashStates('store i64 1, ptr %block')).toEqual(['0,0', '1,0', '2,0']);
  expect(await crashStates('store i64 1, ptr %second')).toEqual(['0,0', '0,1', '2,0']);
});
