import { isBox, persistentCells, type Program, startKey, type Trace, type Value } from '@afterimage/core';
import type { Advisor, Job } from '../job.js';
import { callersOf, distinctBy, quotedAccess, statementSpan } from '../wording.js';
import { fastSearch } from '@afterimage/search';
import { wantsRobustness } from './claims.js';

/** Each takes a witness to find its store, which is quadratic in a long loop. */
const MAX_CELLS = 256;

/** A store that may still be lost when all threads have finished. */
export const unflushedAdvisor: Advisor = {
  topic: 'the search for unflushed stores',
  *advise(source, _, job) {
    const { program, info } = source;
    if (!wantsRobustness(source, job)) return;
    const stores =
      job.cache?.remember(program, 'unflushed', () => lostStores(program, job)) ?? lostStores(program, job);
    for (const { origin, cell, mask, witness } of distinctBy(stores, (store) =>
      startKey(statementSpan(info, store.origin)),
    )) {
      const message = `${quotedAccess(source, { cell, mask })} may never reach NVM: after all threads have finished, a crash can still lose this store.`;
      yield {
        finding: {
          code: 'unflushed',
          severity: 'hint',
          span: statementSpan(info, origin),
          message,
          related: callersOf(info, origin),
          witness,
        },
      };
    }
  },
};

export interface LostStore {
  origin: number;
  cell: number;
  mask?: number;
  /** What the cell should hold. */
  value: number;
  witness: Trace;
}

/** Last stores that NVM may lack once all threads have finished, one for each origin. */
export function lostStores(program: Program, { budget }: Job): LostStore[] {
  const cells = persistentCells(program).filter((cell) => !program.cells[cell].ghost);
  const seen = new Set<string>();
  const stores: LostStore[] = [];
  fastSearch(
    program,
    {
      cut: () => undefined,
      finished(box, explain, lastStored) {
        if (!isBox(box)) return;
        const { groups, groupOf, slotOf } = box.layout;
        const stored = lastStored!();
        for (const cell of cells) {
          const stale = box.choices[groupOf[cell]].contents.find((content) => content[slotOf[cell]] !== stored[cell]);
          if (
            stored[cell] === null ||
            stale === undefined ||
            seen.size >= MAX_CELLS ||
            seen.has(`${cell} ${stored[cell]}`)
          )
            continue;
          seen.add(`${cell} ${stored[cell]}`);
          const state: Value[] = groupOf.map(() => null);
          groups[groupOf[cell]].forEach((each, slot) => (state[each] = stale[slot]));
          const witness = explain(state) as Trace;
          const store = lastStore(witness, cell);
          if (store && stores.every(({ origin }) => origin !== store.origin))
            stores.push({ origin: store.origin, cell, mask: store.mask, value: stored[cell], witness });
        }
      },
    },
    budget,
  );
  return stores;
}

/** One that is still in its buffer is later than all that have left theirs. */
function lastStore({ events, steps }: Trace, cell: number): { origin: number; mask?: number } | undefined {
  const writes = (index: number): boolean => {
    const event = events[index];
    return (event.kind === 'store' || (event.kind === 'update' && event.written !== undefined)) && event.cell === cell;
  };
  const touched = steps.flatMap((step) =>
    step.kind !== 'crash' && step.kind !== 'persist' && writes(step.event) ? [step] : [],
  );
  const isBuffered = (index: number): boolean =>
    events[index].kind === 'store' &&
    events[index].run === events.at(-1)!.run &&
    !touched.some(({ kind, event }) => kind === 'drain' && event === index);
  const last = touched.findLast(({ event }) => isBuffered(event)) ?? touched.at(-1);
  return last && events[last.event];
}
