import type { Budget } from '@afterimage/core';
import { allowsCrash, type Axiom, axiomsOf, crashOf, firstBroken, x86ExecutionOf } from '@afterimage/models/rules';
import {
  type Candidate,
  finalState,
  hasFinished,
  hasRecovered,
  lastValues,
  markersOf,
  type RunGraph,
  withMarkers,
} from './candidate.js';
import type { Enumeration } from './enumerate.js';

/** The states in question. `finished` is NVM at the point where all threads have finished. */
export interface TargetStates {
  kind: 'crash' | 'finished' | 'final' | 'recovered';
  matches(valueOf: (column: number) => number): boolean;
  /** Values worth trying for a read, even if no run stores them. */
  hints: readonly number[];
}

/** A run, and an axiom that rejects it if one does. */
export type JudgedRun = RunGraph & { broken?: Axiom };

/** How many crashes of one graph are tried. */
const MOST_CRASHES = 300;

/** The ways in which a graph reaches the target. */
export function* reaching(rules: Enumeration, target: TargetStates, graph: Candidate): Iterable<JudgedRun> {
  const { program, hw, budget } = rules;
  if (
    target.kind === 'recovered'
      ? !hasRecovered(program, graph)
      : target.kind !== 'crash' && !hasFinished(program, graph)
  )
    return;
  if (target.kind === 'final' || target.kind === 'recovered') {
    const state = target.kind === 'final' ? finalState(program, graph) : lastValues(graph);
    if (!target.matches((column) => state[column])) return;
    return yield {
      candidate: graph,
      broken: firstBroken(axiomsOf(program.model).consistency(x86ExecutionOf(hw, graph))),
    };
  }
  const candidate = target.kind === 'finished' ? withMarkers(graph, [...program.threads.keys()]) : graph;
  for (const μ of matchingCrashes(candidate, target, budget))
    yield judgeCrash(rules, candidate, [...μ, ...markersOf(candidate)]);
}

export function judgeCrash(
  { program, hw, budget }: Enumeration,
  candidate: Candidate,
  lastToPersist: number[],
): JudgedRun {
  const model = axiomsOf(program.model);
  const G = x86ExecutionOf(hw, candidate);
  const crash = crashOf(G, lastToPersist);
  const broken = firstBroken(model.consistency(G));
  if (broken || allowsCrash(model, G, crash, budget)) return { candidate, lastToPersist, broken };
  const [axioms] = model.persistency!(G, crash);
  return { candidate, lastToPersist, broken: firstBroken(axioms) };
}

/** A last store to persist for each cell that the target reads. Those that lose stores of few cells come first. */
function* matchingCrashes({ events, mo }: Candidate, target: TargetStates, budget: Budget): Iterable<number[]> {
  const queue = [new Map<number, number>()];
  for (const fixed of queue) {
    budget.tick();
    const μ = new Map(fixed);
    const matches = target.matches((cell) => {
      if (!μ.has(cell)) {
        for (const store of mo[cell].slice(0, -1).reverse())
          if (queue.length < MOST_CRASHES) queue.push(new Map([...μ, [cell, store]]));
        μ.set(cell, mo[cell].at(-1)!);
      }
      return events[μ.get(cell)!].written!;
    });
    if (matches) yield [...μ.values()];
  }
}
