import { posix, win32 } from 'node:path';
import { applyEdits, type Report, singleSource } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { BUGGY, CORRECT, STORE_BUFFERING } from '../../../test-support/editor-programs.js';
import { parseConfig } from '../src/config/parse.js';
import { addDirective, globMatcher, languageOf, runHere, toReport, triage, type TriageRules } from '../src/index.js';

async function triaged(text: string, rules: Partial<TriageRules> = {}, change: Partial<Report> = {}): Promise<Report> {
  const task = { kind: 'check', input: { sources: singleSource(text), language: languageOf('', text) } } as const;
  return triage({ ...toReport(task, await runHere(task)), ...change }, task.input, { covers: 'all', ...rules });
}

const codesOf = async (...args: Parameters<typeof triaged>) =>
  (await triaged(...args)).findings.map(({ code }) => code);

describe('comments', () => {
  const BOTH = ['crash-state', 'missing-fence'];

  test.each([
    ['flushopt(data); // afterimage: ignore race, missing-fence -- we know', ['crash-state']],
    ['// afterimage: ignore missing-fence\n/* afterimage: ignore race */\nflushopt(data);', ['crash-state']],
    ['// afterimage: ignore missing-fence\n\nflushopt(data);', BOTH],
    ['skip; // afterimage: ignore missing-fence\nflushopt(data);', BOTH],
    ['flushopt(data); /* // afterimage: ignore missing-fence */', BOTH],
    ['flushopt(data); // afterimage: expect missing-fence race', ['unmet-expectation', 'crash-state']],
    ['flushopt(data); // afterimage: expcet race', ['unmet-expectation', ...BOTH]],
    ['flushopt(data); // afterimage: ignore', [...BOTH, 'suspicious']],
  ])('%j', async (line, codes) => expect(await codesOf(BUGGY.replace('flushopt(data);', line))).toEqual(codes));

  test('a slip in a code gets a suggestion, and an unmet expectation a fix', async () => {
    const [slip] = (await triaged(`// afterimage: ignore strong-rase\n${CORRECT}`)).findings;
    expect(slip.message).toContain("Did you mean 'strong-race'?");
    const text = CORRECT.replace('invariant', '  // afterimage: expect crash-state\ninvariant');
    const [unmet] = (await triaged(text)).findings;
    expect(applyEdits(text, unmet.fixes![0].edits)).toBe(CORRECT);
  });

  test('nothing is called missing that the check did not look for', async () => {
    const expecting = (code: string) => `${CORRECT}// afterimage: expect ${code}`;
    expect(await codesOf(expecting('race'), { covers: 'verdicts' })).toEqual([]);
    expect(await codesOf(expecting('race'), {}, { skippedAdvice: true })).toEqual([]);
    expect(await codesOf(expecting('assertion'), {}, { status: 'incomplete' })).toEqual([]);
    expect(await codesOf(expecting('assertion'), { covers: 'verdicts' })).toEqual(['unmet-expectation']);
  });

  test.each([BUGGY, BUGGY.replaceAll('\n', '\r\n'), STORE_BUFFERING])(
    'an added comment takes its finding away',
    async (text) => {
      const { findings } = await triaged(text);
      expect(findings).not.toEqual([]);
      for (const { code, span } of findings) {
        const edit = addDirective(text, languageOf('', text), `expect ${code}`, span)!;
        const after = await triaged(applyEdits(text, [edit]));
        expect(after.suppressed!.map((finding) => finding.code)).toContain(code);
        expect(after.findings.length + after.suppressed!.length).toBe(findings.length);
      }
    },
  );

  test('none is added where it would not count', async () => {
    const text = BUGGY.replace('flushopt', '/*\n*/ flushopt');
    expect(addDirective(text, 'pmem', 'ignore missing-fence', (await triaged(text)).findings[1].span)).toBeUndefined();
  });

  test('an error that is there on purpose is not mended on save', async () => {
    expect((await triaged(BUGGY, { severities: { race: 'off' } })).fixAll).toBeDefined();
    expect(
      (await triaged(BUGGY.replace('invariant', '// afterimage: expect crash-state\ninvariant'))).fixAll,
    ).toBeUndefined();
  });
});

test.each([
  ['{\n"timeout": 5\n"maxMemory": 1 }', 3, 'comma expected'],
  ['{\n', 1, 'close brace expected'],
  ['[]', 1, 'must be an object'],
  ['{ "timeout": 0 }', 1, 'a number above 0'],
  ['{ "timeout": 1,\n"timeout": 2 }', 2, 'given twice'],
  ['{ "__proto__": {} }', 1, 'no key'],
  ['{ "exclude": [\n1] }', 2, "An item of 'exclude' must be a string"],
  ['{ "severities": {\n"strong_race": "off" } }', 2, "Did you mean 'strong-race'?"],
  ['{ "severities": { "race": "warn" } }', 1, "'error', 'warning', 'hint' or 'off'"],
  ['{ "severities": { "incomplete": "off" } }', 1, 'cannot be changed'],
  ['{ "options": { "crashs": 2 } }', 1, "Did you mean 'crashes'?"],
  ['{ "options": { "crashes": 1.5 } }', 1, 'a whole number'],
  ['['.repeat(100_000), 1, 'nested too deeply'],
])('the configuration %# is refused', (text, line, message) =>
  expect(parseConfig(text)).toMatchObject({
    config: {},
    errors: [{ span: { line }, message: expect.stringContaining(message) }],
  }),
);

test.each([
  ['old', '/p/a/old/x.pmem', true],
  ['p', '/p/x.pmem', false],
  ['old/', '/p/a/old/x.pmem', true],
  ['./old', '/p/a/old/x.pmem', false],
  ['a/*', '/p/a/old/x.pmem', true],
  ['**/*-{a,b}.pmem', '/p/x-b.pmem', true],
  ['*.litmus', '/p/x.pmem', false],
  ['/p/a/**', '/p/a/x.pmem', true],
])('the glob %s and %s, on either system', (glob, path, matches) => {
  expect(globMatcher([glob], '/p', posix)(path)).toBe(matches);
  const onDrive = (text: string) => text.replace(/^\//, 'c:/').replaceAll('/', '\\');
  expect(globMatcher([onDrive(glob)], 'C:\\P', win32)(onDrive(path).toUpperCase())).toBe(matches);
});
