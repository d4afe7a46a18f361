import type { Budget } from '@afterimage/core';
import type { Counterexample } from './counterexample.js';
import { BadWitness, type Strand } from './replay.js';
import { keeps, type Spoils, spoiler } from './spoils.js';
import { type Timeline, timelineOf, type Write } from './timeline.js';
import type { Program } from '../joined.js';

/** The part of a counterexample that its error needs. The less that is, the more a repair has to do to rule it out. */
export interface Essence {
  timeline: Timeline;
  /** The events that remain: a prefix of each strand, with every write that they read. */
  kept: Set<number>;
  /** Strands that must have run to their end: recovery, before the threads restart. */
  finished: Set<Strand>;
  /** Writes and markers that must reach NVM. */
  persisted: Set<number>;
  /** Writes that must not. Any other write may do either. */
  lost: Set<number>;
  /** Calls, with the returns that were visible when they began. */
  precedes: Map<number, number[]>;
  /** The cells of the last crash state that show the error. */
  evidence: number[];
}

/** Works backwards from the error: each run needs some cells of the crash before it, and nothing else. */
export function essenceOf(program: Program, example: Counterexample, strands: Strand[], budget: Budget): Essence {
  const { events } = example.trace;
  const { symptom } = example;
  const timeline = timelineOf(program, example.trace);
  const essence: Essence = {
    timeline,
    kept: new Set(),
    finished: new Set(),
    persisted: new Set(),
    lost: new Set(),
    precedes: new Map(),
    evidence: [],
  };
  const lastRun = timeline.runs.length - 1;
  const eventsOf = (strand: Strand): number[] => strand.items.filter((item) => typeof item === 'number');
  const inRun = (run: number): number[] => strands.filter((strand) => strand.run === run).flatMap(eventsOf);
  const previous = new Map(strands.map(eventsOf).flatMap((list) => list.map((each, at) => [each, list[at - 1]])));
  const recoveryBefore = (run: number, thread: number): Strand | undefined =>
    strands.find((each) => each.run === run && each.thread === program.threads.length && each.thread !== thread);

  if (symptom.kind === 'history') {
    const returns = events.flatMap((event, index) => (event.kind === 'return' ? [index] : []));
    events.forEach(({ kind, run }, call) => {
      const visible = (each: number): boolean => timeline.visibleAt[each] < timeline.executedAt[call];
      if (kind === 'call')
        essence.precedes.set(
          call,
          returns.filter((each) => events[each].run === run && visible(each)),
        );
    });
  }

  /** The events of one run that the roots cannot happen without. */
  function closure(roots: number[]): Set<number> {
    const kept = new Set(roots);
    for (const index of kept) {
      const { run, thread } = events[index];
      const recovery = previous.get(index) === undefined ? recoveryBefore(run, thread) : undefined;
      const before = recovery ? eventsOf(recovery).at(-1) : previous.get(index);
      for (const each of [before, timeline.source.get(index), ...(essence.precedes.get(index) ?? [])])
        if (each !== undefined && each >= 0) kept.add(each);
    }
    return kept;
  }

  /** Keeps the roots of a run, and gives the cells that they read from the crash before it. */
  function keep(run: number, roots: number[], threads = roots.map((root) => events[root].thread)): number[] {
    for (const recovery of threads.map((thread) => recoveryBefore(run, thread)))
      if (recovery) essence.finished.add(recovery);
    const awaited = [...essence.finished].filter((strand) => strand.run === run).flatMap(eventsOf);
    return [...closure([...roots, ...awaited])].flatMap((index) => {
      const event = events[index];
      essence.kept.add(index);
      return 'cell' in event && timeline.source.get(index) === -1 ? [event.cell] : [];
    });
  }

  function lastRunNeeds(): number[] {
    if (symptom.kind !== 'fault') return keep(lastRun, inRun(lastRun));
    const own = inRun(lastRun).filter((index) => events[index].thread === symptom.thread);
    return keep(lastRun, own, [symptom.thread]);
  }

  let spoils = spoiler(program, example, strands, budget) ?? keeps(lastRunNeeds(), timeline.runs[lastRun].memory);
  for (let run = lastRun - 1; run >= 0; run--) {
    const counts = (index: number): boolean =>
      events[index].kind === 'marker' ||
      (symptom.kind === 'history' && events[index].kind === 'return' && timeline.persisted.has(index));
    const markers = inRun(run).filter(counts);
    const crash = mildestCrash(program, timeline, run, { markers, spoils, closure, budget });
    if (run === lastRun - 1) essence.evidence = crash.cells;
    const needs = keep(run, [...markers, ...crash.persisted.map(({ event }) => event)]);
    for (const index of [...markers, ...crash.persisted.map(({ event }) => event)]) essence.persisted.add(index);
    for (const { event } of crash.lost) if (essence.kept.has(event)) essence.lost.add(event);
    const untouched = crash.cells.filter((cell) => !crash.persisted.some((write) => write.cell === cell));
    spoils = keeps([...needs, ...untouched], timeline.runs[run].memory);
  }
  return essence;
}

interface CrashContext {
  markers: number[];
  spoils: Spoils;
  closure: (roots: number[]) => Set<number>;
  budget: Budget;
}

/**
 * Moves the crash of a run as early as the error allows, and then lets it lose as little as the error allows.
 * Neither can make the run impossible: a crash may always come sooner, and a visible store may always persist.
 */
function mildestCrash(
  program: Program,
  timeline: Timeline,
  run: number,
  { markers, spoils, closure, budget }: CrashContext,
): { cells: number[]; persisted: Write[]; lost: Write[] } {
  const { visibleAt } = timeline;
  const unitOf = (cell: number): number => (program.options.orderedLines ? program.cells[cell].line : cell);
  const writes = timeline.runs[run].writes.filter(({ cell }) => program.cells[cell].persistent);
  const within = (list: Write[], cells: number[]): Write[] => {
    const units = new Set(cells.map(unitOf));
    return list.filter(({ cell }) => units.has(unitOf(cell)));
  };
  const judge = (persisted: Write[]): number[] | undefined => {
    budget.tick();
    const memory = timeline.runs[run].memory.slice();
    for (const { cell, value } of persisted) memory[cell] = value;
    return spoils(memory);
  };
  const lastOfEachCell = (list: Write[]): Write[] => [...new Map(list.map((write) => [write.cell, write])).values()];

  const survivors = writes.filter(({ event }) => timeline.persisted.has(event));
  let time = Math.max(-1, ...markers.map((marker) => visibleAt[marker]));
  let count = survivors.filter(({ event }) => visibleAt[event] <= time).length;
  let cells = judge(survivors.slice(0, count));
  while (!cells && count < survivors.length) {
    time = visibleAt[survivors[count++].event];
    cells = judge(survivors.slice(0, count));
  }
  if (!cells) throw new BadWitness();

  const early = survivors.slice(0, count);
  const kept = closure([...markers, ...lastOfEachCell(within(early, cells)).map(({ event }) => event)]);
  const candidates = writes.filter(({ event }) => kept.has(event) && visibleAt[event] <= time);
  let persisted = early.filter(({ event }) => kept.has(event));
  const losers = candidates.filter(({ event }) => !timeline.persisted.has(event));
  for (const unit of new Set(losers.map(({ cell }) => unitOf(cell)))) {
    const before = new Set(persisted);
    const more = candidates.filter((write) => before.has(write) || unitOf(write.cell) === unit);
    const stillWrong = judge(more);
    if (stillWrong) [persisted, cells] = [more, stillWrong];
  }
  const durable = new Set(persisted);
  return {
    cells,
    persisted: lastOfEachCell(within(persisted, cells)),
    lost: within(writes, cells).filter((write) => !durable.has(write)),
  };
}
