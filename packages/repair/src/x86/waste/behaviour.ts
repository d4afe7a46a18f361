import { findRaces, hasError, type Job, searchFor, StateDiagram, type Verdicts } from '@afterimage/checker';
import {
  allThreads,
  hasFeature,
  isExecutable,
  type Observer,
  type Program,
  startKey,
  type StateSet,
} from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import { judgeFully } from '../search/requirements.js';

/** Unwinds a search that has shown something new. */
class NewBehaviour {}

/** All that deleting a redundant instruction must leave alone. */
export class ObservedBehaviour {
  /** By moment: at a crash, once all threads have finished, or at the end of one. */
  private readonly nvm = new Map<string, StateDiagram>();
  private readonly finals = new Set<string>();
  private races?: Set<string>;

  constructor(
    private readonly code: EditableCode,
    private readonly verdicts: Verdicts,
    private readonly job: Job,
  ) {
    this.observe(
      code,
      (moment, states) => this.diagram(moment).add(states),
      (final) => this.finals.add(final),
    );
  }

  /** What is new in a program with fewer flushes and fences, which can only do more. */
  differenceOf(weaker: EditableCode): 'states' | 'verdicts' | 'races' | undefined {
    if (!this.hasStatesOf(weaker)) return 'states';
    if (!this.hasVerdictsOf(weaker.program)) return 'verdicts';
    return this.hasRacesOf(weaker.program) ? undefined : 'races';
  }

  private hasStatesOf(weaker: EditableCode): boolean {
    const expect = (known: boolean): void => {
      if (!known) throw new NewBehaviour();
    };
    try {
      return this.observe(
        weaker,
        (moment, states) => expect(this.diagram(moment).covers(states)),
        (final) => expect(this.finals.has(final)),
      );
    } catch (error) {
      if (error instanceof NewBehaviour) return false;
      throw error;
    }
  }

  private hasVerdictsOf(weaker: Program): boolean {
    const places = (errors: { kind?: string; origin: number }[]): string[] =>
      [...new Set(errors.map(({ kind, origin }) => `${kind} ${this.placeOf(origin)}`))].sort();
    const summary = ({ properties, failures, deadlocks, cuts }: Verdicts): string =>
      JSON.stringify([properties.map(({ holds }) => holds), places(failures), places(deadlocks), cuts.length]);
    return summary(judgeFully(weaker, this.job, !hasError(this.verdicts))) === summary(this.verdicts);
  }

  private hasRacesOf(weaker: Program): boolean {
    const strongRaces = (program: Program): string[] =>
      findRaces(program, { ...this.job, cache: undefined })
        .filter(({ race }) => race.kind === 'strong-race')
        .map(({ race }) => `${this.placeOf(race.access.origin)} ${this.placeOf(race.writer.origin)}`);
    return strongRaces(weaker).every((race) => (this.races ??= new Set(strongRaces(this.code.program))).has(race));
  }

  private placeOf(origin: number): string {
    return startKey(this.code.info.origins[origin].span);
  }

  private diagram(moment: string): StateDiagram {
    if (!this.nvm.has(moment)) this.nvm.set(moment, new StateDiagram(this.code.program, this.job.budget));
    return this.nvm.get(moment)!;
  }

  /** False if a bound cut the search short. */
  private observe(
    code: EditableCode,
    seeNvm: (moment: string, states: StateSet) => void,
    seeFinal: (final: string) => void,
  ): boolean {
    const program = code.withEndGaps();
    const gaps = new Set(allThreads(program).map((_, thread) => code.program.gapCount + thread));
    let complete = true;
    const search = (searched: Program, runs: string, finalCells?: number[]): void => {
      const observer: Observer = {
        final: (state) => seeFinal(`${runs} ${(finalCells?.map((cell) => state[cell]) ?? state).join()}`),
        cut: () => (complete = false),
        ...(finalCells && { interest: { final: finalCells } }),
      };
      if (hasFeature(program.model, 'crashes')) {
        observer.crash = (states) => seeNvm(`crash in ${runs}`, states);
        observer.finished = (states) => seeNvm(`end of ${runs}`, states);
        observer.points = { gaps, see: (gap, states) => seeNvm(`gap ${gap} in ${runs}`, states) };
      }
      searchFor(program.model, this.job.engine)(searched, observer, this.job.budget);
    };
    // Where `main` is its own recovery, it ends in every crash state, which would hide those that the first run ends in.
    // Those are too many to list, so what its reruns leave in NVM is compared only as boxes.
    if (isExecutable(program)) {
      search({ ...program, options: { ...program.options, restart: false } }, 'the first run');
      search(
        program,
        'any run',
        [...program.cells.keys()].filter((cell) => !program.cells[cell].persistent),
      );
    } else search(program, 'any run');
    return complete;
  }
}
