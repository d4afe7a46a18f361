import { Budget, type CompileOptions, type RepairGoal, singleSource, type Sources } from '@afterimage/core';
import { fix } from '@afterimage/repair';
import { compile } from '@afterimage/language';
import { expect, test } from 'vitest';
import { compileLitmus } from '../src/index.js';
import { compileTest } from './support.js';

function fixed(text: string, options: CompileOptions = {}, goal: RepairGoal = 'properties'): string {
  const recompile = (edited: Sources) => compileLitmus(edited, options, compile);
  const sources = singleSource(text);
  const { program, info, notation } = recompile(sources);
  const result = fix({ program: program!, info: info!, sources, notation, recompile }, goal, { budget: new Budget() });
  expect(result.status).toBe('fixed');
  return result.source;
}

const lines = (...rows: string[]): string => rows.join('\r\n');

test('each new fence gets a row of the table', () => {
  const head = ['X86 sb {}', ' P0          | P1          ;', ' MOV [x],$1  | MOV [y],$1  ;'];
  const tail = [' MOV EAX,[y] | MOV EAX,[x] ;', '~exists 0:EAX=0 /\\ 1:EAX=0'];
  expect(fixed(lines(...head, ...tail))).toBe(
    lines(...head, ' MFENCE      |             ;', '             | MFENCE      ;', ...tail),
  );
});

test('a flush names an element of an array by its offset', () => {
  const text = 'X86_64 t { int64_t t[2] } P0; movq $1,(t+8); movq $1,(t);';
  const source = fixed(text, { model: 'px86', properties: ['invariant t[0] <= t[1]'] });
  expect(source).toBe('X86_64 t { int64_t t[2] } P0; movq $1,(t+8);\n clflushopt (t+8) ;\n sfence ; movq $1,(t);');
});

test('an instruction goes between a label and the instruction in its cell', () => {
  const text = lines('X86 t {}', 'P0     | P1      | P2     ;', 'INC EAX| l: DEC [x] | INC EBX;');
  const { info, notation } = compileTest(text);
  const [edit] = notation!.insert([{ kind: 'mfence', gap: info!.gaps.findIndex(({ before }) => before === 1) }]);
  const edited = text.slice(0, edit.start) + edit.text + text.slice(edit.end);
  expect(edited.split('\r\n').slice(2)).toEqual(['INC EAX| l: MFENCE  |        ;', '       | DEC [x] | INC EBX;']);
  expect(compileTest(edited).findings).toEqual([]);
});

test('optimizing blanks and weakens cells in place', () => {
  const rows = (...cells: string[]): string =>
    lines('X86_64 t {}', ...['P0', 'movl $1,(x)', ...cells, 'movl $1,(y)'].map((cell) => `${cell.padEnd(15)};`));
  const options = { model: 'px86' as const, properties: ['invariant y <= x'] };
  expect(fixed(rows('clflush (x)', 'clwb (y)', 'mfence'), options, 'optimize')).toBe(rows('clwb (x)', '', 'sfence'));
});
