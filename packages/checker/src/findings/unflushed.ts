import {
  allThreads,
  hasFeature,
  isBox,
  type Lowered,
  persistentCells,
  type Program,
  startKey,
  type Trace,
  type Value,
} from '@afterimage/core';
import type { Advisor, Job } from '../job.js';
import { callersOf, distinctBy, quotedCell, statementSpan } from '../wording.js';
import { fastSearch } from '@afterimage/search';

/** Each takes a witness to find its store, which is quadratic in a long loop. */
const MAX_CELLS = 256;

/** Whether a program has no property, `assert` or `durable`. */
export function claimsNothing({ program, info }: Lowered): boolean {
  const claims = allThreads(program).some(({ code }) =>
    code.instructions.some((each) => each.op === 'durable' || (each.op === 'require' && each.otherwise === 'assert')),
  );
  const mentions = info.statements.some(({ builtin }) => builtin === 'assert' || builtin === 'durable');
  return program.properties.length === 0 && !claims && !mentions;
}

/** Whether to report `unflushed` and `not-robust`: a program with crashes says nothing else about what it should do. */
export const wantsRobustness = (lowered: Lowered): boolean =>
  lowered.program.model.family === 'x86' && hasFeature(lowered.program.model, 'crashes') && claimsNothing(lowered);

/** A store that may still be lost when all threads have finished. */
export const unflushedAdvisor: Advisor = {
  topic: 'the search for unflushed stores',
  *advise({ program, info }, _, job) {
    if (!wantsRobustness({ program, info })) return;
    const stores =
      job.cache?.remember(program, 'unflushed', () => lostStores(program, job)) ?? lostStores(program, job);
    for (const { origin, cell, witness } of distinctBy(stores, (store) =>
      startKey(statementSpan(info, store.origin)),
    )) {
      const message = `${quotedCell(info, cell)} may never reach NVM: after all threads have finished, a crash can still lose this store.`;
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
  /** What the cell should hold. */
  value: number;
  witness: Trace;
}

/** Last stores that NVM may lack once all threads have finished, one for each origin. */
export function lostStores(program: Program, { budget }: Job): LostStore[] {
  const cells = persistentCells(program);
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
            stores.push({ origin: store.origin, cell, value: stored[cell], witness });
        }
      },
    },
    budget,
  );
  return stores;
}

/** One that is still in its buffer is later than all that have left theirs. */
function lastStore({ events, steps }: Trace, cell: number): { origin: number } | undefined {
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
