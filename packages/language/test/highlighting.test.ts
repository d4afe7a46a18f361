import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BUILTINS } from '@afterimage/language/analysis';
import { expect, test } from 'vitest';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { PmemGrammar } from '../src/generated/grammar.js';
import { keywordsOf } from '../src/syntax/lexer.js';

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve('vscode-oniguruma/release/onig.wasm')));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) =>
    JSON.parse(
      readFileSync(join(import.meta.dirname, `../../../syntaxes/${scope.split('.')[1]}.tmLanguage.json`), 'utf8'),
    ),
});

/** Each stretch that has a scope, with that scope, as VS Code's own engine sees it. */
async function highlight(language: string, text: string): Promise<[string, string][]> {
  const grammar = (await registry.loadGrammar(`source.${language}`))!;
  let state = textmate.INITIAL;
  return text.split('\n').flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter(({ scopes }) => scopes.length > 1)
      .map(({ startIndex, endIndex, scopes }): [string, string] => [
        line.slice(startIndex, endIndex),
        scopes.at(-1)!.replace(`.${language}`, ''),
      ]);
  });
}

const EVERY_KEYWORD = `
  import "std/set"; model pex86; option eadr; const N = 1;
  persistent wb a[2]; persistent wt b; volatile wc c; volatile uc d;
  ghost g; enum E { m } packed struct P { f: 1 } init {}
  line struct S { f } line a by 2 offset 1;
  def e(ref r) = forall i in 0..1: exists j in 0..1: sum k in 0..1: true || false;
  proc p() { let v := 0; while (v) { break; } for i in 0..1 { continue; } if (v) {} else { return; } }
  spec Q {
    op p() { if (s) { skip; } }
    op q()
    { skip; }
    state s;
  }
  thread t[i in 0..2] { transaction {} parallel {} and {} }
  recovery {}
  invariant a; crash forbid a; final allow a; durable a; recovered a; deadlock forbid;
  strict linearizable Q;`;

test('every keyword of the grammar is coloured as one', async () => {
  const coloured = (await highlight('pmem', EVERY_KEYWORD))
    .filter(([, scope]) => /^(keyword|storage|constant\.language)/.test(scope))
    .flatMap(([text]) => text.split(' '));
  const words = [...keywordsOf(PmemGrammar())].filter((keyword) => /^\w/.test(keyword));
  expect(words.filter((word) => !coloured.includes(word))).toEqual([]);
});

test('every built-in is coloured as one', async () => {
  const names = Object.keys(BUILTINS);
  const tokens = await highlight('pmem', `thread t { ${names.map((name) => `${name}();`).join(' ')} }`);
  expect(tokens.filter(([, scope]) => scope === 'support.function').map(([text]) => text)).toEqual(names);
});

test('a keyword that is used as a name is not coloured as a keyword', async () => {
  const tokens = await highlight('pmem', 'persistent line, wc, äif;\nthread t { final := sum + and; } // if');
  expect(tokens.filter(([, scope]) => scope === 'variable.other').map(([text]) => text)).toEqual([
    'line',
    'wc',
    'äif',
    'final',
    'sum',
    'and',
  ]);
  expect(tokens.at(-1)).toEqual(['// if', 'comment.line.double-slash']);
});

test('a litmus test is coloured', async () => {
  const tokens = await highlight(
    'litmus',
    'X86 SB\n(* a (* b *) c *)\n{ x=0; }\n P0 ;\n MOV EAX,[x] ;\n~exists (0:EAX=1 /\\ x=1)',
  );
  expect(Object.fromEntries(tokens)).toMatchObject({
    SB: 'entity.name.type',
    ' c ': 'comment.block',
    MOV: 'support.function',
    EAX: 'variable.language',
    '~exists': 'keyword.control',
    '/\\': 'keyword.operator',
  });
});
