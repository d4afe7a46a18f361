/** Each part has an interpreter of its own, as in a process of its own. */
import { type Lowered, type Report, type Trace, valueText } from '@afterimage/core';
import { type Input, runHere } from '@afterimage/driver';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import type { CompiledSources } from '../src/index.js';
import { answer } from './marked-findings.js';
import { randomHarnesses } from './random-threads.js';
import { sourceOf, sourcesOf, storedInput, storedIr } from './stored-ir.js';

const inputOf = (compiled: CompiledSources): Input => ({ language: 'c', sources: compiled.files, compiled });

async function partsOf(input: Input, count: number) {
  const parts = [];
  for (let index = 1; index <= count; index++)
    parts.push(await answer({ kind: 'part', input, part: { index, count } }));
  return { parts, files: parts.map(({ value }, index) => ({ path: `${index + 1}.json`, text: value.file })) };
}

/** Of threads that are stuck together, a search need not meet every combination. */
const summaryOf = ({ status, properties, findings }: Report) => ({
  status,
  properties: properties.map(({ holds }) => holds),
  findings: [
    ...new Set(findings.map(({ code, span }) => (code === 'deadlock' ? code : `${code} ${span.line}`))),
  ].sort(),
});

/** A witness as people read it. */
function wordsOf({ info }: Lowered, { events, steps }: Trace) {
  const touched = [...new Set(events.flatMap((event) => ('cell' in event ? [event.cell] : [])))];
  const cellText = (cell: number, value: number) => `${info.cells[cell].name} = ${valueText(info, cell, value)}`;
  return steps.map((step) => {
    if (step.kind === 'crash') return touched.map((cell) => cellText(cell, step.memory[cell])).join();
    const event = events[step.event];
    const what = 'cell' in event ? cellText(event.cell, 'value' in event ? event.value : 0) : '';
    return `${step.kind} ${event.kind} by ${event.thread} on line ${info.origins[event.origin]?.span.line} ${what}`;
  });
}

test('the parts of a search add up to the whole, and their witnesses outlive the merge', async () => {
  let divided = 0;
  const harnesses = randomHarnesses(['px86', 'px86', 'psc', 'pex86']);
  const property = fc.asyncProperty(harnesses, fc.integer({ min: 2, max: 4 }), async ({ compiled }, count) => {
    const input = inputOf(compiled);
    const whole = (await answer({ kind: 'check', input, verdictsOnly: true, limits: { seconds: 1 } })).value;
    fc.pre(whole.status === 'complete');
    const { parts, files } = await partsOf(input, count);
    const merged = await answer({ kind: 'merge', input, files, verdictsOnly: true });
    expect(summaryOf(merged.value)).toEqual(summaryOf(whole));

    const reports = parts.map(({ value }) => value.report);
    expect(reports.flatMap(({ properties }) => properties).filter(({ holds }) => holds)).toEqual([]);
    const witnessesOf = (lowered: Lowered, { findings }: Report) =>
      findings.flatMap(({ witness }) => (witness ? [wordsOf(lowered, witness as Trace)] : []));
    const shown = parts.flatMap(({ lowered, value }) => witnessesOf(lowered, value.report));
    expect(shown).toEqual(expect.arrayContaining(witnessesOf(merged.lowered, merged.value)));
    const errorsOf = ({ findings }: Report) => findings.filter(({ witness }) => witness).length;
    if (reports.some((report) => errorsOf(report) < errorsOf(whole))) divided++;
  });
  await fc.assert(property, fuzzing(30, 12));
  if (IS_KNOWN_SEED) expect(divided).toBeGreaterThan(0);
});

test('a merge keeps what only a part has seen of a pool', async () => {
  const input = storedInput('pool.c');
  const codesOf = ({ findings }: Report) => findings.map(({ code, span }) => `${code} ${span.line}`);
  const merged = await answer({ kind: 'merge', input, files: (await partsOf(input, 2)).files });
  expect(codesOf(merged.value)).toEqual(codesOf((await answer({ kind: 'check', input })).value));
});

test('a merge refuses the parts of other code, options or sources, but not of another folder', async () => {
  const [ir, text] = [storedIr('log.c', 'newest'), sourceOf('log.c')];
  const { files } = await partsOf(inputOf(sourcesOf(ir, 'log.c', text)), 2);
  const statusWith = async (compiled: CompiledSources) =>
    (await runHere({ kind: 'merge', input: inputOf(compiled), files, verdictsOnly: true })).status;
  expect(await statusWith(sourcesOf(ir.replace(/(mul nsw i32) 10/, '$1 11'), 'log.c', text))).toBe('invalid');
  expect(await statusWith(sourcesOf(ir, 'log.c', text, { crashes: '2' }))).toBe('invalid');
  expect(await statusWith(sourcesOf(ir, 'log.c', `\n${text}`))).toBe('invalid');
  const moved = ir.replace(/\[\d+ x i8\] c"log\.c/, '[10 x i8] c"src/log.c').replaceAll('"log.c"', '"src/log.c"');
  expect(moved.includes('c"src/log.c')).toBe(true);
  expect(await statusWith(sourcesOf(moved, 'src/log.c', text))).toBe('done');
});
