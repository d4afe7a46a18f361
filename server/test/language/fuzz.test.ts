import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Range } from 'vscode-languageserver';
import { damagedTexts } from '../../../packages/language/test/samples.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { complete } from '../../src/language/completion.js';
import { explainAt } from '../../src/language/explain.js';
import { highlightsAt } from '../../src/language/navigation.js';
import { foldingRanges, outline } from '../../src/language/outline.js';
import { rename } from '../../src/language/rename.js';
import { semanticTokens } from '../../src/language/semantic-tokens.js';
import { signatureAt } from '../../src/language/signature.js';
import { textOf } from './cursor.js';

test('every request about a broken text gets a well-formed answer', () => {
  fc.assert(
    fc.property(damagedTexts, fc.noBias(fc.nat()), (text, where) => {
      const source = textOf(text);
      const { document } = source;
      const position = document.positionAt(where % (text.length + 1));
      const offsets = ({ start, end }: Range): number[] => [document.offsetAt(start), document.offsetAt(end)];

      for (const { label } of complete(source, position, { snippets: true, markup: 'markdown' }))
        expect(label).toMatch(/\S/);
      for (const { range, selectionRange } of outline(source)) {
        const [[start, end], inner] = [offsets(range), offsets(selectionRange)];
        expect([start, ...inner, end]).toEqual([start, ...inner, end].sort((a, b) => a - b));
      }
      expect(new Set(highlightsAt(source, position).map(({ range }) => document.getText(range))).size).toBeLessThan(2);
      expect(semanticTokens(source).data.filter((each) => !(each >= 0))).toEqual([]);
      const others = [
        explainAt(source, position),
        signatureAt(source, position, 'plaintext'),
        foldingRanges(source),
        rename(source, position, 'fresh'),
      ];
      expect(JSON.stringify(others)).not.toMatch(/(?<!an )undefined|\[object/);
    }),
    fuzzing(150),
  );
});
