import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from '@afterimage/language/analysis';
import fc from 'fast-check';
import { randomPrograms } from './random-programs.js';

const folder = join(import.meta.dirname, '../../../examples');

const examples = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.pmem'))
  .sort()
  .map((name) => readFileSync(join(folder, name), 'utf8'));

export const validTexts: fc.Arbitrary<string> = fc.oneof(
  fc.constantFrom(...examples),
  randomPrograms.map(({ text }) => text),
);

const SPLINTERS = [
  ...'{ } ( ) [ ] ; , . .. : := ? - ! ==> 0 -1 2000000000 let if else for in ref sum and return line struct'.split(' '),
  ...'thread proc def op state durable final transaction parallel copy flush cas choose import "std/set" " init enum packed ghost alloc free allocated acq /* // \\ 𝑥 \ud800 __proto__ constructor'.split(
    ' ',
  ),
];

/** A valid text in which a few tokens were dropped, added, or replaced by others of the same text. */
export const damagedTexts: fc.Arbitrary<string> = fc
  .tuple(validTexts, fc.array(fc.noBias(fc.tuple(fc.nat(5), fc.nat(), fc.nat())), { minLength: 1, maxLength: 3 }))
  .map(([text, changes]) => {
    let tokens = scan(text).filter(({ kind }) => kind !== 'comment');
    for (const [change, where, what] of changes) {
      const at = where % tokens.length;
      const splinter = { ...tokens[at], text: SPLINTERS[what % SPLINTERS.length] };
      const alike = tokens.filter(({ kind }) => kind === tokens[at].kind);
      if (change === 0 && tokens.length > 1) tokens = what % 8 ? tokens.toSpliced(at, 1) : tokens.slice(0, at + 1);
      else if (change < 3) tokens = tokens.toSpliced(at, change - 1 ? 1 : 0, splinter);
      else tokens = tokens.with(at, alike[what % alike.length]);
    }
    return tokens.map((token) => token.text + (';{}'.includes(token.text) ? '\n' : ' ')).join('');
  });
