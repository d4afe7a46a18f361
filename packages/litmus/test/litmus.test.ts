import { Budget, type CompileOptions, type ModelName, type Row } from '@afterimage/core';
import { logOf as driverLog } from '../../driver/src/herd-log.js';
import { compile } from '@afterimage/language';
import { operationalSearch } from '@afterimage/reference';
import { describe, expect, test } from 'vitest';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { herdLog, listEntries } from '../src/index.js';
import { compileTest } from './support.js';

function logOf(text: string, options?: CompileOptions, status: 'complete' | 'incomplete' = 'complete'): string {
  const { program, test, findings } = compileTest(text, options);
  expect(findings).toEqual([]);
  const states: Row[] = [];
  operationalSearch(program!, { final: (state) => states.push(state), cut: expect.unreachable }, new Budget());
  return herdLog(test!, { status, states }, 0);
}

const statesOf = (text: string, model?: ModelName): string[] =>
  logOf(text, { model })
    .split('\n')
    .filter((line) => line.endsWith(';'));

const verdictOf = (text: string, model?: ModelName): string => /^(Ok|No)$/m.exec(logOf(text, { model }))![0];

/** One thread; its instructions are separated by ` / `. */
const single = (dialect: string, initial: string, code: string, shown: string): string =>
  `${dialect} t { ${initial} } P0; ${code.split(' / ').join(';\n')}; locations [${shown}]`;

const STORE_BUFFERING = `X86 sb
{ }
 P0          | P1          ;
 MOV [a],$1  | MOV [b],$1  ;
 MOV EAX,[b] | MOV EBX,[a] ;
`;

describe('the log', () => {
  test('has the lines of herd7', () => {
    expect(logOf(`${STORE_BUFFERING}exists (1:EBX=0 /\\ P0:EAX = 0 /\\ a=1)`)).toBe(`Test sb Allowed
States 4
0:EAX=0; 1:EBX=0; [a]=1;
0:EAX=0; 1:EBX=1; [a]=1;
0:EAX=1; 1:EBX=0; [a]=1;
0:EAX=1; 1:EBX=1; [a]=1;
Ok
Witnesses
Positive: 1 Negative: 3
Condition exists (1:EBX=0 /\\ 0:EAX=0 /\\ [a]=1)
Observation sb Sometimes 1 3
Time sb 0.00

`);
  });

  test.each([
    ['~ exists 0:EAX=0 /\\ 1:EBX=0', 'tso', 'Forbidden', 'No', 'Sometimes'],
    ['~exists 0:EAX=0 /\\ 1:EBX=0', 'sc', 'Forbidden', 'Ok', 'Never'],
    ['forall (0:EAX=0 => 1:EBX<>0);', 'sc', 'Required', 'Ok', 'Always'],
    ['final (a=2); with tso: ~exists; default: exists;', 'tso', 'Allowed', 'No', 'Never'],
    ['filter (a=2) exists true', 'tso', 'Allowed', 'No', 'Never'],
    ['', 'tso', 'Required', 'Ok', 'Always'],
    ['forall 0:EAX=1:EBX \\/ not 0:EAX=1:EBX', 'tso', 'Required', 'Ok', 'Always'],
    ['¬∃ 0:EAX≠1 ∧ ¬(1:EBX=1 ∨ a=−1)', 'sc', 'Forbidden', 'Ok', 'Never'],
    ['∀ 0:EAX=0 ⇒ 1:EBX=1', 'tso', 'Required', 'No', 'Sometimes'],
    ['exists false /\\ false => true', 'tso', 'Allowed', 'No', 'Never'],
  ] as const)('judges %j under %s', (condition, model, kind, verdict, observation) => {
    const log = logOf(STORE_BUFFERING + condition, { model });
    expect(log).toMatch(new RegExp(`^Test sb ${kind}\n[^]*\n${verdict}\n[^]*\nObservation sb ${observation} `));
  });

  test('a filter drops states and adds no column', () => {
    expect(statesOf(`${STORE_BUFFERING}filter 0:EAX=0 exists 1:EBX=0`, 'sc')).toEqual(['1:EBX=1;']);
  });

  test('an incomplete search decides only what the states found decide', () => {
    expect(logOf(`${STORE_BUFFERING}exists a=2`, {}, 'incomplete')).toMatch(/\nUndecided\n[^]*sb Undecided/);
    expect(logOf(`${STORE_BUFFERING}forall a=1`, {}, 'incomplete')).toMatch(/\nUndecided\n[^]*sb Undecided/);
    expect(logOf(`${STORE_BUFFERING}exists 0:EAX=0`, {}, 'incomplete')).toMatch(/\nOk\n[^]*sb Sometimes/);
  });
});

describe('instructions', () => {
  test.each([
    ['X86', 'x=5', 'MOV EAX,3 / ADD EAX,[x] / XOR [x],EAX / DEC EAX', '0:EAX; x', '0:EAX=7; [x]=13;'],
    ['X86', 'x=5; 0:EBX=1', 'xchg EBX,[x] / LOCK; OR [x],$6', '0:EBX; x', '0:EBX=5; [x]=7;'],
    ['X86', 'x=0xffffffff', 'LOCK INC [x] / JE zero / MOV [y],1 / zero: INC [z]', 'y; z', '[y]=0; [z]=1;'],
    ['X86', '', 'again: INC EAX / CMP EAX,3 / JL again', '0:EAX', '0:EAX=3;'],
    ['X86', '', 'JE over / INC EAX / over:', '0:EAX', '0:EAX=1;'],
    ['X86', 'p=y; y=4', 'MOV EAX,[p] / MOV EBX,[EAX]', '0:EAX; 0:EBX', '0:EAX=y; 0:EBX=4;'],
    ['X86_64', 'x=5; 0:rbx=2', 'lock xaddl %ebx,(x)', '0:rbx; x', '0:rbx=5; [x]=7;'],
    ['X86_64', '0:rbx=2', 'xaddl %ebx,%ebx', '0:rbx', '0:rbx=4;'],
    ['X86_64', '0:rax=1; 0:rbx=2', 'xchgq %rax,%rbx / subq $5,%rax', '0:rax; 0:rbx', '0:rax=-3; 0:rbx=1;'],
    ['X86_64', '0:rcx=9', 'lock cmpxchgl (x),%ecx / jne out / incl (y) / out:', 'x; y', '[x]=9; [y]=1;'],
    ['X86_64', 'x=3; 0:rcx=9', 'cmpxchgl %ecx,(x) / je out / incl (y) / out:', '0:rax; x; y', '0:rax=3; [x]=3; [y]=1;'],
    ['X86_64', '0:r8=1', 'cmpl $2,%r8d / jg out / shll $3,%r8d / out: ret / incl %r8d', '0:r8', '0:r8=8;'],
    [
      'X86_64',
      'int64_t t[2]={4,6}; 0:rax=t',
      'incq %rbx / movq 0(%rax,%rbx,8),%rcx',
      '0:rcx; t[0]',
      '0:rcx=6; t[0]=4;',
    ],
    ['X86_64', 'uint64_t x', 'decq (x) / clwb (x) / nopw 0(%rax,%rax,1)', 'x', '[x]=18446744073709551615;'],
  ])('%s {%s} %s', (dialect, initial, code, shown, state) => {
    expect(statesOf(single(dialect, initial, code, shown))).toEqual([state]);
  });

  test('an update is one step only if it is locked', () => {
    const counter = (lock: string): string => `X86 c {} P0 | P1; ${lock} INC [x] | ${lock} INC [x]; exists x=1`;
    expect([verdictOf(counter('')), verdictOf(counter('LOCK;'))]).toEqual(['Ok', 'No']);
  });

  test('a failed cmpxchg stores nothing, even without a lock', () => {
    expect(statesOf('X86_64 c { x=1 } P0 | P1; cmpxchgl (x),%ecx | movl $2,(x); locations [x]')).toEqual(['[x]=2;']);
  });

  test('movnti is a plain store under tso, and non-temporal under ex86', () => {
    const text = `X86_64 nt { 0:rax=1 } P0 | P1; movnti %eax,(x) | movl (y),%eax; movl $1,(y) | movl (x),%ebx;
      exists 1:rax=1 /\\ 1:rbx=0`;
    expect([verdictOf(text, 'tso'), verdictOf(text, 'ex86')]).toEqual(['No', 'Ok']);
  });

  test.each([
    ['clwb (x) / sfence', ['0,0', '1,0', '1,1']],
    ['clflush (x)', ['0,0', '1,0', '1,1']],
    ['clflushopt (x)', ['0,0', '0,1', '1,0', '1,1']],
  ])('under px86, %s leaves these crash states', (flush, states) => {
    const { program } = compileTest(single('X86_64', '', `movl $1,(x) / ${flush} / movl $1,(y)`, ''), {
      model: 'px86',
    });
    expect(outcomesOf(operationalSearch, program!, { aspects: ['crash'] }).crash).toEqual(states);
  });

  test.each([
    ['a null pointer', 'movq (p),%rax / movq (%rax),%rbx'],
    ['a 64-bit sum beyond 32 bits', 'movq $0x7fffffff,%rax / incq %rax'],
    ['a zero-extended negative value', 'movl $-1,%eax / movq %rax,(x)'],
  ])('%s is a runtime error, never a wrong state', (_, code) => {
    const { program } = compileTest(single('X86_64', '', code, ''));
    const { final, faults } = outcomesOf(operationalSearch, program!);
    expect([final, faults!.length]).toEqual([[], 1]);
  });
});

describe('layout', () => {
  const text = `${STORE_BUFFERING}exists (0:EAX=0 /\\ 1:EBX=0)`;

  test.each([
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replace('{', 'Key=a {b}\n{').replaceAll('\n', '\r')],
    ['a byte order mark', `\uFEFF${text}`],
    ['non-breaking spaces', text.replaceAll(' ', '\u00A0')],
    ['comments', text.replaceAll(',', ' (* a (* | ; *) b *) ,')],
    [
      'comments before colons',
      text
        .replace(/(?=:E)/g, '(* c *)')
        .replace('{ }', '{ int (* c *) a; int [b] }')
        .replace('MOV [a]', 'l (* c *) : MOV [a]'),
    ],
    ['free text in the header', text.replace('{', 'Dekker, “in short”; 2 threads\n{')],
    ['signs from a paper', text.replace('exists', '∃').replace('/\\', '∧')],
    ['expectations of other models', `${text.replace('exists', 'final')}; with x86-tso: exists; sc: ~exists;`],
    ['a long header', text.replace('sb', 'sb (Alias) "with {braces}"\nRelax=\nCom=Fr Fr')],
    ['blocks at the end', `${text};\n<<\nshow 0\n>>`],
  ])('%s changes nothing', (_, variant) => expect(logOf(variant)).toBe(logOf(text)));

  test('each instruction is a statement with a gap after it', () => {
    const { statements, gaps } = compileTest(text).info!;
    expect(statements.map(({ span }) => [span.line, text.slice(span.start, span.end)])).toEqual([
      [4, 'MOV [a],$1'],
      [4, 'MOV [b],$1'],
      [5, 'MOV EAX,[b]'],
      [5, 'MOV EBX,[a]'],
    ]);
    expect(gaps.flatMap(({ after }) => after ?? []).sort()).toEqual([0, 1, 2, 3]);
  });
});

describe('refusals', () => {
  test.each([
    ['AArch64 t {} P0;', 'AArch64', 'architecture AArch64'],
    ['X86 t {} P0; FLD [x];', 'FLD', "instruction 'FLD'"],
    ['X86_64 t {} P0; movb $1,(x);', 'movb', 'mixed-size'],
    ['X86_64 t {} P0; mov %ax,(x);', 'ax', 'mixed-size'],
    ['X86_64 t {} P0; movq $1,(y); movl (y),%eax;', '(y)', 'mixed-size'],
    ['X86_64 t { int64_t x; 0:rax=x } P0; movq $1,4(%rax);', '4(%rax)', 'mixed-size'],
    ['X86_64 t { x=0x100000000 } P0;', '0x100000000', '32 bits'],
    ['X86 t {} P0; JMP nowhere;', 'nowhere', 'no label'],
    ['X86 t {} P0; l:; l:;', 'l', 'twice'],
    ['X86 t {} P0; LOCK MOV [x],1;', 'LOCK MOV [x],1', "'lock' needs"],
    ['X86 t {} P0; MOV [x],[y];', 'MOV [x],[y]', 'operands'],
    ['X86 t {} P0; MOV EAX,[EBX];', '[EBX]', 'not the address'],
    ['X86 t {} P0; exists 1:EAX=0', '1:EAX', 'no thread P1'],
    ['X86 t {} P0 | P1; MFENCE;', ';', "'|' after the column of P0"],
    ['X86 t {} P0; (* open', '(*', "no '*)'"],
    [`X86 t {} P0; exists ${'('.repeat(5000)}`, '', 'nest'],
    ['', '', "'X86', 'X86_64' or 'C'"],
  ])('%# is refused at its cause', (text, marked, cause) => {
    const { program, findings } = compileTest(text);
    expect(program).toBeUndefined();
    expect(findings.map(({ span, message }) => [text.slice(span.start, span.end), message])).toEqual([
      [marked, expect.stringContaining(cause)],
    ]);
  });

  test('there is no constant to override', () => {
    expect(compileTest(STORE_BUFFERING, { defines: { N: 2 } }).findings[0].message).toContain("no constant 'N'");
  });

  test('a model that lacks a construct names one that has it', () => {
    const text = single('X86_64', '', 'movnti %eax,(x)', '');
    expect(compileTest(text, { model: 'px86' }).findings[0].message).toContain("'pex86'");
    expect(compileTest(text, { model: 'rc11' }).findings[0].message).toContain("'tso'");
  });
});

describe('further properties', () => {
  const text = 'X86 t { thread=1 } P0 | P1; MOV EDX,[x] | MOV EAX,[thread]; exists 1:EAX=1';

  test('read locations and registers', () => {
    const { program, info } = compileTest(
      text,
      { model: 'px86', properties: ['final allow P1.EAX > P0.EDX + x'] },
      compile,
    );
    expect(info!.observed).toEqual(['P0.EDX', 'P1.EAX']);
    const columns = program!.properties.map((each) => JSON.stringify(each).match(/(?<="base":)\d+/g));
    expect(columns).toEqual([['3'], ['3', '2', '1']]);
  });

  test('are refused with the reason', () => {
    expect(compileTest(text, { properties: ['final allow z == 1'] }, compile).findings[0].message).toContain("'z'");
  });
});

test("herd7's lists", () => {
  expect(listEntries('# all\r\nsb.litmus\r\n\r\n more/@all \r\n')).toEqual(['sb.litmus', 'more/@all']);
});

test('a test in which a run faults gets an error at the instruction, not a log without that run', () => {
  const { program, info, test } = compileTest('X86 t {} P0;\nMOV EAX,[p];\nMOV EBX,[EAX];');
  expect(driverLog({ program: program!, info: info! }, test, 't', { budget: new Budget() })).toMatchObject({
    status: 'invalid',
    findings: [{ code: 'runtime-error', span: { line: 3 } }],
  });
});
