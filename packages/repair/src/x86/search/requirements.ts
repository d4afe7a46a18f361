import { type Failure, type Job, judge, searchRaces, type Verdicts } from '@afterimage/checker';
import { LimitReached, type Lowered, type Program, type Property, UNROLL_CUT, type Witness } from '@afterimage/core';
import { isSamePosition, positionOfOrigin, type SourcePosition } from '../../editing.js';
import { isInserted } from '../code/insertion.js';
import type { Counterexample, Symptom } from '../counterexample/symptom.js';

/** What a repair has to achieve. Both members search, and let `LimitReached` through. */
export interface Requirement {
  examine(edited: Program): Examination;
  /** Even if the program has errors. They index the program's own properties. */
  lostAllows(edited: Program): number[];
}

/** The requirement is met, as far as `cuts` allow, if the other members are empty. */
export interface Examination {
  examples: Counterexample[];
  /** The insertions make the search run into a bound. */
  undecided: boolean;
  lostAllows: number[];
  /** Bounds that the search runs into without any insertion too. */
  cuts: string[];
}

/** Which errors a repair has to remove, in terms that fit an edited text too. */
export interface ErrorScope {
  /** What to judge in place of a property; undefined for nothing. */
  judged(property: Property, index: number): Property | undefined;
  /** Where a failure, a strong race or an unflushed store may remain. */
  spared: readonly SourcePosition[];
}

export type RequirementClass = new (original: Lowered, scope: ErrorScope, job: Job) => Requirement;

export const WHOLE_FILE: ErrorScope = { judged: (property) => property, spared: [] };

export const isAllow = ({ kind }: Property): boolean => kind === 'crash-allow' || kind === 'final-allow';

export const isMet = ({ examples, undecided, lostAllows }: Examination): boolean =>
  examples.length === 0 && !undecided && lostAllows.length === 0;

/** No error within the scope, and every `allow` of it met. */
export class NoErrors implements Requirement {
  private readonly judged: { property: Property; index: number }[];
  private ownVerdicts?: Verdicts;

  constructor(
    private readonly original: Lowered,
    private readonly scope: ErrorScope,
    private readonly job: Job,
  ) {
    this.judged = original.program.properties.flatMap((each, index) => {
      const property = scope.judged(each, index);
      return property ? [{ property, index }] : [];
    });
  }

  examine(edited: Program): Examination {
    const verdicts = this.verdictsOf(edited, this.scope.spared.length === 0);
    const errors = [
      ...this.judged.flatMap(({ property, index }, at) => {
        const { holds, witness, cells = [] } = verdicts.properties[at];
        return holds === false && witness
          ? [{ witness, symptom: symptomOfProperty(edited, property, cells), property: index }]
          : [];
      }),
      ...verdicts.failures
        .filter(({ origin }) => !isSpared(this.original, this.scope, origin))
        .map((failure) => ({ witness: failure.witness, symptom: symptomOfFailure(failure) })),
    ];
    const examples = errors.flatMap(({ witness, ...what }) => counterexample(witness, what));
    if (errors.length > 0) return { examples, undecided: examples.length === 0, lostAllows: [], cuts: [] };
    const { cuts } = verdicts;
    const undecided = cuts.some((cut) => cut !== UNROLL_CUT && !this.own().cuts.includes(cut));
    return { examples, undecided, lostAllows: this.unmet(verdicts), cuts };
  }

  lostAllows(edited: Program): number[] {
    return this.unmet(this.verdictsOf(edited));
  }

  /** One that a bound leaves undecided is lost only if the program itself meets it. */
  private unmet(verdicts: Verdicts): number[] {
    return this.judged
      .filter(
        ({ property }, at) => isAllow(property) && !(verdicts.properties[at].holds ?? !this.own().properties[at].holds),
      )
      .map(({ index }) => index);
  }

  private own(): Verdicts {
    return (this.ownVerdicts ??= this.verdictsOf(this.original.program));
  }

  private verdictsOf(program: Program, stopAtFirstError = false): Verdicts {
    const properties = this.judged.map(({ property }) => property);
    return judgeFully({ ...program, properties }, this.job, stopAtFirstError);
  }
}

/** No strong race within the scope, and every `allow` of it met. */
export class NoStrongRaces implements Requirement {
  constructor(
    private readonly original: Lowered,
    private readonly scope: ErrorScope,
    private readonly job: Job,
  ) {}

  examine(edited: Program): Examination {
    // Only the fast engine's witnesses go on to the racing access.
    const { races, complete } = searchRaces(edited, { budget: this.job.budget });
    const examples = races.flatMap(({ race: { kind, access }, witness }) =>
      kind === 'strong-race' && !isSpared(this.original, this.scope, access.origin)
        ? counterexample(witness, { symptom: { kind: 'race', ...access } })
        : [],
    );
    const cuts = complete ? [] : ['a bound cut the search for races short'];
    return { examples, undecided: false, lostAllows: examples.length > 0 ? [] : this.lostAllows(edited), cuts };
  }

  /** Races are sought under another model, and without the properties. */
  lostAllows(edited: Program): number[] {
    const { model, cells, properties: all } = this.original.program;
    const allows = [...all.keys()].filter((index) => isAllow(all[index]) && this.scope.judged(all[index], index));
    if (allows.length === 0) return [];
    const verdicts = judgeFully({ ...edited, model, cells, properties: allows.map((index) => all[index]) }, this.job);
    return allows.filter((_, at) => !verdicts.properties[at].holds);
  }
}

/** The `allow`s that are met, and whatever else `also` picks. */
export const keepingAllows =
  (verdicts: Verdicts, also: (index: number) => boolean = () => false): ErrorScope['judged'] =>
  (property, index) =>
    also(index) || (isAllow(property) && verdicts.properties[index].holds) ? property : undefined;

/** Like `judge`, but lets `LimitReached` through. */
export function judgeFully(program: Program, job: Job, stopAtFirstError = false): Verdicts {
  const verdicts = judge(program, { budget: job.budget, engine: job.engine, stopAtFirstError, anyWitness: true });
  if (verdicts.limit) throw new LimitReached(verdicts.limit);
  return verdicts;
}

export const isSpared = (lowered: Lowered, { spared }: ErrorScope, origin: number): boolean =>
  !isInserted(origin) && spared.some((position) => isSamePosition(position, positionOfOrigin(lowered, origin)));

const counterexample = (trace: Witness | undefined, what: Omit<Counterexample, 'trace'>): Counterexample[] =>
  trace?.kind === 'trace' ? [{ trace, ...what }] : [];

function symptomOfProperty({ cells }: Program, property: Property, read: readonly number[]): Symptom {
  switch (property.kind) {
    case 'invariant':
    case 'durable':
    case 'crash-forbid':
      return { kind: 'nvm', formula: property.formula, expected: property.kind !== 'crash-forbid' };
    case 'crash-allow':
      return { kind: 'nvm', formula: property.formula };
    case 'recovered':
      return { kind: 'recovered', formula: property.formula };
    case 'linearizable':
      return { kind: 'history' };
    case 'deadlock':
      return { kind: 'deadlock' };
    default:
      return { kind: 'final', cells: read.filter((cell) => cell < cells.length) };
  }
}

function symptomOfFailure(failure: Failure): Symptom {
  const { origin } = failure;
  return failure.kind === 'not-durable'
    ? { kind: 'durable', origin }
    : { kind: 'fault', thread: failure.thread, origin };
}
