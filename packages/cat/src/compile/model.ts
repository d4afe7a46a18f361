import type { EventStyle } from '@afterimage/core';
import { BASES } from '../library/built-ins.js';
import { CatError, type Definition, type Extent, MODEL_FILE, MODEL_START, PRELUDE_FILE } from '../syntax/tree.js';
import { Bounds, growthTest } from './bounds.js';
import { PRIMITIVES } from './primitives.js';
import { Scope } from './scope.js';
import { type CompileStage } from './stage.js';
import { type Compilation, compileStatements, type ModelCheck, type ModelStep } from './statements.js';
import { type CatTerm, TermGraph } from './terms.js';
import { NOTHING, type CatValue } from './values.js';

/** A model, compiled once for all candidates. */
export interface CompiledModel {
  events: EventStyle;
  fileNames: string[];
  terms: readonly CatTerm[];
  choices: CandidateVariables;
  steps: readonly ModelStep[];
  /** Checks on bounds, for partial candidates. One that fails will fail however the candidate is completed. */
  pruning: readonly { check: ModelCheck; bound: ModelCheck }[];
  /** Every check is sure to go on failing when threads add more events. */
  failuresLast: boolean;
  /** The choices that some step depends on. */
  uses: ReadonlySet<CatTerm>;
  /** The relations to draw. */
  shown: ReadonlyMap<string, CatTerm>;
}

/** What the search sets. In a partial candidate, each holds what is decided so far. */
export type CandidateVariables = Record<'rf' | 'co' | 'FW' | 'PW' | 'lost' | 'contents', CatTerm>;

const MOST_STEPS = 300_000;

/** Throws a `CatError`. */
export function compileModel(definition: Definition): CompiledModel {
  const terms = new TermGraph();
  const choices: CandidateVariables = {
    rf: terms.variable('relation', 'rf'),
    co: terms.variable('relation', 'co'),
    FW: terms.variable('set', 'FW'),
    PW: terms.variable('set', 'PW'),
    lost: terms.variable('set'),
    contents: terms.variable('any'),
  };
  let [stepsLeft, latest] = [MOST_STEPS, MODEL_START];
  const tick = (at: Extent): void => {
    if (!at.inLibrary) latest = at;
    if (--stepsLeft < 0) throw new CatError(latest, 'This takes too many steps: does a recursion never end?', 'limit');
  };
  const stage: CompileStage = { variants: new Set(definition.variants), terms, tick };
  const unit: Compilation = { definition, stage, steps: [], shown: new Map(), open: [MODEL_FILE] };
  try {
    const prelude = compileStatements(
      definition.files[PRELUDE_FILE].statements,
      builtIns(terms, choices, definition.events),
      unit,
    );
    const scope = compileStatements(definition.files[MODEL_FILE].statements, prelude, unit);
    const { steps } = unit;
    const grows = growthTest([choices.rf, choices.co, choices.PW]);
    return {
      events: definition.events,
      fileNames: definition.files.map(({ name }) => name),
      terms: terms.all,
      choices,
      steps,
      pruning: pruningChecks(steps, terms, choices),
      failuresLast: steps.every(
        (step) => step.kind === 'check' && (!isDemand(step) || (!step.negated && grows(step.term))),
      ),
      uses: new Set(termsOf(steps).flatMap(({ variables }) => [...variables])),
      shown: shownRelations(scope, unit),
    };
  } catch (thrown) {
    if (!(thrown instanceof RangeError)) throw thrown;
    throw new CatError(latest, 'This is built from too many other definitions.', 'limit');
  }
}

/** Whether a candidate that fails the check is rejected. */
export const isDemand = ({ role }: ModelCheck): boolean => role === undefined;

const termsOf = (steps: readonly ModelStep[]): CatTerm[] =>
  steps.flatMap((step) =>
    step.kind === 'check' ? [step.term] : [step.domain, ...(step.kind === 'forall' ? termsOf(step.body) : [])],
  );

function builtIns(terms: TermGraph, { rf, co, FW, PW, contents }: CandidateVariables, events: EventStyle): Scope {
  let scope = new Scope();
  for (const [name, base] of BASES) {
    const term = terms.base(base);
    term.name ??= name;
    if ((base.only ?? events) === events) scope = scope.with(name, () => term);
  }
  for (const [name, term] of Object.entries({ rf, 'chosen-co': co, FW, PW })) scope = scope.with(name, () => term);
  for (const name of PRIMITIVES.keys())
    scope = scope.with(name, () => ({ kind: 'primitive', name, given: name === 'different-values' ? [contents] : [] }));
  return scope;
}

function pruningChecks(
  steps: readonly ModelStep[],
  terms: TermGraph,
  choices: CandidateVariables,
): CompiledModel['pruning'] {
  const { rf, co, FW, PW, lost } = choices;
  const [W, R, loc] = ['W', 'R', 'loc'].map((name) => terms.base(BASES.get(name)!));
  const fromWrites = (to: CatTerm): CatTerm =>
    terms.apply('intersection', 'relation', terms.apply('product', 'relation', W, to), loc);
  const bounds = new Bounds(
    terms,
    new Map([
      [rf, { lower: rf, upper: fromWrites(R) }],
      [co, { lower: co, upper: fromWrites(W) }],
      [FW, { lower: FW, upper: W }],
      [PW, { lower: PW, upper: terms.apply('difference', 'set', W, lost) }],
    ]),
  );
  return steps.flatMap((check) => {
    if (check.kind !== 'check' || !isDemand(check) || check.term.sort === 'any') return [];
    const term = bounds.of(check.term, check.negated ? 'upper' : 'lower');
    return term.op === 'empty' && !check.negated ? [] : [{ check, bound: { ...check, term } }];
  });
}

/** As in herd7, a `show` of what has no value or is no relation draws nothing. The user's own wishes must exist. */
function shownRelations(scope: Scope, { shown, definition }: Compilation): CompiledModel['shown'] {
  const relationOf = (compute?: () => CatValue): CatTerm | undefined => {
    try {
      const value = compute?.();
      return value?.kind === 'term' && value.sort !== 'set' ? value : undefined;
    } catch (thrown) {
      if (thrown instanceof CatError) return undefined;
      throw thrown;
    }
  };
  const relations = new Map<string, CatTerm>();
  for (const name of [...shown.keys(), ...definition.shown]) {
    const term = relationOf(shown.get(name) ?? ((): CatValue => scope.find(name)?.value ?? NOTHING));
    if (term) relations.set(name, term);
    else if (definition.shown.includes(name))
      throw new CatError(MODEL_START, `There is no relation '${name}' to show.`);
  }
  return relations;
}
