import {
  isBox,
  persistentCells,
  type Program,
  startKey,
  type Trace,
  type TraceEvent,
  type Value,
} from '@afterimage/core';
import type { Advisor, Job } from '../job.js';
import { callersOf, distinctBy, quotedAccess, statementSpan } from '../wording.js';
import { fastSearch } from '@afterimage/search';
import { wantsRobustness } from './claims.js';

/** It takes a witness to find the store of a cell, and each is as long as the run. */
const MAX_WITNESSES = 256;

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
  /** How many cells the stores of its origin may lose. */
  cellCount: number;
  witness: Trace;
}

/** Last stores that NVM may lack once all threads have finished, one for each origin. */
export function lostStores(program: Program, { budget }: Job): LostStore[] {
  const cells = persistentCells(program).filter((cell) => !program.cells[cell].ghost);
  const seen = new Set<string>();
  const stores: LostStore[] = [];
  let witnesses = 0;
  fastSearch(
    program,
    {
      cut: () => undefined,
      finished(box, explain, lastStored) {
        if (!isBox(box)) return;
        const { groups, groupOf, slotOf } = box.layout;
        const stored = lastStored!();
        // The witnesses of one box differ only in what persists, so one tells of all cells.
        let known: Map<number, Write> | undefined;
        const lostAt = (store: Write): LostStore | undefined => stores.find(({ origin }) => origin === store.origin);
        for (const cell of cells) {
          const stale = box.choices[groupOf[cell]].contents.find((content) => content[slotOf[cell]] !== stored[cell]);
          const key = `${cell} ${stored[cell]}`;
          if (stored[cell] === null || stale === undefined || witnesses >= MAX_WITNESSES || seen.has(key)) continue;
          seen.add(key);
          const earlier = known?.has(cell) ? lostAt(known.get(cell)!) : undefined;
          if (earlier) {
            earlier.cellCount++;
            continue;
          }
          const state: Value[] = groupOf.map(() => null);
          groups[groupOf[cell]].forEach((each, slot) => (state[each] = stale[slot]));
          const witness = explain(state) as Trace;
          witnesses++;
          known = lastStores(witness);
          const store = known.get(cell);
          if (store && !lostAt(store))
            stores.push({ origin: store.origin, cell, mask: store.mask, value: stored[cell], cellCount: 1, witness });
        }
      },
    },
    budget,
  );
  return stores;
}

type Write = Extract<TraceEvent, { kind: 'store' | 'update' }>;

/** By cell. One that is still in its buffer is later than all that have left theirs. */
function lastStores({ events, steps }: Trace): Map<number, Write> {
  const drained = new Set(steps.flatMap((step) => (step.kind === 'drain' ? [step.event] : [])));
  const [last, buffered] = [new Map<number, Write>(), new Map<number, Write>()];
  for (const step of steps) {
    if (step.kind === 'crash' || step.kind === 'persist') continue;
    const event = events[step.event];
    if (event.kind !== 'store' && (event.kind !== 'update' || event.written === undefined)) continue;
    const isBuffered = event.kind === 'store' && event.run === events.at(-1)!.run && !drained.has(step.event);
    (isBuffered ? buffered : last).set(event.cell, event);
  }
  return new Map([...last, ...buffered]);
}
