import { describe, expect, test } from 'vitest';
import { compileUnder, herdLogOf, type ModelFiles, observationOf } from '../../../test-support/cat.js';

const PAIR = `X86 pair { }
 P0          | P1          ;
 MOV [a],$1  | MOV [b],$1  ;
 MOV EAX,[b] | MOV EAX,[a] ;
exists (0:EAX=0 /\\ 1:EAX=0)`;

const flagsOf = (text: string, model: ModelFiles, variants?: string[]): string[] =>
  [...herdLogOf(compileUnder(text, model, { variants })).matchAll(/^Flag (.*)/gm)].map(([, name]) => name);

describe('two expressions are equal in every candidate', () => {
  const PRELUDE = `include "cos.cat" include "filters.cat"
    enum colour = 'red || 'green || 'blue
    let rec size s = match s with {} -> {} || e ++ rest -> size rest | {e} end`;
  test.each([
    ['po | rf ; fr', 'po | (rf ; fr)'],
    ['po ; rf \\ ext', 'po ; (rf \\ ext)'],
    ['loc \\ rf & ext', 'loc \\ (rf & ext)'],
    ['loc \\ rf \\ co', '(loc \\ rf) \\ co'],
    ['po & W * R', 'po & (W * R)'],
    ['R * ~W', 'R * (_ \\ W)'],
    ['(po | rf)* ; fr', 'fr | (po | rf)+ ; fr'],
    ['rf^-1?', 'invrf | id'],
    ['~0', '_ * _'],
    ['size W', 'W'],
    ['size rf', 'rf'],
    ['map (fun (a, b) -> (b, a)) rf', 'rf^-1'],
    ['match R with {} -> {} || before | e ++ after -> e ++ (before | after) end', 'R'],
    ["match 'green with 'red -> po || _ -> rf end", 'rf'],
    ["colour \\ 'red", "{'blue, 'green}"],
    ["~{'red, 'green}", "{'blue}"],
    ['let a, b = po, rf in let a = b and b = a in a ; b', 'rf ; po'],
    ['let twice f = fun x -> f (f x) in twice (fun r -> r ; po?) rf', 'rf ; po?'],
    ['let rec a = rf | b ; rf and b = a ; po in a', 'rf ; (po ; rf)*'],
    ['let rec s = IW | range([s] ; (co | rf)) in s', 'M'],
    ['let rec c = {rf} | c in c', '{rf}'],
    ['try unknown with po', 'po'],
    ['try po | W with rf', 'rf'],
    ['let unused = unknown in po', 'po'],
    ['if rfe subset rf then po else rf', 'po'],
    ['if po in {rf, co} then po else rf', 'rf'],
    ['if not "a" && ("b" || not "c") then po else rf', 'po'],
    ['classes loc', 'classes-loc M'],
    ['linearisations(W, W * W)', '{}'],
    ['linearisations(W, rf | fr)', 'linearisations(W, rf ; fr)'],
    ['generate_cos co', '{co}'],
    ['different-values (rf | co)', 'co'],
    ['singlestep ((po | IW * W \\ IW * IW)+)', 'po | IW * (W \\ IW)'],
    ['WR po', 'po'],
    ['int | ext | IW * IW', '_ * _'],
    ['co0', 'co'],
  ])('%s and %s', (left, right) => {
    const model = `${PRELUDE}\nflag empty (if (${left}) = (${right}) then 0 else id) as same flag ~empty (if (${left}) = (${right}) then 0 else id) as differs`;
    expect(flagsOf(PAIR, model)).toEqual(['same']);
  });
});

describe('statements', () => {
  const SC = 'acyclic po | rf | co | fr';
  test.each([
    ['no check', '', 'Sometimes'],
    ['a check', SC, 'Never'],
    ['a negated check', `~${SC}`, 'Always'],
    ['a closure before a negated check', `let r = po*\n~${SC}`, 'Always'],
    ['a procedure', `procedure p(r) = acyclic po | r end call p(rf | fr) as named`, 'Never'],
    ['a procedure that is not called', `procedure p() = ${SC} end`, 'Sometimes'],
    ['forall over a list', 'forall r in {po, po | fr} do acyclic r end', 'Never'],
    ['forall over events', 'forall e in R do irreflexive [{e}]; (po | fr)+ end', 'Never'],
    ['with', 'with order from linearisations(M, po | rf | fr)', 'Never'],
    ['with, of which one choice is enough', 'with r from {po | fr, po} acyclic r', 'Sometimes'],
    ['when', `let rec r = po | fr | r; r when irreflexive r`, 'Never'],
    ['match', `enum e = 'a || 'b match 'b with 'a -> empty po || 'b -> ${SC} end`, 'Never'],
    [
      'what only draws or annotates',
      "show po, rf unshow rf show po | rf as x show unknown instructions R[{'a}]",
      'Sometimes',
    ],
  ])('%s', (_, text, observation) => {
    expect(observationOf(herdLogOf(compileUnder(PAIR, `X86 "title"\ninclude "cos.cat"\n${text}`)))).toBe(observation);
  });

  test('a call in tail position takes no stack', () => {
    const model =
      'let rec drain s = match s with {} -> po || e ++ rest -> drain rest end flag ~empty drain (linearisations(M, 0)) as done';
    expect(flagsOf('X86 t {} P0; MOV [a],$1; MOV [b],$1; MOV [c],$1; MFENCE; MOV EAX,[a];', model)).toEqual(['done']);
  });

  test('variants choose statements', () => {
    const model = 'if "a" flag ~empty po as a else if "b" flag ~empty po as b end end';
    expect([[], ['a', 'b'], ['b']].map((variants) => flagsOf(PAIR, model, variants))).toEqual([[], ['a'], ['b']]);
  });

  test('a flag counts only in a candidate that passes, and under any choice that does', () => {
    const flagged = 'include "cos.cat" flag ~acyclic po | fr as cycle';
    expect(flagsOf(PAIR, flagged)).toEqual(['cycle']);
    expect(flagsOf(PAIR, `${flagged} ${SC}`)).toEqual([]);
    expect(flagsOf(PAIR, 'with r from {po, rf} flag empty r & po as a flag ~empty r & po as b')).toEqual(['a', 'b']);
    expect(flagsOf(PAIR, 'forall e in M do flag ~empty {e} & IW as initial end')).toEqual(['initial']);
  });

  test("a file of the user's hides the library's", () => {
    expect(flagsOf(PAIR, { 'my.cat': 'include "cos.cat"', 'cos.cat': 'flag ~empty po as mine' })).toEqual(['mine']);
  });
});

describe('events', () => {
  const single = (code: string): string => `X86_64 t { x=y; int64_t x; } P0; ${code.split(' / ').join(';\n')};`;
  const RELATIONS = ['addr', 'data', 'ctrl', 'rmw', 'po'].map((name) => `flag ~empty ${name} as ${name}`).join('\n');
  test.each([
    ['movl (y),%eax / movl $1,(z)', 'po'],
    ['movl (y),%eax / xorl %eax,%eax / movl %eax,(z)', 'data po'],
    ['movl (y),%eax / movl $1,%eax / movl %eax,(z)', 'po'],
    ['movq (x),%rax / movl (%rax),%ebx', 'addr po'],
    ['movl (y),%eax / cmpl $0,%eax / je L / L: movl $1,(z)', 'ctrl po'],
    ['movl (y),%eax / cmpl $0,%ebx / je L / L: movl $1,(z)', 'po'],
    ['xchgl %eax,(y)', 'rmw'],
    ['incl (y)', 'data'],
    ['movl $5,%eax / lock cmpxchgl %ebx,(y)', ''],
  ])('%s has %s', (code, relations) => expect(flagsOf(single(code), RELATIONS).join(' ')).toBe(relations));

  test('a branch may depend on what it leads to, but a value may not', () => {
    const buffering = (code: string): string => `X86 t {} P0 | P1; MOV EAX,[x] | MOV EAX,[y]; ${code} exists 0:EAX=1`;
    const branches = buffering('CMP EAX,$1 | CMP EAX,$1; JNE L | JNE L; MOV [y],$1 | MOV [x],$1; L: | L:;');
    expect(observationOf(herdLogOf(compileUnder(branches, '')))).toBe('Sometimes');
    expect(observationOf(herdLogOf(compileUnder(branches, 'acyclic ctrl | rf')))).toBe('Never');
    expect(flagsOf(buffering('MOV [y],EAX | MOV [x],EAX;'), 'flag ~acyclic po | rf as cycle')).toEqual([]);
  });
});
