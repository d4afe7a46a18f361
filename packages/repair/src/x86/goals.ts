import { LimitReached, type Property, UNROLL_CUT, type Witness } from '@afterimage/core';
import { type Failure, type Job, judge, searchRaces, type Verdicts } from '@afterimage/checker';
import type { Counterexample, Symptom } from './counterexample.js';
import type { Goal, Outcome } from './search.js';
import type { Program } from '../joined.js';

/** Which errors a repair has to remove, in terms that fit an edited text too. */
export interface Scope {
  /** Of all the properties, those to judge. */
  properties(all: Property[]): Property[];
  /** The offsets at which a failure, or a strong race, may remain. */
  spared: number[];
}

export const WHOLE_FILE: Scope = { properties: (all) => all, spared: [] };

export const isAllow = ({ kind }: Property): boolean => kind === 'crash-allow' || kind === 'final-allow';

/** No error within the scope, and every `allow` of it met. */
export class NoErrors implements Goal {
  private ownVerdicts?: Verdicts;

  constructor(
    private readonly program: Program,
    private readonly scope: Scope,
    private readonly job: Job,
  ) {}

  examine(edited: Program): Outcome {
    const program = { ...edited, properties: this.scope.properties(edited.properties) };
    const verdicts = judgeFully(program, this.job, this.scope.spared.length === 0);
    const failures = verdicts.failures.filter(({ origin }) => !isSpared(this.program, this.scope, origin));
    const errors = [
      ...program.properties.flatMap((property, index) => {
        const { holds, witness } = verdicts.properties[index];
        return holds === false && witness ? [{ witness, symptom: symptomOfProperty(property) }] : [];
      }),
      ...failures.map((failure) => ({ witness: failure.witness, symptom: symptomOfFailure(failure) })),
    ];
    const examples = errors.flatMap(({ witness, symptom }) => counterexample(witness, symptom));
    if (errors.length > 0) return { examples, undecided: examples.length === 0, lostAllows: [], cuts: [] };
    const { cuts } = verdicts;
    const undecided = cuts.some((cut) => cut !== UNROLL_CUT && !this.own().cuts.includes(cut));
    return { examples, undecided, lostAllows: this.unmet(verdicts, program.properties), cuts };
  }

  lostAllows(edited: Program): Property[] {
    const properties = this.scope.properties(edited.properties);
    return this.unmet(judgeFully({ ...edited, properties }, this.job), properties);
  }

  /** One that a bound leaves undecided is lost only if the program itself meets it. */
  private unmet(verdicts: Verdicts, properties: Property[]): Property[] {
    return properties.filter(
      (property, index) =>
        isAllow(property) && !(verdicts.properties[index].holds ?? !this.own().properties[index].holds),
    );
  }

  private own(): Verdicts {
    const properties = this.scope.properties(this.program.properties);
    return (this.ownVerdicts ??= judgeFully({ ...this.program, properties }, this.job));
  }
}

/** No strong race within the scope. */
export class NoStrongRaces implements Goal {
  constructor(
    private readonly program: Program,
    private readonly scope: Scope,
    private readonly job: Job,
  ) {}

  examine(edited: Program): Outcome {
    const { races, complete } = searchRaces(edited, { budget: this.job.budget, engine: this.job.engine });
    const examples = races.flatMap(({ race: { kind, access }, witness }) =>
      kind === 'strong-race' && !isSpared(this.program, this.scope, access.origin)
        ? counterexample(witness, { kind: 'race', ...access })
        : [],
    );
    const cuts = complete ? [] : ['a bound cut the search for races short'];
    return { examples, undecided: false, lostAllows: [], cuts };
  }

  lostAllows(): Property[] {
    return [];
  }
}

/** Like `judge`, but lets `LimitReached` through. */
export function judgeFully(program: Program, job: Job, stopAtFirstError = false): Verdicts {
  const verdicts = judge(program, { budget: job.budget, engine: job.engine, stopAtFirstError });
  if (verdicts.limit) throw new LimitReached(verdicts.limit);
  return verdicts;
}

/** An origin that the program lacks is that of an insertion. */
const isSpared = ({ origins }: Program, { spared }: Scope, origin: number): boolean =>
  origin < origins.length && spared.includes(origins[origin].span.start);

const counterexample = (trace: Witness | undefined, symptom: Symptom): Counterexample[] =>
  trace?.kind === 'trace' ? [{ trace, symptom }] : [];

function symptomOfProperty(property: Property): Symptom {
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
    default:
      return { kind: 'run' };
  }
}

function symptomOfFailure(failure: Failure): Symptom {
  const { origin } = failure;
  return failure.kind === 'not-durable'
    ? { kind: 'durable', origin }
    : { kind: 'fault', thread: failure.thread, origin };
}
