import { allThreads, type Program, type TraceEvent } from '@afterimage/core';
import { afterCrash, type GraphEvent, INITIAL_THREAD, initialMemory, type X86Graph } from '@afterimage/models/rules';
import type { ThreadPosition } from '../positions.js';

/** `shown` is absent for an initial store. `name` is the same in whatever order a graph is built. */
export type CandidateEvent = GraphEvent & { name: string; read?: number; shown?: TraceEvent };

/** The graph of a prefix of each thread, in one run. */
export interface Candidate extends X86Graph {
  events: readonly CandidateEvent[];
  /** The local states that each thread has been in; none if it has not started. */
  trails: readonly (readonly ThreadPosition[])[];
  /** For each step of each thread, what it read or chose. */
  inputs: readonly (readonly number[])[];
  /** The number of crashes before this run. */
  run: number;
  /** After a crash, until the threads restart. */
  recovering: boolean;
}

/** The graph of one run, and if it crashed, the last store of each cell to persist. */
export interface RunGraph {
  candidate: Candidate;
  lastToPersist?: readonly number[];
}

export function initialCandidate(program: Program, memory: readonly number[], run: number): Candidate {
  return {
    events: memory.map((written, cell) => ({
      kind: 'W',
      thread: INITIAL_THREAD,
      name: '',
      cell,
      written,
      nonTemporal: false,
    })),
    mo: memory.map((_, cell) => [cell]),
    trails: allThreads(program).map(() => []),
    inputs: allThreads(program).map(() => []),
    run,
    recovering: run > 0,
    recovery: run > 0 ? program.threads.length : undefined,
  };
}

export function candidateKey({ events, mo, inputs, recovering }: Candidate): string {
  const rf = events.flatMap(({ name, source }) => (source === undefined ? [] : [`${name}<${events[source].name}`]));
  const orders = mo.map((stores) => stores.map((store) => events[store].name));
  return `${recovering}|${inputs.join(';')}|${rf.sort()}|${orders.join(';')}`;
}

export const positionsOf = ({ trails }: Candidate): (ThreadPosition | undefined)[] =>
  trails.map((trail) => trail.at(-1));

export const hasEnded = ({ trails }: Candidate, thread: number): boolean =>
  trails[thread]?.at(-1)?.action.kind === 'end';

export const hasFinished = (program: Program, candidate: Candidate): boolean =>
  !candidate.recovering && program.threads.every((_, thread) => hasEnded(candidate, thread));

export const hasRecovered = (program: Program, candidate: Candidate): boolean =>
  candidate.recovering && hasEnded(candidate, program.threads.length);

/** What a crash leaves, given the last store to persist of each persistent cell. */
export function crashState(program: Program, { events }: Candidate, lastToPersist: readonly number[]): number[] {
  const memory = afterCrash(program, initialMemory(program));
  for (const store of lastToPersist.map((id) => events[id]))
    if ('cell' in store && store.cell < memory.length) memory[store.cell] = store.written!;
  return memory;
}

/** The value of each cell's last store. */
export const lastValues = ({ events, mo }: Candidate): number[] => mo.map((stores) => events[stores.at(-1)!].written!);

export function finalState(program: Program, candidate: Candidate): number[] {
  const positions = positionsOf(candidate);
  const locals = program.observed.map(({ thread, register }) => positions[thread]!.registers[register]);
  return [...lastValues(candidate), ...locals];
}

/** Each of the threads stores to a fresh cell. Those stores come last in `events`. */
export function withMarkers(candidate: Candidate, threads: readonly number[]): Candidate {
  const markers = threads.map((thread, index): CandidateEvent => {
    const { origin } = candidate.trails[thread].at(-1)!.action;
    const shown = { kind: 'marker', thread, run: candidate.run, origin } as const;
    return { kind: 'W', thread, name: '', cell: candidate.mo.length + index, written: 1, nonTemporal: false, shown };
  });
  return { ...candidate, events: [...candidate.events, ...markers] };
}

/** The stores that `withMarkers` added. */
export const markersOf = ({ events }: Candidate): number[] =>
  [...events.keys()].filter((event) => events[event].shown?.kind === 'marker');
