import {
  type Budget,
  crashBound,
  hasFeature,
  interpretersFor,
  type Observer,
  persistentCells,
  type Program,
  type Search,
  type Trace,
} from '@afterimage/core';
import {
  allHold,
  allowsCrash,
  type Axiomatization,
  axiomsOf,
  crashOf,
  hardwareOf,
  initialMemory,
  product,
  type X86Execution,
  x86ExecutionOf,
} from '@afterimage/models/rules';
import { ThreadPositions } from '../positions.js';
import { firstTimes, isPoint, reportPoint } from '../reports.js';
import {
  type Candidate,
  type RunGraph,
  crashState,
  hasFinished,
  markersOf,
  positionsOf,
  withMarkers,
} from './candidate.js';
import { candidates, type Enumeration } from './enumerate.js';
import { reportMoment } from './moment.js';
import { scheduleOf } from './schedule.js';

/** Builds every graph that the model's axioms allow, and tries every crash of each. */
export const axiomaticSearch: Search = (program, observer, budget) =>
  searchByAxioms(axiomsOf(program.model))(program, observer, budget);

export const searchByAxioms =
  (model: Axiomatization): Search =>
  (program, observer, budget) =>
    new GraphSearch(model, program, observer, budget).run();

/** A consistent graph, after the crashed runs that led to its initial stores. */
interface ConsistentGraph {
  earlier: RunGraph[];
  candidate: Candidate;
  G: X86Execution;
}

class GraphSearch {
  private readonly rules: Enumeration;
  private readonly isNew = firstTimes();
  /** The NVM states that have been reported, by what they were reported for. */
  private readonly known = new Set<string>();

  constructor(
    private readonly model: Axiomatization,
    private readonly program: Program,
    private readonly observer: Observer,
    private readonly budget: Budget,
  ) {
    const cut = (reason: string): unknown => this.isNew(reason) && observer.cut(reason);
    const crashes = hasFeature(program.model, 'crashes');
    const interpreters = interpretersFor(program, {
      budget,
      coverage: observer.coverage,
      pausesAt: (instruction) => crashes && isPoint(observer, instruction),
    });
    this.rules = {
      program,
      budget,
      hw: hardwareOf(program, program.threads.length + 1),
      positions: new ThreadPositions(interpreters),
      admits: (G) => allHold(model.consistency(G)),
      onEndlessLoop: () => cut('the axiomatic engine cannot follow a loop without a bound'),
    };
    if (observer.notLinearizable && program.properties.some(({ kind }) => kind === 'linearizable'))
      cut('the axiomatic engine does not judge linearizability');
  }

  /** Runs are taken in the order of their crash counts, so each state starts a run once, as early as it can. */
  run(): void {
    const { program, observer } = this;
    const runsAgain = program.recovery !== undefined || program.options.restart;
    const runs = [{ memory: initialMemory(program), earlier: [] as RunGraph[] }];
    for (const { memory, earlier } of runs)
      for (const [candidate, G] of candidates(this.rules, memory, earlier.length)) {
        const found = { earlier, candidate, G };
        reportMoment(program, observer, this.isNew, candidate, (faulty) =>
          this.explain([...earlier, { candidate }], faulty),
        );
        if (!this.model.persistency) continue;
        this.reportPoints(found);
        if (earlier.length >= crashBound(program) || !(observer.crash ?? runsAgain)) continue;
        for (const [state, chain] of this.newCrashes('crash', found)) {
          observer.crash?.(state, () => this.explain(chain));
          if (runsAgain) runs.push({ memory: state, earlier: chain });
        }
      }
  }

  private explain(runs: RunGraph[], faulty?: number): Trace {
    return scheduleOf(this.program, this.model, this.rules.hw, runs, faulty);
  }

  /** Every prefix of a thread has its graphs, so a marker needs no step of its own. */
  private reportPoints(found: ConsistentGraph): void {
    const { program, observer } = this;
    const marked = (threads: number[]): ConsistentGraph => {
      const candidate = withMarkers(found.candidate, threads);
      return { ...found, candidate, G: x86ExecutionOf(this.rules.hw, candidate) };
    };
    for (const point of positionsOf(found.candidate)) {
      if (point?.action.kind !== 'gap' && point?.action.kind !== 'durable') continue;
      for (const [state, chain] of this.newCrashes(`${point.id}`, marked([point.thread])))
        reportPoint(observer, point, state, () => this.explain(chain));
    }
    if (observer.finished && hasFinished(program, found.candidate))
      for (const [state, chain] of this.newCrashes('finished', marked([...program.threads.keys()])))
        observer.finished(state, () => this.explain(chain));
  }

  /** The states that a crash of the graph can leave once its markers have persisted, but for the known ones. */
  private *newCrashes(topic: string, { earlier, candidate, G }: ConsistentGraph): Iterable<[number[], RunGraph[]]> {
    const { program, budget } = this;
    const cells = persistentCells(program);
    const markers = markersOf(candidate);
    for (const μ of product(cells.map((cell) => () => candidate.mo[cell]))) {
      budget.tick();
      const state = crashState(program, candidate, μ);
      const [key, lastToPersist] = [`${topic} ${state}`, [...μ, ...markers]];
      if (this.known.has(key) || !allowsCrash(this.model, G, crashOf(G, lastToPersist), budget)) continue;
      this.known.add(key);
      yield [state, [...earlier, { candidate, lastToPersist }]];
    }
  }
}
