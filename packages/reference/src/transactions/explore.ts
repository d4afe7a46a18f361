import {
  allThreads,
  type Budget,
  crashBound,
  type Explain,
  type ExplainState,
  hasFeature,
  type Observer,
  type Program,
  terminalComponents,
  UNROLL_CUT,
  valueAfterCrash,
} from '@afterimage/core';
import { drawRun } from './picture.js';
import { ThreadPool, type PoolState, type PoolStep } from './steps.js';
import type { Database, SurvivingState } from './database.js';
import { hasStopped, type ClientPosition, TransactionClients } from './clients.js';

/** Up to this many states the search is purely breadth first, so that each witness is a shortest one. */
const BREADTH_FIRST_STATES = 10_000;

/** A dive into a loop that never ends must come up again. */
const DEEPEST_DIVE = 200;

/** Visits every state of the program over a database. It gives up silently after `maxStates`. */
export function exploreTransactions<Shared>(
  program: Program,
  database: Database<Shared>,
  observer: Observer,
  budget: Budget,
  maxStates = Infinity,
): void {
  new TransactionExplorer(program, database, observer, budget).run(maxStates);
}

/** The steps to a state, last one first. */
interface StepPath {
  step: PoolStep;
  before?: StepPath;
}

/** A state that has yet to be expanded. */
interface PendingState<Shared> {
  id: number;
  state: PoolState<Shared>;
  path?: StepPath;
  /** The number of steps since its dive began; 0 outside a dive. */
  depth: number;
}

/** A state, as much of it as the search for deadlocks needs. */
interface PoolVertex {
  successors: number[];
  path?: StepPath;
  /** The origins at which unfinished clients stand. */
  waiting: number[];
  /** A client has stopped, or a bound hides what may follow. */
  excused: boolean;
}

class TransactionExplorer<Shared> {
  private readonly pool: ThreadPool<Shared>;
  private readonly ids = new Map<string, number>();
  private frontier: PendingState<Shared>[] = [];
  private dive: PendingState<Shared>[] = [];
  private readonly crashStates = new Set<string>();
  private readonly vertices?: PoolVertex[];
  private readonly hasCrashes: boolean;

  constructor(
    private readonly program: Program,
    private readonly database: Database<Shared>,
    private readonly observer: Observer,
    private readonly budget: Budget,
  ) {
    this.pool = new ThreadPool(program, new TransactionClients(program, observer, budget), database, budget);
    this.hasCrashes = hasFeature(program.model, 'crashes');
    if (observer.deadlock && canWait(program)) this.vertices = [];
  }

  /** Final states lie deepest. So that a limit does not hide them all, half of a large search goes depth first. */
  run(maxStates: number): void {
    const memory = this.program.cells.map(({ initial }) => initial);
    this.reach(this.pool.startRun(memory, 0), undefined, 0);
    while (this.frontier.length + this.dive.length > 0) {
      const level = this.frontier.concat(this.dive);
      [this.frontier, this.dive] = [[], []];
      for (const pending of level) {
        if (this.ids.size > maxStates) return;
        this.visit(pending, 0);
        const deep = this.ids.size > BREADTH_FIRST_STATES && (this.dive.pop() ?? this.frontier.pop());
        if (deep) this.visit(deep, deep.depth < DEEPEST_DIVE ? deep.depth + 1 : 0);
      }
    }
    this.reportDeadlocks();
  }

  /** `depth` is that of the successors. */
  private visit(pending: PendingState<Shared>, depth: number): void {
    const { state, path } = pending;
    this.observe(state, path);
    this.expand(pending, depth);
    if (this.hasCrashes && state.crashes < crashBound(this.program)) this.crash(state, path, depth);
  }

  /** Returns the state's number. */
  private reach(state: PoolState<Shared>, path: StepPath | undefined, depth: number): number {
    this.budget.tick();
    let key = `${state.crashes}`;
    for (const { id } of state.positions) key += `,${id}`;
    key += `|${this.database.key(state.shared)}`;
    let id = this.ids.get(key);
    if (id === undefined) {
      this.budget.visit();
      this.ids.set(key, (id = this.ids.size));
      (depth > 0 ? this.dive : this.frontier).push({ id, state, path, depth });
      this.vertices?.push({
        successors: [],
        path,
        waiting: state.positions.filter(isWaiting).map(({ local }) => local.action.origin),
        excused: state.positions.some(hasStopped),
      });
    }
    return id;
  }

  private expand({ id, state, path }: PendingState<Shared>, depth: number): void {
    const vertex = this.vertices?.[id];
    for (const transition of this.pool.transitions(state)) {
      if (typeof transition === 'string') {
        if (vertex) vertex.excused = true;
        this.observer.cut(transition);
      } else {
        const next = this.reach(transition[1], { step: transition[0], before: path }, depth);
        vertex?.successors.push(next);
      }
    }
  }

  private crash(state: PoolState<Shared>, path: StepPath | undefined, depth: number): void {
    const { recovery, options } = this.program;
    const goesOn = recovery !== undefined || options.restart;
    if (!goesOn && !this.observer.crash) return;
    const crashes = options.crashes === 'unbounded' ? 1 : state.crashes + 1;
    for (const [memory, after] of this.nvmStates(state, path)) {
      const key = `${crashes}:${memory.join()}`;
      if (this.crashStates.has(key)) continue;
      this.crashStates.add(key);
      this.observer.crash?.(memory, this.explain(after));
      if (goesOn) this.reach(this.pool.startRun(memory, crashes), after, depth);
    }
  }

  private observe(state: PoolState<Shared>, path: StepPath | undefined): void {
    const { observer, program } = this;
    for (const position of state.positions) this.observePosition(state, path, position);
    if (!state.positions.every(({ local }) => local.action.kind === 'end')) return;
    const memory = this.database.memory(state.shared);
    if (this.pool.isRecovering(state)) return observer.recovered?.(memory, this.explain(path));
    const locals = program.observed.map(({ thread, register }) => state.positions[thread].local.registers[register]);
    observer.final?.([...memory, ...locals], this.explain(path));
    if (!this.hasCrashes || !observer.finished) return;
    const [nvm, after] = this.afterCrash({ memory, lost: [] }, path);
    observer.finished(nvm, this.explain(after));
  }

  private observePosition(
    state: PoolState<Shared>,
    path: StepPath | undefined,
    { client, local }: ClientPosition,
  ): void {
    const { observer } = this;
    const { action, registers } = local;
    const { origin } = action;
    if (action.kind === 'stop') {
      const { reason, message } = action;
      if (reason === 'unroll') observer.cut(UNROLL_CUT);
      else if (reason !== 'assume') {
        const kind = reason === 'assert' ? 'assertion' : 'runtime-error';
        observer.fault?.({ kind, origin, thread: client.thread, message }, this.explain(path));
      }
    } else if (action.kind === 'gap' || action.kind === 'durable')
      for (const [memory, after] of this.nvmStates(state, path, client.id)) {
        if (action.kind === 'gap') observer.points!.see(action.gap, memory, this.explain(after));
        else observer.durable!({ origin, formula: action.formula, registers }, memory, this.explain(after));
      }
  }

  private nvmStates(
    { shared }: PoolState<Shared>,
    path: StepPath | undefined,
    marked?: number,
  ): [number[], StepPath][] {
    const survivors = this.database.survivors?.(shared, marked) ?? [{ memory: this.database.memory(shared), lost: [] }];
    return Array.from(survivors, (each) => this.afterCrash(each, path));
  }

  private afterCrash(survivors: SurvivingState, before: StepPath | undefined): [number[], StepPath] {
    const memory = this.program.cells.map((cell, index) =>
      cell.persistent ? survivors.memory[index] : valueAfterCrash(cell),
    );
    return [memory, { step: { kind: 'crash', memory, lost: survivors.lost }, before }];
  }

  /** A deadlock is a set of states that no step leaves, in which a client still has work to do. */
  private reportDeadlocks(): void {
    const { vertices } = this;
    if (!vertices) return;
    for (const component of terminalComponents(vertices, this.budget)) {
      if (component.some((id) => vertices[id].excused)) continue;
      const { waiting, path } = vertices[component[0]];
      for (const origin of waiting) this.observer.deadlock!(origin, this.explain(path));
    }
  }

  private explain(last: StepPath | undefined): Explain & ExplainState {
    return () => {
      const steps: PoolStep[] = [];
      for (let path = last; path; path = path.before) steps.push(path.step);
      return drawRun(this.program, steps.reverse());
    };
  }
}

const isWaiting = ({ local }: ClientPosition): boolean => !['end', 'fork', 'join'].includes(local.action.kind);

function canWait(program: Program): boolean {
  return allThreads(program).some(({ code }) =>
    code.instructions.some((each) => each.op === 'loop' || (each.op === 'update' && each.form === 'lock')),
  );
}
