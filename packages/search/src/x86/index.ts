/** The fast search of all x86 models. docs/search.md explains it. */
import { type Budget, isExecutable, LimitReached, type Observer, type Program, type Trace } from '@afterimage/core';
import type { FastOptions } from './options.js';
import { type PassResult, runPass, type PassRequest, tablesFor, watchesRaces } from './pass.js';
import { TooManyQuietSteps } from './reductions/lazy/quiet-runs.js';
import { PostponedOnCycle } from './reductions/postponed-loads.js';
import { Slicer } from './reductions/slicer.js';
import { rulesOf } from './rules.js';
import { Sharing } from './sharing.js';
import type { Linearizable } from './state/history.js';

export function fastSearch(program: Program, observer: Observer, budget: Budget, options: FastOptions = {}): void {
  new PassPlan(program, observer, budget, options).run();
}

/** The cells that the fast search keeps in its boxes of crash states, for this observer. */
export function crashCellsOf(program: Program, observer: Observer, budget: Budget): number[] {
  const silent = { ...observer, coverage: observer.coverage?.slice() };
  const tables = tablesFor(program, { observer: silent, laterObserver: silent, lazy: false }, budget, {});
  return new Slicer(tables, silent).crashCells ?? [];
}

/** Chooses the passes that together show an observer all that it asks for. */
class PassPlan {
  private allowsLazySteps: boolean;
  private sharing: Sharing | undefined;

  constructor(
    private readonly program: Program,
    private readonly observer: Observer,
    private readonly budget: Budget,
    private options: FastOptions,
  ) {
    const { fifo, promotes } = rulesOf(program);
    const { lazySteps, reductions, after, along } = options;
    this.sharing =
      options.share &&
      new Sharing(program, options.share, {
        search: fastSearch,
        crashCells: () => crashCellsOf(program, observer, budget),
        budget,
      });
    const isOff = lazySteps === false || reductions?.partialOrder === false || Boolean(after ?? along);
    this.allowsLazySteps =
      fifo && !promotes && !watchesRaces(program, observer) && !isOff && program.threads.length > 1;
  }

  run(): void {
    const { cut, interest, notLinearizable, callAfterCrash, covered, ...ofStates } = this.observer;
    const { laterObserver = this.observer } = this.options;
    const properties = this.program.properties.filter(
      (each): each is Linearizable => each.kind === 'linearizable' && notLinearizable !== undefined,
    );
    // A pass tells what it has covered of all but the properties that are still to come.
    const states = (open: readonly Linearizable[]): Pick<PassRequest, 'observer' | 'laterObserver'> => {
      const except = open.map((property) => this.program.properties.indexOf(property));
      const tell = covered && ((crashes: number) => covered(crashes, except));
      return { observer: { ...ofStates, cut, interest, callAfterCrash, covered: tell }, laterObserver };
    };
    let needsStates = Object.values(ofStates).some((member) => member !== undefined);
    // With lazy steps a history costs few more states, and its errors need not wait for the other properties.
    if (needsStates && properties.length > 0 && this.allowsLazySteps) {
      const result = this.lazily({
        ...states(properties.slice(1)),
        monitor: { property: properties[0], maxCalls: Infinity },
      });
      if (result) this.report(properties.shift()!, result);
      needsStates = result === undefined || result.violation !== undefined;
    }
    if (needsStates) this.search(states(properties), this.options.lazySteps ?? this.suitsLazySteps());
    const observer = { cut, callAfterCrash };
    for (const [index, property] of properties.entries()) {
      states(properties.slice(index)).observer.covered?.(Infinity, []);
      this.report(
        property,
        this.search({ observer, laterObserver: observer, monitor: { property, maxCalls: Infinity } }, true),
      );
    }
  }

  /** Stubborn sets need a search of their own after each point, and cannot skip a rerun that another covers. */
  private suitsLazySteps(): boolean {
    const { program, observer } = this;
    // After a point under a lock, the others mostly wait.
    const hasOpenPoint = program.threads.some(
      ({ code }) =>
        code.instructions.find((each) => each.op === 'durable' || (each.op === 'update' && each.form === 'lock'))
          ?.op === 'durable',
    );
    const reruns =
      program.options.restart && program.options.crashes !== 0 && program.threads.length > 3 && !isExecutable(program);
    return reruns || observer.points !== undefined || (observer.durable !== undefined && hasOpenPoint);
  }

  private search(pass: Omit<PassRequest, 'lazy'>, prefersLazySteps: boolean): PassResult {
    return (
      (prefersLazySteps && this.allowsLazySteps ? this.lazily(pass) : undefined) ??
      this.runPass({ ...pass, lazy: false })
    );
  }

  /** Undefined if the program turns out not to suit lazy steps. */
  private lazily(pass: Omit<PassRequest, 'lazy'>): PassResult | undefined {
    const { program } = this;
    let result: PassResult | undefined;
    try {
      result = this.runPass({ ...pass, lazy: true });
    } catch (thrown) {
      if (!(thrown instanceof TooManyQuietSteps)) throw thrown;
      this.allowsLazySteps = false;
    }
    if (result === undefined || result.violation) this.giveUpPass();
    if (!result?.hasLazyCycle) return result;
    // Where the others may go on for ever once the main thread has ended, a cycle can also be the end of a run.
    const endsWithMain = isExecutable(program) && program.code.endsWithMain;
    const onCycles = ({ cut, deadlock, interest, final, finished }: Observer): Observer =>
      endsWithMain ? { cut, deadlock, interest, final, finished } : { cut, deadlock };
    const [observer, laterObserver] = [pass.observer, pass.laterObserver].map(onCycles);
    if (observer.deadlock ?? observer.final ?? observer.finished)
      this.runPass({ observer, laterObserver, lazy: false });
    return result;
  }

  private runPass(pass: PassRequest): PassResult {
    try {
      return runPass(this.program, { ...pass, sharing: this.sharing }, this.budget, this.options);
    } catch (thrown) {
      if (!(thrown instanceof PostponedOnCycle)) throw thrown;
      this.giveUpPass();
      this.options = { ...this.options, reductions: { ...this.options.reductions, postponement: false } };
      return this.runPass(pass);
    }
  }

  /** Other shares may have counted on this one for some crashes of the pass, and its next may meet different ones. */
  private giveUpPass(): void {
    if (this.sharing?.dealsBoxes) this.sharing = undefined;
  }

  private report(property: Linearizable, { violation }: PassResult): void {
    if (violation)
      this.observer.notLinearizable!(this.program.properties.indexOf(property), () =>
        this.options.anyWitness ? violation : this.shortest(property, violation),
      );
  }

  /** A violation with the fewest calls; if a quarter of the remaining time does not find it, the one that is known. */
  private shortest(property: Linearizable, known: Trace): Trace {
    const { program, budget: whole } = this;
    const { reductions, lazySteps, skipsViolation } = this.options;
    const budget = whole.portion(whole.secondsLeft / 4);
    const observer: Observer = { cut: () => {} };
    const plan = new PassPlan(program, observer, budget, { reductions, lazySteps, skipsViolation });
    const calls = known.events.filter(({ kind }) => kind === 'call').length;
    try {
      for (let maxCalls = 1; maxCalls < calls; maxCalls++) {
        const { violation } = plan.search({ observer, laterObserver: observer, monitor: { property, maxCalls } }, true);
        if (violation) return violation;
      }
    } catch (thrown) {
      if (!(thrown instanceof LimitReached)) throw thrown;
    }
    return known;
  }
}
