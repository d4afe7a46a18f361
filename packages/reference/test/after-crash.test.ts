import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import {
  axiomaticSearch,
  axiomaticTransactionSearch,
  operationalSearch,
  operationalTransactionSearch,
} from '../src/index.js';

test.each([
  ['px86', 'machine', operationalSearch],
  ['px86', 'axioms', axiomaticSearch],
  ['pser', 'machine', operationalTransactionSearch],
  ['pser', 'axioms', axiomaticTransactionSearch],
])('under %s, by the %s, a crash sends a volatile cell to its value after a crash', (model, _, search) => {
  const program = programOf('volatile v = 5; persistent p; thread t { p := v; } recovery { p := p + v; }', { model });
  const cells = program.cells.with(0, { ...program.cells[0], afterCrash: 2 });
  expect(outcomesOf(search, { ...program, cells }, { aspects: ['recovered'] }).recovered).toEqual(['2,2', '2,7']);
});
