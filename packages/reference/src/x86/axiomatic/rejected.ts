import { type Budget, crashBound, interpretersFor, type Label, type Picture, type Program } from '@afterimage/core';
import {
  allHold,
  type Axiom,
  axiomsOf,
  scPerLocation,
  hardwareOf,
  initialMemory,
  type X86Execution,
} from '@afterimage/models/rules';
import { ThreadPositions } from '../positions.js';
import { firstTimes } from '../reports.js';
import { type Candidate, crashState } from './candidate.js';
import { awaitsSource, candidates, type Enumeration } from './enumerate.js';
import { labelOf, pictureOf } from './picture.js';
import { type JudgedRun, judgeCrash, reaching, type TargetStates } from './target.js';

/** Any one candidate will do, so each attempt gives up after so many graphs, and leaves time for the next. */
const MOST_GRAPHS = 4000;
const MOST_OF_A_SECOND_RUN = 200;

/** A candidate execution that reaches the target, with the cycle by which an axiom rejects it. */
export function rejectedCandidate(program: Program, target: TargetStates, budget: Budget): Picture | undefined {
  for (const runs of executionsReaching(program, target, budget)) {
    const rejected = runs.find((run) => run.broken);
    if (!rejected?.broken) continue;
    const drawn = runs.map((run) => (run === rejected ? { ...run, cycle: rejected.broken?.cycle() } : run));
    return pictureOf(program, drawn, remarkOn(program, rejected.candidate, rejected.broken));
  }
  return undefined;
}

/** The least absurd come first: consistent but for a crash, then coherent, then anything. */
function* executionsReaching(program: Program, target: TargetStates, budget: Budget): Iterable<JudgedRun[]> {
  const consistent: Enumeration = {
    program,
    budget,
    hw: hardwareOf(program, program.threads.length),
    positions: new ThreadPositions(interpretersFor(program, { budget })),
    admits: (G) => allHold(axiomsOf(program.model).consistency(G)),
  };
  const stored = program.cells.map(() => new Set(target.hints));
  const foresees = (cell: number): Iterable<number> => [...stored[cell]];
  const coherent = (G: X86Execution): boolean => scPerLocation(G).holds;

  function* inFirstRun(rules: Enumeration): Iterable<JudgedRun[]> {
    for (const candidate of sample(rules, initialMemory(program), 0, MOST_GRAPHS)) {
      const last = candidate.events.at(-1);
      if (last?.written !== undefined && 'cell' in last) stored[last.cell].add(last.written);
      if (!candidate.events.some(awaitsSource)) for (const run of reaching(rules, target, candidate)) yield [run];
    }
  }

  if (target.kind === 'crash' || target.kind === 'finished') yield* inFirstRun(consistent);
  if (program.recovery ?? program.options.restart) yield* inSecondRun(consistent, target);
  if (target.kind === 'recovered') return;
  for (const admits of [coherent, () => true]) {
    yield* inFirstRun({ ...consistent, admits });
    yield* inFirstRun({ ...consistent, admits, foresees });
  }
}

/** After a crash, possible or not, that loses stores of one cell at most. */
function* inSecondRun(rules: Enumeration, target: TargetStates): Iterable<JudgedRun[]> {
  const { program } = rules;
  if (crashBound(program) < (target.kind === 'crash' ? 2 : 1)) return;
  const isNew = firstTimes();
  const last = rules.budget.states + 5 * MOST_GRAPHS;
  for (const first of sample(rules, initialMemory(program), 0, MOST_GRAPHS)) {
    const orders = first.mo.filter((_, cell) => program.cells[cell].persistent);
    const all = orders.map((stores) => stores.at(-1)!);
    for (const μ of orders.flatMap((stores, index) => stores.map((store) => all.with(index, store)))) {
      if (rules.budget.states > last) return;
      const memory = crashState(program, first, μ);
      if (!isNew(memory)) continue;
      const crash = judgeCrash(rules, first, μ);
      for (const second of sample(rules, memory, 1, MOST_OF_A_SECOND_RUN))
        for (const run of reaching(rules, target, second)) yield [crash, run];
    }
  }
}

/** The smallest graphs of a run, and if there are more than `most`, as many large ones. */
function* sample(rules: Enumeration, memory: readonly number[], run: number, most: number): Iterable<Candidate> {
  for (const depthFirst of [false, true]) {
    let left = most;
    for (const [candidate] of candidates({ ...rules, depthFirst }, memory, run)) {
      yield candidate;
      if (--left === 0) break;
    }
    if (left > 0) return;
  }
}

function remarkOn({ model }: Program, { events }: Candidate, axiom: Axiom): Label {
  const opening = `Under ${model.name}, the axiom '${axiom.name}' rejects this candidate: `;
  const cycle = axiom.cycle();
  const first = labelOf(events[cycle[0].from]);
  if (axiom.name === 'eadr' || axiom.name === 'ghost') return [opening, ...first, ' is visible, so it cannot be lost.'];
  const edges = cycle.flatMap(({ to, relation }) => [` –${relation}→ `, ...labelOf(events[to])]);
  return [opening, 'it has the cycle ', ...first, ...edges, '.'];
}
