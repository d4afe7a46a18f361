import { check } from '@afterimage/checker';
import { Budget, type CompileOptions, type Lowered } from '@afterimage/core';
import { compile } from '@afterimage/language';
import { describe, expect, test } from 'vitest';
import { compileUnder, exampleModel, herdLogOf, observationOf } from '../../../test-support/cat.js';
import { translateHerdArguments } from '../src/index.js';
import { compileTest } from './support.js';

const pair = (header: string): string => `X86_64 pair
${header}
{ }
 P0            | P1            ;
 movl $1,(a)   | movl $1,(b)   ;
 movl (b),%eax | movl (a),%eax ;
exists (0:rax=0 /\\ 1:rax=0)`;

describe('the header', () => {
  test.each([
    ['MT=a:UC b:UC', 'Never'],
    ['MemoryType = a : UC,b:UC (* both *)', 'Never'],
    ['mt=a:UC', 'Sometimes'],
    ['Cycle=Fre PodWR\nPrefetch=0:a=F', 'Sometimes'],
  ])('%s gives %s', (header, observation) => {
    expect(observationOf(herdLogOf(compileTest(pair(header))))).toBe(observation);
    expect(observationOf(herdLogOf(compileUnder(pair(header), exampleModel('ex86.cat'))))).toBe(observation);
  });

  test.each<[string, CompileOptions, string, string]>([
    ['MT=a:WP', {}, 'a:WP', "type 'WP'"],
    ['MT=a', {}, 'a', "as in 'x:UC'"],
    ['MT=c:UC', {}, 'c:UC', "no location 'c'"],
    ['MT=a:UC a:WC', {}, 'a:WC', 'two memory types'],
    ['MT=a:WB b:WC', { model: 'tso' }, 'b:WC', "'tso' has no memory type WC; 'pex86' and 'ex86' have it"],
    ['Variant=a,vmsa', {}, 'vmsa', "variant 'vmsa'"],
    ['Unroll=many', {}, 'Unroll=many', 'takes a number'],
    ['', { variants: ['normw'] }, '', "variant 'normw'"],
    ['', { overrides: { eadr: 'true' } }, '', "'tso' has no option 'eadr'"],
    ['', { overrides: { colour: 'red' } }, '', "no option 'colour'"],
  ])('%s %j is refused', (header, options, marked, cause) => {
    const [{ span, message }] = compileTest(pair(header), options).findings;
    expect([pair(header).slice(span.start, span.end), message]).toEqual([marked, expect.stringContaining(cause)]);
  });

  test('types need a .cat model that mentions one', () => {
    expect(compileUnder(pair('MT=a:UC'), exampleModel('tso.cat')).findings[0].message).toContain('no memory type UC');
  });

  test('its variants reach the model', () => {
    expect(herdLogOf(compileUnder(pair('Variant=loud'), 'if "loud" flag ~empty po as heard end'))).toContain(
      'Flag heard',
    );
  });

  test('a location has one initial value', () => {
    expect(compileTest('X86 t { x=1; x=2 } P0;').findings[0].message).toContain('two different initial values');
  });
});

test('a loop that passes its bound leaves a test undecided', () => {
  const text = (header: string): string => `X86 t\n${header}\n{} P0; L: INC [x]; CMP [x],$4; JNE L; exists x=4`;
  const logs = [
    compileTest(text('')),
    compileTest(text('Unroll=2')),
    compileTest(text('Unroll=2'), { overrides: { unroll: '3' } }),
    compileUnder(text(''), exampleModel('sc.cat')),
    compileUnder(text('Unroll=3'), exampleModel('sc.cat')),
  ];
  expect(logs.map(herdLogOf).map(observationOf)).toEqual(['Always', 'Undecided', 'Always', 'Undecided', 'Always']);
});

describe('lfence holds a flush behind a load', () => {
  const text = (between: string): string => `X86_64 t { }
 P0              | P1                ;
 movl $1,(data)  | movl (ready),%eax ;
 movl $1,(ready) | cmpl $1,%eax      ;
                 | jne L             ;
${between}
                 | clflush (data)    ;
                 | movl $1,(done)    ;
                 | L:                ;`;
  const properties = ['invariant done == 1 ==> data == 1'];
  const holds = ({ program, info }: Partial<Lowered>) =>
    check({ program: program!, info: info!, sources: [] }, { budget: new Budget(), verdictsOnly: true }).properties[0]
      .holds;

  test.each([
    ['', false],
    ['| lfence ;', true],
  ])('with "%s" the invariant is %s', (between, expected) => {
    expect(holds(compileTest(text(between), { model: 'px86man', properties }, compile))).toBe(expected);
    expect(holds(compileUnder(text(between), exampleModel('px86man.cat'), { properties }))).toBe(expected);
  });

  test('where mfence would do more, px86man refuses it', () => {
    const buffered = text('| movl $1,(other) ; | lfence ;');
    expect(compileTest(buffered, { model: 'px86man' }).findings).toMatchObject([
      { code: 'unsupported', span: { line: 6 } },
    ]);
    expect(compileTest(buffered.replace('clflush (data)', 'nop'), { model: 'px86man' }).findings).toEqual([]);
    expect(holds(compileTest(buffered, { model: 'px86', properties }, compile))).toBe(true);
  });
});

describe("herd7's flags", () => {
  const files: Record<string, string> = {
    'a.cfg': '# c\nmacros c11.def\nmodel a.cat\nfontsize 8\nconf b.cfg',
    'b.cfg': 'variant x',
    'c.cfg': 'conf c.cfg',
    'd.cfg': 'bell k.bell',
  };
  const translate = (line: string) => translateHerdArguments(line.split(' '), (path) => files[path]);

  test.each([
    ['-model m.cat -I dir -variant a,b t', '--model m.cat --include dir --variant a,b t', ''],
    ['-unroll 3 -timeout 2.5 @all', '--option unroll=3 --timeout 2.5 @all', ''],
    ['-q -archcheck false -show prop -gv t -o out', 't', 'show gv o'],
    ['-conf a.cfg t', '--model a.cat --variant x t', 'fontsize'],
    ['-m sc -j2 --engine fast - -- -odd', '-m sc -j2 --engine fast - -- -odd', ''],
  ])('%s', (given, args, ignored) => {
    expect(translate(given)).toEqual({ args: args.split(' '), ignored: ignored.split(' ').filter(Boolean) });
  });

  test.each([
    ['-skipchecks a', "'-skipchecks' is not supported"],
    ['-through all', "'-through' is not supported with the value 'all'"],
    ['-macros kernel.def', "'-macros' is not supported with the value"],
    ['-model', "'-model' needs a value"],
    ['-conf c.cfg', 'includes itself'],
    ['-conf d.cfg', "'bell' of d.cfg is not supported"],
  ])('%s is refused', (given, cause) => expect(() => translate(given)).toThrow(cause));
});
