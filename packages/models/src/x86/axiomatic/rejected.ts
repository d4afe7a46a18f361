import { type Budget, interpretersFor, type Label, type Picture, type Program } from '@afterimage/core';
import { allHold, type Axiom, firstBroken } from '../../relations/index.js';
import { allowsCrash, type Axiomatization } from '../axioms/axiomatization.js';
import { coherence } from '../axioms/consistency.js';
import { crashOf, type Execution, executionOf } from '../axioms/execution.js';
import { axiomsOf } from '../axioms/index.js';
import { hardwareOf, initialMemory } from '../hardware.js';
import { Positions } from '../positions.js';
import { type Candidate, finalState, hasFinished, markersOf, withMarkers } from './candidate.js';
import { awaitsSource, candidates, type Enumeration } from './enumerate.js';
import { labelOf, pictureOf } from './picture.js';

/** The states in question. `finished` is NVM at the point where all threads have finished. */
export interface Target {
  kind: 'crash' | 'finished' | 'final';
  matches(valueOf: (column: number) => number): boolean;
  /** Values worth trying for a read, even if no run stores them. */
  hints: readonly number[];
}

/** Any one candidate will do, so each attempt gives up early, and leaves time for the next. */
const MOST_GRAPHS = 4000;
const MOST_CRASHES = 300;

/**
 * A candidate execution of the first run that reaches the target, with the cycle by which an axiom rejects it. The
 * least absurd come first: consistent but for the crash, then coherent, then anything.
 */
export function rejectedCandidate(program: Program, target: Target, budget: Budget): Picture | undefined {
  const model = axiomsOf(program.model);
  const hw = hardwareOf(program, program.threads.length);
  const base = { program, hw, budget, positions: new Positions(interpretersFor(program, { budget })) };
  const stored = program.cells.map(() => new Set(target.hints));
  const foresees = (cell: number): Iterable<number> => stored[cell];
  const coherent = (G: Execution): boolean => coherence(G).holds;
  const attempts: Pick<Enumeration, 'admits' | 'foresees'>[] = [
    ...(target.kind === 'final' ? [] : [{ admits: (G: Execution) => allHold(model.consistency(G)) }]),
    { admits: coherent },
    { admits: coherent, foresees },
    { admits: () => true },
    { admits: () => true, foresees },
  ];
  for (const attempt of attempts)
    for (const depthFirst of [false, true]) {
      let left = MOST_GRAPHS;
      for (const [candidate] of candidates({ ...base, ...attempt, depthFirst }, initialMemory(program), 0)) {
        const last = candidate.events.at(-1);
        if (last?.written !== undefined && 'cell' in last) stored[last.cell].add(last.written);
        const picture = candidate.events.some(awaitsSource) ? undefined : reject(base, model, target, candidate);
        if (picture) return picture;
        if (--left === 0) break;
      }
      if (left > 0) break;
    }
  return undefined;
}

function reject(
  { program, hw, budget }: Pick<Enumeration, 'program' | 'hw' | 'budget'>,
  model: Axiomatization,
  target: Target,
  graph: Candidate,
): Picture | undefined {
  if (target.kind !== 'crash' && !hasFinished(program, graph)) return undefined;
  const candidate = target.kind === 'finished' ? withMarkers(graph, [...program.threads.keys()]) : graph;
  const draw = (axiom: Axiom, lastToPersist?: number[]): Picture =>
    pictureOf(program, [{ candidate, lastToPersist, cycle: axiom.cycle() }], remarkOn(program, candidate, axiom));
  if (target.kind === 'final') {
    const state = finalState(program, candidate);
    const broken = target.matches((x) => state[x]) && firstBroken(model.consistency(executionOf(hw, candidate)));
    return broken ? draw(broken) : undefined;
  }
  for (const μ of matchingCrashes(candidate, target, budget)) {
    const G = executionOf(hw, candidate);
    const lastToPersist = [...μ, ...markersOf(candidate)];
    const inconsistent = firstBroken(model.consistency(G));
    if (inconsistent) return draw(inconsistent, lastToPersist);
    const crash = crashOf(G, lastToPersist);
    if (allowsCrash(model, G, crash, () => budget.tick())) continue;
    const [axioms] = model.persistency!(G, crash);
    return draw(firstBroken(axioms)!, lastToPersist);
  }
  return undefined;
}

/** A last store to persist for each cell that the target reads. Those that lose stores of few cells come first. */
function* matchingCrashes({ events, mo }: Candidate, target: Target, budget: Budget): Iterable<number[]> {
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

function remarkOn({ model }: Program, { events }: Candidate, axiom: Axiom): Label {
  const opening = `Under ${model}, the axiom '${axiom.name}' rejects this candidate: `;
  const cycle = axiom.cycle();
  const first = labelOf(events[cycle[0].from]);
  if (axiom.name === 'eadr') return [opening, ...first, ' is visible, so it cannot be lost.'];
  const edges = cycle.flatMap(({ to, relation }) => [` –${relation}→ `, ...labelOf(events[to])]);
  return [opening, 'it has the cycle ', ...first, ...edges, '.'];
}
