import { allThreads, type Budget, type CellWrite, type TraceEvent } from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import { agreesWith, conditionOfError } from './crash-condition.js';
import { type EventTimes, eventTimesOf, FIRST_MEMORY } from './event-times.js';
import { type MildestCrash, mildestCrash } from './mildest-crash.js';
import { replay, type ThreadRun } from './replay.js';
import { runAlone } from './solo-run.js';
import type { Counterexample } from './symptom.js';
import { byCell, contributors, MemoryView } from './words.js';

/** The part of a counterexample that its error needs. The less that is, the more a repair has to do to rule it out. */
export interface MinimalCounterexample extends Counterexample {
  threadRuns: ThreadRun[];
  times: EventTimes;
  /** The events that remain: a prefix of each thread's, with every write that they read. */
  kept: Set<number>;
  /** What must have run to its end: recovery, before the threads restart. */
  finished: Set<ThreadRun>;
  /** Writes and markers that must reach NVM. */
  persisted: Set<number>;
  /** Writes that must not. Any other write may do either. */
  lost: Set<number>;
  /** Calls, with the returns that were visible when they began. */
  precedes: Map<number, number[]>;
  /** By run. */
  crashes: MildestCrash[];
}

/** A thread that waits goes round its loop within so many accesses, or is taken to read everything. */
const LONGEST_WAIT = 1024;

/** Works backwards from the error: each run needs some cells of the crash before it, and nothing else. */
export function minimize(code: EditableCode, example: Counterexample, budget: Budget): MinimalCounterexample {
  const { program } = code;
  const { trace, symptom } = example;
  const { events } = trace;
  const threadRuns = replay(code, example, budget);
  const times = eventTimesOf(program, trace, budget);
  const minimal: MinimalCounterexample = {
    ...example,
    threadRuns,
    times,
    kept: new Set(),
    finished: new Set(),
    persisted: new Set(),
    lost: new Set(),
    precedes: symptom.kind === 'history' ? realTimeOrder(example, times) : new Map<number, number[]>(),
    crashes: [],
  };
  const lastRun = times.runs.length - 1;
  const inRun = (run: number): number[] => threadRuns.flatMap((each) => (each.run === run ? each.events : []));
  const previous = new Map(threadRuns.flatMap((own) => own.events.map((each, at) => [each, own.events[at - 1]])));
  const recoveryBefore = (run: number, thread: number): ThreadRun | undefined =>
    threadRuns.find((each) => each.run === run && each.thread === program.threads.length && each.thread !== thread);

  function closure(roots: number[]): Set<number> {
    const kept = new Set(roots);
    for (const index of kept) {
      budget.tick();
      const before = previous.get(index) ?? recoveryBefore(events[index].run, events[index].thread)?.events.at(-1);
      if (before !== undefined) kept.add(before);
      for (const { event } of times.sources.get(index) ?? []) if (event !== FIRST_MEMORY) kept.add(event);
      for (const each of minimal.precedes.get(index) ?? []) kept.add(each);
    }
    return kept;
  }

  /** Keeps the roots of a run, and gives the cells that they read from the crash before it. */
  function keep(run: number, roots: number[], threads = roots.map((root) => events[root].thread)): number[] {
    for (const recovery of [...new Set(threads)].map((thread) => recoveryBefore(run, thread)))
      if (recovery) minimal.finished.add(recovery);
    const awaited = [...minimal.finished].flatMap((each) => (each.run === run ? each.events : []));
    return [...closure([...roots, ...awaited])].flatMap((index) => {
      const event = events[index];
      minimal.kept.add(index);
      return 'cell' in event && times.sources.get(index)?.at(-1)?.event === FIRST_MEMORY ? [event.cell] : [];
    });
  }

  function lastRunNeeds(): number[] {
    if (symptom.kind === 'fault') {
      const own = inRun(lastRun).filter((index) => events[index].thread === symptom.thread);
      return keep(lastRun, own, [symptom.thread]);
    }
    const readAtEnd =
      symptom.kind === 'final' ? symptom.cells : symptom.kind === 'deadlock' ? awaitedCells(code, minimal, budget) : [];
    return [...keep(lastRun, inRun(lastRun)), ...notOverwritten(readAtEnd, times.runs[lastRun].writes)];
  }

  let condition =
    conditionOfError(code, example, threadRuns, budget) ?? agreesWith(times.runs[lastRun].memory, lastRunNeeds());
  for (let run = lastRun - 1; run >= 0; run--) {
    const counts = (index: number): boolean =>
      events[index].kind === 'marker' ||
      (symptom.kind === 'history' && events[index].kind === 'return' && times.persisted.has(index));
    const markers = inRun(run).filter(counts);
    const crash = mildestCrash(program, times, { run, markers, condition, closure }, budget);
    minimal.crashes[run] = crash;
    const durable = [...markers, ...crash.persisted.map(({ event }) => event)];
    const needs = keep(run, durable);
    for (const index of durable) minimal.persisted.add(index);
    for (const { event } of crash.lost) if (minimal.kept.has(event)) minimal.lost.add(event);
    condition = agreesWith(times.runs[run].memory, [...needs, ...notOverwritten(crash.evidence, crash.persisted)]);
  }
  return minimal;
}

function notOverwritten(cells: readonly number[], writes: readonly CellWrite[]): number[] {
  const groups = byCell(writes);
  return cells.filter((cell) => contributors(groups.get(cell) ?? []).rest !== 0);
}

function realTimeOrder({ trace: { events } }: Counterexample, times: EventTimes): Map<number, number[]> {
  const ofKind = (kind: string): number[] => [...events.keys()].filter((index) => events[index].kind === kind);
  const returns = ofKind('return');
  return new Map(
    ofKind('call').map((call) => [
      call,
      returns.filter((each) => events[each].run === events[call].run && times.visibleAt[each] < times.executedAt[call]),
    ]),
  );
}

/** The cells that keep the threads of a deadlock waiting. A trace ends before those loads. */
function awaitedCells(code: EditableCode, { threadRuns, times }: MinimalCounterexample, budget: Budget): number[] {
  const { program } = code;
  const run = times.runs.length - 1;
  if (run === 0) return [];
  const { memory, writes } = times.runs[run];
  const final = new MemoryView(program, (cell) => memory[cell], writes);
  return allThreads(program).flatMap((_, thread) => {
    const own = threadRuns.find((each) => each.run === run && each.thread === thread);
    const start = own?.last ?? code.start(thread, run, { pausesAtGaps: false });
    const read = [...runAlone(start, new MemoryView(program, final.read), { steps: LONGEST_WAIT, budget })].flatMap(
      ({ thread: { action } }) => (action.kind === 'load' || action.kind === 'update' ? [action.cell] : []),
    );
    const distinct = new Set(read);
    const hasGoneRound = new Set(read.slice(0, LONGEST_WAIT / 2)).size === distinct.size;
    return hasGoneRound ? [...distinct] : [...program.cells.keys()];
  });
}

export type WriteEvent = Extract<TraceEvent, { kind: 'store' | 'update' }>;

/** The lost writes of a run, in order: just those to the cells that show the error, if there are any. */
export function lostWrites({ trace, lost, crashes }: MinimalCounterexample, run: number): WriteEvent[] {
  const evidence = new Set(crashes[run]?.evidence);
  const writes = (crashes[run]?.lost ?? []).filter(({ event }) => lost.has(event));
  const shown = writes.filter(({ cell }) => evidence.has(cell));
  return (shown.length > 0 ? shown : writes).map(({ event }) => trace.events[event] as WriteEvent);
}
