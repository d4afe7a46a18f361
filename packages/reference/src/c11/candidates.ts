import {
  allHold,
  c11Consistency,
  type C11Event,
  type C11Execution,
  c11RelationsOf,
  type EventLabel,
  groupsBy,
  INITIAL,
  noThinAir,
  onlyRacesAreUndefined,
  product,
  type ProgramPoint,
  ROOT,
  sortings,
  UNDEF,
} from '@afterimage/models/rules';
import { stepsFrom } from './unfolding.js';
import type { C11Context } from './context.js';

/** Lists the consistent executions that have a cycle in `po ∪ rf`, or those that have none. */
export type CandidateSearch = (context: C11Context, shape: 'acyclic' | 'cyclic') => Iterable<C11Execution>;

/** The definition: every run of each thread over D, every `rf` and every `mo`. */
export const enumerateCandidates: CandidateSearch = function* (context, shape) {
  for (const runs of product(context.starts.map((start) => () => runsFrom(context, start, [])))) {
    context.budget.visit();
    const unread = eventsOf(runs);
    const ends = runs.map((labels, thread) => labels.at(-1)?.next ?? context.starts[thread]);
    const sources = unread.map(({ label }) => (label.kind === 'read' ? sourcesOf(context, label, unread) : [INITIAL]));
    if (sources.some((options) => options.length === 0)) continue;
    for (const rf of product(sources.map((options) => () => options))) {
      context.budget.visit();
      const events = unread.map((event, index) => ({ ...event, source: rf[index] }));
      const G = c11RelationsOf(events);
      if (noThinAir(G).holds !== (shape === 'acyclic') || !onlyRacesAreUndefined(events, G).holds) continue;
      const writesByCell = groupsBy(G.W.members(), (write) => events[write].label.cell);
      for (const mo of product(writesByCell.map((writes) => () => sortings(writes, G.hb)))) {
        context.budget.visit();
        if (allHold(c11Consistency(G, { mo }))) yield { events, mo, ends };
      }
    }
  }
};

function* runsFrom(
  context: C11Context,
  point: ProgramPoint,
  before: readonly EventLabel[],
): Generator<readonly EventLabel[]> {
  if (point.halt) yield before;
  for (const { labels, next } of stepsFrom(point, context.values.of))
    yield* runsFrom(context, next, [...before, ...labels]);
}

function eventsOf(runs: readonly (readonly EventLabel[])[]): C11Event[] {
  const events: C11Event[] = [];
  runs.forEach((labels, thread) =>
    labels.forEach((label, index) =>
      events.push({ label, thread, parent: index === 0 ? ROOT : events.length - 1, source: INITIAL }),
    ),
  );
  return events;
}

function sourcesOf({ program }: C11Context, { cell, value }: EventLabel, events: readonly C11Event[]): number[] {
  const writes = events.flatMap(({ label }, event) =>
    label.kind === 'write' && label.cell === cell && (label.value === value || value === UNDEF) ? [event] : [],
  );
  return program.cells[cell].initial === value ? [INITIAL, ...writes] : writes;
}
