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
import { documentOf } from './cursor.js';

test('every request about a broken text gets a well-formed answer', () => {
  fc.assert(
    fc.property(damagedTexts, fc.noBias(fc.nat()), (text, where) => {
      const document = documentOf(text);
      const position = document.positionAt(where % (text.length + 1));
      const offsets = ({ start, end }: Range): number[] => [document.offsetAt(start), document.offsetAt(end)];

      for (const { label } of complete(document, position, { snippets: true, markup: 'markdown' }))
        expect(label).toMatch(/\S/);
      for (const { range, selectionRange } of outline(document)) {
        const [[start, end], inner] = [offsets(range), offsets(selectionRange)];
        expect([start, ...inner, end]).toEqual([start, ...inner, end].sort((a, b) => a - b));
      }
      expect(new Set(highlightsAt(document, position).map(({ range }) => document.getText(range))).size).toBeLessThan(
        2,
      );
      expect(semanticTokens(document).data.filter((each) => !(each >= 0))).toEqual([]);
      const others = [
        explainAt(document, position),
        signatureAt(document, position, 'plaintext'),
        foldingRanges(document),
        rename(document, position, 'fresh'),
      ];
      expect(JSON.stringify(others)).not.toMatch(/(?<!an )undefined|\[object/);
    }),
    fuzzing(150),
  );
});
