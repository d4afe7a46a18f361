import { type Fix, type MemoryOrder, type OrderNotation, placeText, type SourceInfo } from '@afterimage/core';
import { capitalized, gapText, listOf } from '../wording.js';
import { type OrderChange, ordersAfter, type OrderSite } from './changes.js';

const MOST_IN_A_TITLE = 3;

export function orderFixOf(info: SourceInfo, notation: OrderNotation, changes: readonly OrderChange[]): Fix {
  const orders = [...ordersAfter(changes)];
  const edits = notation.write(orders.map(([site, order]) => ({ ...site, order })));
  return { title: titleOf(info, notation, orders), edits };
}

/** "Make the store on line 5 'rel' and the load on line 8 'acq'". */
function titleOf(info: SourceInfo, notation: OrderNotation, orders: [OrderSite, MemoryOrder][]): string {
  const raised = orders.flatMap(([site, order]) =>
    site.kind === 'gap' ? [] : `the ${site.kind} on ${placeText(info.paths, site.span)} '${order}'`,
  );
  const inserted = orders.flatMap(([site, order]) =>
    site.kind === 'gap' ? `'${notation.spellFence(order)}' ${gapText(info, info.gaps[site.gap])}` : [],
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
