import { type Budget, type Explain, hasFeature, type Observer, type Program, valueAfterCrash } from '@afterimage/core';
import { type CompiledModel, type ModelStep, passes } from '@afterimage/cat';
import { type CandidateEnumerator, type CandidateVisitor, type CatCandidate, copyOf } from './candidates.js';
import type { Path, PathEnd } from './path.js';
import { catPicture } from './picture.js';
import { registersIn } from './possible-values.js';
import type { PreExecution } from './pre-execution.js';
import type { CatRun } from './run.js';
import { Signals } from './signals.js';
import { faultMessage } from './symbolic-state.js';

export interface ReportSetting {
  program: Program;
  model: CompiledModel;
  /** Those that a candidate must pass. */
  steps: readonly ModelStep[];
  observer: Observer;
  budget: Budget;
  enumerator: CandidateEnumerator;
  /** Each new crash state adds one, if anything runs after a crash. */
  runs: CatRun[];
  /** Whether a deeper search may follow. */
  deepens: boolean;
}

type Paths = PreExecution['paths'];

/** Tells the observer what candidates show. A candidate that could show nothing new is not judged. */
export class Reporter {
  wantsDeeper = false;
  private readonly seen = new Set<string>();
  /** The paths that are part of a candidate that passes. */
  private readonly taken = new WeakSet<Path>();
  private readonly signals: Signals;
  private readonly runsAgain: boolean;

  constructor(readonly setting: ReportSetting) {
    this.signals = new Signals(setting);
    this.runsAgain = setting.program.recovery !== undefined || setting.program.options.restart;
  }

  get wantsCrashStates(): boolean {
    const { program, observer } = this.setting;
    return hasFeature(program.model, 'crashes') && (observer.crash !== undefined || this.runsAgain);
  }

  /** No thread can go on. */
  aboutWhole(run: CatRun, paths: Paths): CandidateVisitor | undefined {
    const { program, observer } = this.setting;
    const { threads } = program;
    const present = paths.filter((path) => path !== undefined);
    const allEnd = present.every(({ end }) => end.kind === 'end');
    const channel = !allEnd
      ? undefined
      : paths[0] && threads.length > 0
        ? 'final'
        : run.crashes > 0
          ? 'recovered'
          : 'final';
    const see = channel && observer[channel];
    const waiting = present.filter(({ end }) => end.kind !== 'end');
    let mayDeadlock =
      !!observer.deadlock && !allEnd && waiting.every(({ end }) => end.kind === 'spin' || end.kind === 'lock');
    const isOpen = (): boolean => mayDeadlock || present.some((path) => this.hasNews(path));
    if (!see && !isOpen() && !this.signals.arePending) return undefined;
    let open = isOpen();
    return (candidate) => {
      const state = see && this.stateOf(run, candidate, channel === 'final');
      const key = state && this.keyOf(channel, state, observer.interest?.[channel]);
      const explain = (): Explain => this.explain(run, candidate, false);
      this.signals.see(candidate, explain);
      if ((open || (key && !this.seen.has(key))) && this.passes()) {
        if (state && this.isNew(key!)) see(state, explain());
        for (const path of present) this.take(path, candidate, explain);
        if (mayDeadlock && waiting.every((path) => waitsForEver(path, candidate))) {
          for (const { end } of waiting) if ('origin' in end) observer.deadlock?.(end.origin, explain());
          mayDeadlock = false;
        }
        open = mayDeadlock;
      }
      return !see && !open && !this.signals.arePending;
    };
  }

  aboutCrash(run: CatRun, paths: Paths): CandidateVisitor | undefined {
    const { observer, runs } = this.setting;
    const topic = { name: 'crash', cells: this.runsAgain ? undefined : observer.interest?.crash };
    return this.aboutNvm(
      run,
      paths,
      () => topic,
      (state, candidate) => {
        observer.crash?.(state, this.explain(run, candidate, true));
        if (this.runsAgain)
          runs.push({ memory: state, crashes: run.crashes + 1, previous: { run, candidate: copyOf(candidate) } });
      },
    );
  }

  /** The path of `thread` ends in the marker of a point. */
  aboutPoint(run: CatRun, paths: Paths, thread: number): CandidateVisitor | undefined {
    const { observer } = this.setting;
    const { point, registers: locals } = paths[thread]!.end as PathEnd & { kind: 'marker' };
    if (point?.op !== 'durable')
      return this.aboutNvm(
        run,
        paths,
        () => ({ name: `gap ${point!.gap}` }),
        (state, candidate) => observer.points!.see(point!.gap, state, this.explain(run, candidate, true)),
      );
    const { origin, formula } = point;
    const registersOf = ({ valuation }: CatCandidate): number[] => locals.map((local) => valuation.of(thread, local));
    const topicOf = (candidate: CatCandidate): { name: string } => {
      const registers = registersOf(candidate);
      return { name: `durable ${thread} ${origin} ${registersIn(formula).map((index) => registers[index])}` };
    };
    return this.aboutNvm(run, paths, topicOf, (state, candidate) =>
      observer.durable!(
        { origin, formula, registers: registersOf(candidate) },
        state,
        this.explain(run, candidate, true),
      ),
    );
  }

  aboutFinished(run: CatRun): CandidateVisitor | undefined {
    const { observer } = this.setting;
    const topic = { name: 'finished', cells: observer.interest?.finished };
    return this.aboutNvm(
      run,
      [],
      () => topic,
      (state, candidate) => observer.finished!(state, this.explain(run, candidate, true)),
    );
  }

  cut({ reason, deepens }: PathEnd & { kind: 'cut' }): void {
    if (deepens && this.setting.deepens) this.wantsDeeper = true;
    else if (this.isNew(reason)) this.setting.observer.cut(reason);
  }

  /** A path that a bound has cut adds no states to those of its prefixes, so only its cut is of interest. */
  private aboutNvm(
    run: CatRun,
    paths: Paths,
    topicOf: (candidate: CatCandidate) => { name: string; cells?: readonly number[] },
    report: (state: number[], candidate: CatCandidate) => void,
  ): CandidateVisitor | undefined {
    const cuts = paths.flatMap((path) => (path?.end.kind === 'cut' ? [{ path, end: path.end }] : []));
    if (cuts.length > 0)
      return cuts.some(({ path }) => this.hasNews(path))
        ? () => this.passes() && cuts.every(({ path, end }) => (this.cut(end), this.taken.add(path)))
        : undefined;
    return (candidate) => {
      const state = this.nvmOf(run, candidate);
      const { name, cells } = topicOf(candidate);
      const key = this.keyOf(name, state, cells);
      if (!this.seen.has(key) && this.passes() && this.isNew(key)) report(state, candidate);
      return false;
    };
  }

  private passes(): boolean {
    return passes(this.setting.steps, this.setting.enumerator.evaluator);
  }

  private isNew(key: string): boolean {
    return this.seen.size < this.seen.add(key).size;
  }

  /** Locals count whatever the interest. */
  private keyOf(topic: string, state: readonly number[], cells?: readonly number[]): string {
    const locals = (): number[] => state.slice(this.setting.program.cells.length);
    return cells
      ? `${topic}:${cells.map((cell) => state[cell]).join()};${locals().join()}`
      : `${topic}:${state.join()}`;
  }

  private hasNews(path: Path): boolean {
    const { coverage, fault } = this.setting.observer;
    const { end, gaps } = path;
    if (this.taken.has(path)) return false;
    if (end.kind === 'cut') return !this.seen.has(end.reason) && !(end.deepens && this.wantsDeeper);
    if (end.kind === 'stop' && end.reason !== 'assume' && fault) return true;
    return coverage !== undefined && gaps.some((gap) => coverage[gap] === 0);
  }

  private take(path: Path, { valuation }: CatCandidate, explain: () => Explain): void {
    if (this.taken.has(path)) return;
    this.taken.add(path);
    const { observer } = this.setting;
    const { end, gaps, thread } = path;
    if (observer.coverage) for (const gap of gaps) observer.coverage[gap] = 1;
    if (end.kind === 'cut') this.cut(end);
    if (end.kind !== 'stop' || end.reason === 'assume') return;
    const message = end.failing
      ? faultMessage(
          end.failing,
          path.unknowns.map((_, k) => valuation.solve(thread, k)),
        )
      : end.message;
    observer.fault?.(
      { kind: end.reason === 'assert' ? 'assertion' : 'runtime-error', origin: end.origin, thread, message },
      explain(),
    );
  }

  private stateOf({ memory }: CatRun, { pre, orders, valuation }: CatCandidate, withLocals: boolean): number[] {
    const state = [...memory];
    for (let index = 0; index < orders.length; index++) {
      const { cell } = pre.cells[index];
      if (cell < memory.length) state[cell] = valuation.contentOf(orders[index][orders[index].length - 1])!;
    }
    if (!withLocals) return state;
    for (const { thread, register } of this.setting.program.observed) {
      const { registers } = pre.paths[thread]!.end as PathEnd & { kind: 'end' };
      state.push(valuation.of(thread, registers[register]));
    }
    return state;
  }

  private nvmOf({ memory }: CatRun, { pre, orders, persisted, valuation }: CatCandidate): number[] {
    const state = this.setting.program.cells.map((cell, index) =>
      cell.persistent ? memory[index] : valueAfterCrash(cell),
    );
    for (let index = 0; index < orders.length; index++) {
      const { cell } = pre.cells[index];
      if (cell < memory.length && persisted[index] > 0)
        state[cell] = valuation.contentOf(orders[index][persisted[index] - 1])!;
    }
    return state;
  }

  private explain(run: CatRun, candidate: CatCandidate, crashes: boolean): Explain {
    const [{ model }, copy] = [this.setting, copyOf(candidate)];
    return () => catPicture(model, run, copy(), crashes);
  }
}

/** A lock stays taken if the attempt has read the last write. */
function waitsForEver({ thread, events, end }: Path, { pre, sources, orders }: CatCandidate): boolean {
  const source = sources[pre.firstEvents[thread] + events.length - 1];
  return end.kind === 'spin' || orders.some((order) => order.at(-1) === source);
}
