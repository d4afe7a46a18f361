import { allHold } from '../relations/index.js';
import { groupsBy, product, sortings } from '../combinations.js';
import { consistency, noThinAir } from './consistency.js';
import { type Act, type Event, type Execution, INITIAL, ROOT, UNDEF } from './event.js';
import { graphOf } from './graph.js';
import { type Point, stepsFrom } from './point.js';
import { onlyRacesAreUndefined } from './races.js';
import type { World } from './world.js';

/** Lists the consistent executions that have a cycle in `po ∪ rf`, or those that have none. */
export type Candidates = (world: World, shape: 'acyclic' | 'cyclic') => Iterable<Execution>;

/** The definition: every run of each thread over D, every `rf` and every `mo`. */
export const enumerateCandidates: Candidates = function* (world, shape) {
  for (const runs of product(world.starts.map((start) => () => runsFrom(world, start, [])))) {
    world.budget.visit();
    const unread = eventsOf(runs);
    const ends = runs.map((acts, thread) => acts.at(-1)?.next ?? world.starts[thread]);
    const sources = unread.map(({ act }) => (act.kind === 'read' ? sourcesOf(world, act, unread) : [INITIAL]));
    if (sources.some((options) => options.length === 0)) continue;
    for (const rf of product(sources.map((options) => () => options))) {
      world.budget.visit();
      const events = unread.map((event, index) => ({ ...event, source: rf[index] }));
      const G = graphOf(events);
      if (noThinAir(G).holds !== (shape === 'acyclic') || !onlyRacesAreUndefined(events, G).holds) continue;
      const writesByCell = groupsBy(G.W.members(), (write) => events[write].act.cell);
      for (const mo of product(writesByCell.map((writes) => () => sortings(writes, G.hb)))) {
        world.budget.visit();
        if (allHold(consistency(G, { mo }))) yield { events, mo, ends };
      }
    }
  }
};

function* runsFrom(world: World, point: Point, before: readonly Act[]): Generator<readonly Act[]> {
  if (point.halt) yield before;
  for (const { acts, next } of stepsFrom(point, world.values.of)) yield* runsFrom(world, next, [...before, ...acts]);
}

function eventsOf(runs: readonly (readonly Act[])[]): Event[] {
  const events: Event[] = [];
  runs.forEach((acts, thread) =>
    acts.forEach((act, index) =>
      events.push({ act, thread, parent: index === 0 ? ROOT : events.length - 1, source: INITIAL }),
    ),
  );
  return events;
}

function sourcesOf({ program }: World, { cell, value }: Act, events: readonly Event[]): number[] {
  const writes = events.flatMap(({ act }, event) =>
    act.kind === 'write' && act.cell === cell && (act.value === value || value === UNDEF) ? [event] : [],
  );
  return program.cells[cell].initial === value ? [INITIAL, ...writes] : writes;
}
