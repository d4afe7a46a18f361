import { hasFeature, type Observer, type StateSet } from '@afterimage/core';
import { findRaces, hasError, type Job, searchFor, StateDiagram, type Verdicts } from '@afterimage/checker';
import { judgeFully } from '../x86/goals.js';
import { allThreads, type Instruction, type Program, type Thread } from '../joined.js';

/** Unwinds a search that has shown something new. */
class Differs {}

/** All that deleting a redundant instruction must leave alone. */
export class Behaviour {
  /** The crash states, and the NVM states at the end of each thread. */
  private readonly nvm = new Map<'crash' | number, StateDiagram>();
  private readonly finals = new Set<string>();
  private races?: Set<string>;

  constructor(
    private readonly program: Program,
    private readonly verdicts: Verdicts,
    private readonly job: Job,
  ) {
    this.observe(
      program,
      (where, states) => this.diagram(where).add(states),
      (final) => this.finals.add(final),
    );
  }

  /** Whether a program with fewer flushes and fences, which can only do more, does nothing new. */
  covers(weaker: Program): boolean {
    return this.hasStatesOf(weaker) && this.hasVerdictsOf(weaker) && this.hasRacesOf(weaker);
  }

  private hasStatesOf(weaker: Program): boolean {
    const expect = (known: boolean): void => {
      if (!known) throw new Differs();
    };
    try {
      return this.observe(
        weaker,
        (where, states) => expect(this.diagram(where).covers(states)),
        (final) => expect(this.finals.has(final)),
      );
    } catch (error) {
      if (error instanceof Differs) return false;
      throw error;
    }
  }

  private hasVerdictsOf(weaker: Program): boolean {
    const summary = ({ properties, failures, cuts }: Verdicts): string =>
      JSON.stringify([
        properties.map(({ holds }) => holds),
        [...new Set(failures.map(({ kind, origin }) => `${kind} ${this.program.origins[origin].statement}`))].sort(),
        cuts.length,
      ]);
    return summary(judgeFully(weaker, this.job, !hasError(this.verdicts))) === summary(this.verdicts);
  }

  private hasRacesOf(weaker: Program): boolean {
    if (weaker.threads.length < 2) return true;
    const { origins } = weaker;
    const strongRaces = (program: Program): string[] =>
      findRaces(program, this.job)
        .filter(({ race }) => race.kind === 'strong-race')
        .map(({ race }) => `${origins[race.access.origin].span.start} ${origins[race.writer.origin].span.start}`);
    return strongRaces(weaker).every((race) => (this.races ??= new Set(strongRaces(this.program))).has(race));
  }

  private diagram(where: 'crash' | number): StateDiagram {
    if (!this.nvm.has(where)) this.nvm.set(where, new StateDiagram(this.program, this.job.budget));
    return this.nvm.get(where)!;
  }

  /** False if a bound cut the search short. */
  private observe(
    program: Program,
    seeNvm: (where: 'crash' | number, states: StateSet) => void,
    seeFinal: (final: string) => void,
  ): boolean {
    let complete = true;
    const observer: Observer = { final: (state) => seeFinal(state.join()), cut: () => (complete = false) };
    if (hasFeature(program.model, 'crashes')) {
      const gaps = new Set(allThreads(program).map((_, thread) => program.gaps.length + thread));
      observer.crash = (states) => seeNvm('crash', states);
      observer.points = { gaps, see: seeNvm };
    }
    searchFor(program.model, this.job.engine ?? 'fast')(withEndGaps(program), observer, this.job.budget);
    return complete;
  }
}

/** Gives each thread a new gap that it passes on every way to its end. */
function withEndGaps(program: Program): Program {
  const threads = allThreads(program).map((thread, index): Thread => {
    const { instructions, registerCount } = thread.code;
    const last = instructions.at(-1);
    const gap: Instruction = {
      op: 'gap',
      gap: program.gaps.length + index,
      targets: [],
      hidden: [],
      origin: last?.origin ?? -1,
    };
    const body = instructions.map((each): Instruction =>
      each.op === 'end' ? { ...each, op: 'jump', to: instructions.length } : each,
    );
    return { ...thread, code: { instructions: [...body, gap], registerCount } };
  });
  const gaps = [...program.gaps, ...threads.map(() => ({}))];
  const recovery = program.recovery && threads.pop();
  return { ...program, threads, recovery, gaps, gapCount: gaps.length };
}
