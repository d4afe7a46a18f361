import type { Budget, Program } from '@afterimage/core';
import { type Execution, executionOf } from '../axioms/execution.js';
import { eventOf, isWaiting, traceEventOf } from '../events.js';
import type { Hardware } from '../hardware.js';
import type { Position, Positions } from '../positions.js';
import { type Candidate, type CandidateEvent, candidateKey, hasEnded, initialCandidate } from './candidate.js';

/** How often a thread may be in one local state. Only a loop that can go on for ever comes back to one. */
const MOST_VISITS = 3;

export interface Enumeration {
  program: Program;
  hw: Hardware;
  positions: Positions;
  budget: Budget;
  /** A graph that is not admitted is not extended either. */
  admits(G: Execution): boolean;
  onEndlessLoop?(): void;
  /** For cycles of `po` and `rf`: the values that one read at a time may take from a store that is yet to come. */
  foresees?(cell: number): Iterable<number>;
  /** Reaches large graphs soon, but no longer gives the small ones first. */
  depthFirst?: boolean;
}

/** Every admitted graph of a run, once. Graphs grow by one step of a thread at a time, along `po` and `rf`. */
export function* candidates(
  rules: Enumeration,
  memory: readonly number[],
  run: number,
): Iterable<[Candidate, Execution]> {
  const { program, positions, budget } = rules;
  const empty = initialCandidate(program, memory, run);
  const recovery = program.recovery ? [run > 0 ? [positions.start(program.threads.length)] : []] : [];
  const idle = { ...empty, trails: [...program.threads.map(() => []), ...recovery] };
  const seen = new Set<string>();
  const stack: Iterator<Candidate>[] = [[run > 0 ? idle : started(rules, idle)].values()];
  while (stack.length > 0) {
    budget.tick();
    const { value: candidate, done } = stack.at(rules.depthFirst ? -1 : 0)!.next();
    if (done) {
      if (rules.depthFirst) stack.pop();
      else stack.shift();
    } else if (seen.size < seen.add(candidateKey(candidate)).size) {
      budget.visit();
      const G = executionOf(rules.hw, candidate);
      if (!rules.admits(G)) continue;
      yield [candidate, G];
      stack.push(extensions(rules, candidate));
    }
  }
}

function* extensions(rules: Enumeration, candidate: Candidate): Generator<Candidate> {
  const { threads, recovery, options } = rules.program;
  for (const trail of candidate.trails) if (trail.length > 0) yield* threadSteps(rules, candidate, trail.at(-1)!);
  if (candidate.recovering && options.restart && (!recovery || hasEnded(candidate, threads.length)))
    yield started(rules, candidate);
}

function started({ program, positions }: Enumeration, candidate: Candidate): Candidate {
  const trails = candidate.trails.map((trail, t) => (t < program.threads.length ? [positions.start(t)] : trail));
  return { ...candidate, trails, recovering: false };
}

function* threadSteps(rules: Enumeration, candidate: Candidate, position: Position): Iterable<Candidate> {
  const { action, thread } = position;
  if (action.kind === 'gap' || action.kind === 'durable') yield* movedOn(rules, candidate, position);
  if (action.kind === 'choose') for (const value of action.values) yield* movedOn(rules, candidate, position, value);
  const access = eventOf(action, { id: 0, site: 0 });
  if (!access) return;
  const name = `${thread}.${candidate.trails[thread].length}`;
  const reads = access.kind === 'R' || access.kind === 'U' ? readChoices(rules, candidate, access.cell) : [{}];
  for (const { read, source } of reads) {
    if (isWaiting(action, read ?? 0)) continue;
    const written = access.kind === 'W' ? access.value : access.kind === 'U' ? access.written(read!) : undefined;
    const shown = traceEventOf(action, thread, candidate.run, read);
    for (const moved of movedOn(rules, candidate, position, read))
      yield* withEvent(moved, { ...access, thread, name, read, source, written, shown });
  }
}

/** The latest stores come first, and then the values of stores to come. */
function readChoices(
  rules: Enumeration,
  { events, mo }: Candidate,
  cell: number,
): { read?: number; source?: number }[] {
  const existing = mo[cell].toReversed().map((source) => ({ source, read: events[source].written }));
  const foreseen = events.some(awaitsSource) ? [] : [...(rules.foresees?.(cell) ?? [])];
  return [...existing, ...foreseen.map((read) => ({ read }))];
}

export const awaitsSource = ({ read, source }: CandidateEvent): boolean => read !== undefined && source === undefined;

function* movedOn(rules: Enumeration, candidate: Candidate, position: Position, value?: number): Iterable<Candidate> {
  const trail = candidate.trails[position.thread];
  const next = rules.positions.after(position, value);
  if (trail.filter((earlier) => earlier === next).length >= MOST_VISITS) rules.onEndlessLoop?.();
  else yield { ...candidate, trails: candidate.trails.with(position.thread, [...trail, next]) };
}

/** A store takes each place in `mo`, the last first, and may be the one that a read has foreseen. */
function* withEvent(candidate: Candidate, event: CandidateEvent): Iterable<Candidate> {
  const id = candidate.events.length;
  const events = [...candidate.events, event];
  if (event.written === undefined || !('cell' in event)) return yield { ...candidate, events };
  const { cell, written } = event;
  const reader = candidate.events.findIndex(
    (e) => awaitsSource(e) && 'cell' in e && e.cell === cell && e.read === written,
  );
  for (let place = candidate.mo[cell].length; place > 0; place--) {
    const mo = candidate.mo.with(cell, candidate.mo[cell].toSpliced(place, 0, id));
    if (reader >= 0) yield { ...candidate, mo, events: events.with(reader, { ...events[reader], source: id }) };
    yield { ...candidate, mo, events };
  }
}
