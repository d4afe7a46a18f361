import type { Budget, Program } from '@afterimage/core';
import { type Hardware, type X86Execution, x86ExecutionOf } from '@afterimage/models/rules';
import { eventOf, isWaiting, traceEventOf } from '../events.js';
import type { ThreadPosition, ThreadPositions } from '../positions.js';
import { type Candidate, type CandidateEvent, candidateKey, hasEnded, initialCandidate } from './candidate.js';

/** How often a thread may be in one local state. Only a loop that can go on for ever comes back to one. */
const MOST_VISITS = 3;

export interface Enumeration {
  program: Program;
  hw: Hardware;
  positions: ThreadPositions;
  budget: Budget;
  /** A graph that is not admitted is not extended either. */
  admits(G: X86Execution): boolean;
  onEndlessLoop?(): void;
  /** For cycles of `po` and `rf`: the values that one read at a time may take from a store that is yet to come. */
  foresees?(cell: number): Iterable<number>;
  /** Reaches large graphs soon, but no longer gives the small ones first. */
  depthFirst?: boolean;
}

/**
 * A graph with one more step of a thread, which has not moved on yet: it must never run on a value that is rejected.
 */
type Extension = [graph: Candidate, thread?: number];

/** Every admitted graph of a run, once. Graphs grow by one step of a thread at a time, along `po` and `rf`. */
export function* candidates(
  rules: Enumeration,
  memory: readonly number[],
  run: number,
): Iterable<[Candidate, X86Execution]> {
  const seen = new Set<string>();
  const open: Iterator<Extension, void>[] = [first(rules, memory, run)];
  while (open.length > 0) {
    rules.budget.tick();
    const { value, done } = open.at(rules.depthFirst ? -1 : 0)!.next();
    if (done) {
      if (rules.depthFirst) open.pop();
      else open.shift();
      continue;
    }
    const [graph, thread] = value;
    if (seen.size === seen.add(candidateKey(graph)).size) continue;
    rules.budget.visit();
    const G = x86ExecutionOf(rules.hw, graph);
    const candidate = rules.admits(G) && (thread === undefined ? graph : movedOn(rules, graph, thread));
    if (!candidate) continue;
    yield [candidate, G];
    open.push(extensions(rules, candidate));
  }
}

function* first(rules: Enumeration, memory: readonly number[], run: number): Generator<Extension> {
  const { threads, recovery } = rules.program;
  const recovering = recovery ? [threads.length] : [];
  yield [started(rules, initialCandidate(rules.program, memory, run), run > 0 ? recovering : [...threads.keys()])];
}

function* extensions(rules: Enumeration, candidate: Candidate): Generator<Extension> {
  const { threads, recovery, options } = rules.program;
  for (const [thread, trail] of candidate.trails.entries())
    if (trail.length > 0) for (const graph of threadSteps(rules, candidate, trail.at(-1)!)) yield [graph, thread];
  if (candidate.recovering && options.restart && (!recovery || hasEnded(candidate, threads.length)))
    yield [started(rules, { ...candidate, recovering: false }, [...threads.keys()])];
}

function started({ positions }: Enumeration, candidate: Candidate, threads: number[]): Candidate {
  const trails = candidate.trails.map((trail, t) => (threads.includes(t) ? [positions.start(t)] : trail));
  return { ...candidate, trails };
}

function movedOn(rules: Enumeration, graph: Candidate, thread: number): Candidate | undefined {
  const trail = graph.trails[thread];
  const next = rules.positions.after(trail.at(-1)!, graph.inputs[thread].at(-1));
  if (trail.filter((earlier) => earlier === next).length < MOST_VISITS)
    return { ...graph, trails: graph.trails.with(thread, [...trail, next]) };
  rules.onEndlessLoop?.();
  return undefined;
}

function* threadSteps(
  rules: Enumeration,
  candidate: Candidate,
  { action, thread }: ThreadPosition,
): Iterable<Candidate> {
  const inputs = candidate.inputs[thread];
  const given = (value = 0): Candidate => ({ ...candidate, inputs: candidate.inputs.with(thread, [...inputs, value]) });
  if (action.kind === 'gap' || action.kind === 'durable') yield given();
  if (action.kind === 'choose') for (const value of action.values) yield given(value);
  const access = eventOf(action, { id: 0, site: 0 });
  if (!access) return;
  const reads = access.kind === 'R' || access.kind === 'U' ? readChoices(rules, candidate, access.cell) : [{}];
  for (const { read, source } of reads) {
    if (isWaiting(action, read ?? 0)) continue;
    const written = access.kind === 'W' ? access.value : access.kind === 'U' ? access.written(read!) : undefined;
    const shown = traceEventOf(action, thread, candidate.run, read);
    yield* withEvent(given(read), {
      ...access,
      thread,
      name: `${thread}.${inputs.length}`,
      read,
      source,
      written,
      shown,
    });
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
