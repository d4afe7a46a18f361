import { type Budget, interpretersFor, type Observer, type Program, type Search } from '@afterimage/core';
import { type ProgramPoint, UNDEF } from '@afterimage/models/rules';
import { type CodeFootprint, footprintFrom, nonAtomicCells } from '../footprint.js';
import { OutcomeReporter } from './outcomes.js';
import { type LoopRules, ThreadUnfolding } from './unfolding.js';
import { withUndefinedValues } from './undefined.js';
import { ValueDomain } from './values.js';

/** The cap on iterations is not raised for a round that would take more states than this. */
const ROUND_STATES = 1_500_000;

/**
 * A loop that writes may have runs of any length. So a search goes in rounds, with a rising cap on iterations: short
 * runs come first, and a program whose loops end is complete in the first round that the cap does not touch.
 */
export const inRounds =
  (round: (context: C11Context) => void, rewritesAreIdle = false): Search =>
  (source, observer, budget) => {
    const program = source.model.undefinedReads ? withUndefinedValues(source) : source;
    const outcomes = new OutcomeReporter(program, observer);
    const nonAtomic = nonAtomicCells(program);
    // An access that may race is never left out.
    const mayRewrite: LoopRules['mayRewrite'] = (reads) =>
      rewritesAreIdle && !reads.some(({ cell }) => nonAtomic.has(cell));
    for (let iterations = 2, lastCost = Infinity; ; iterations = Math.ceil(iterations * 1.5)) {
      const reason = `a loop reached the cap of ${iterations} iterations ('option unroll' sets another)`;
      const context = new C11Context(program, observer, budget, outcomes, { iterations, reason, mayRewrite });
      const before = budget.states;
      round(context);
      if (!context.metLoopCap) return;
      const cost = budget.states - before;
      if (cost * (cost / lastCost) > ROUND_STATES) return observer.cut(reason);
      lastCost = cost;
    }
  };

/** What all parts of one round share. */
export class C11Context {
  readonly starts: ProgramPoint[];
  readonly nonAtomic: ReadonlySet<number>;
  metLoopCap = false;
  private knownValues?: ValueDomain;

  constructor(
    readonly program: Program,
    readonly observer: Observer,
    readonly budget: Budget,
    readonly outcomes: OutcomeReporter,
    private readonly loops: LoopRules,
  ) {
    const interpreters = interpretersFor(program, {
      budget,
      pausesAt: ({ op }) => op === 'loop' || (op === 'gap' && observer.coverage !== undefined),
    });
    this.starts = program.threads.map(
      (_, thread) => new ThreadUnfolding(thread, interpreters[thread], loops, budget).start,
    );
    this.nonAtomic = nonAtomicCells(program);
    for (const start of this.starts) outcomes.cover(start);
  }

  get values(): ValueDomain {
    return (this.knownValues ??= new ValueDomain(this));
  }

  /** What a read of the cell may return in place of its write's value, if the two race. */
  racyValues(cell: number): number[] {
    const { model, cells } = this.program;
    return model.undefinedReads && this.nonAtomic.has(cell) && !cells[cell].ghost ? [UNDEF] : [];
  }

  footprint({ thread, local, halt }: ProgramPoint): CodeFootprint {
    const { code } = this.program.threads[thread];
    return footprintFrom(code, halt ? code.instructions.length : local.pc);
  }

  cut(reason: string): void {
    if (reason === this.loops.reason) this.metLoopCap = true;
    else this.observer.cut(reason);
  }

  /** Records that the search is incomplete, if a bound has stopped the thread at this point. */
  cutAt({ halt }: ProgramPoint): void {
    if (halt?.kind === 'cut') this.cut(halt.reason);
  }
}
