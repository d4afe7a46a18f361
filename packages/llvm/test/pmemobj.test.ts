import type { Trace } from '@afterimage/core';
import { expect, test } from 'vitest';
import { spanningName } from '../src/pmemobj/findings.js';
import { answer } from './marked-findings.js';
import { storedInput } from './stored-ir.js';

test("a witness has the steps of a transaction, and none of the library's own accesses", async () => {
  const { value, lowered } = await answer({ kind: 'check', input: storedInput('pool.c'), verdictsOnly: true });
  const { events } = value.findings[0].witness as Trace;
  const words = events.map((event) =>
    event.kind === 'step'
      ? event.text
      : 'cell' in event
        ? `${event.kind} ${lowered.info.cells[event.cell].name}`
        : event.kind,
  );
  expect(words.filter((text) => !text.startsWith('load root->'))).toEqual([
    'the transaction begins',
    'the transaction adds *root',
    'store root->logged',
    'store root->forgotten',
    'the interrupted transaction is rolled back',
    'fault',
  ]);
});

test.each([
  ['node->a', 'node->a', 'node->a'],
  ['node->link.pool', 'node->link.off', 'node->link'],
  ['node->items[1].key', 'node->items[3].value', 'node->items[1].key to node->items[3].value'],
  ['a->x', 'b->y', 'a->x to b->y'],
])('the range from %s to %s is %s', (first, last, name) => expect(spanningName(first, last)).toBe(name));
