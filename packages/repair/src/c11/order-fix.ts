import type { Source } from '@afterimage/checker';
import { type Fix, type MemoryOrder, type OrderNotation, placeText } from '@afterimage/core';
import { capitalized, gapText, listOf } from '../wording.js';
import { type OrderChange, ordersAfter, type OrderSite } from './changes.js';

const MOST_IN_A_TITLE = 3;

export function orderFixOf(source: Source, notation: OrderNotation, changes: readonly OrderChange[]): Fix {
  const orders = [...ordersAfter(changes)];
  const edits = notation.write(orders.map(([site, order]) => ({ ...site, order })));
  return { title: titleOf(source, notation, orders), edits };
}

/** "Make the store on line 5 'rel' and the load on line 8 'acq'". */
function titleOf(source: Source, notation: OrderNotation, orders: [OrderSite, MemoryOrder][]): string {
  const raised = orders.flatMap(([site, order]) =>
    site.kind === 'gap' ? [] : `the ${site.kind} on ${placeText(source.info.paths, site.span)} '${order}'`,
  );
  const inserted = orders.flatMap(([site, order]) =>
    site.kind === 'gap' ? `'${notation.spellFence(order)}' ${gapText(source, site.gap)}` : [],
  );
  const clauses = [
    raised.length > MOST_IN_A_TITLE
      ? `strengthen ${raised.length} memory orders`
      : raised[0] && `make ${listOf(raised)}`,
    inserted.length > MOST_IN_A_TITLE
      ? `insert ${inserted.length} fences`
      : inserted[0] && `insert ${listOf(inserted)}`,
  ];
  return capitalized(clauses.filter(Boolean).join(', and '));
}
