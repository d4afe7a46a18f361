import { CatError, type CatBinding, type CatExpression, type CatPattern } from '../syntax/tree.js';
import { compare, sortOf } from './operators.js';
import type { Scope } from './scope.js';
import { type CandidateStage, type CompileStage, postponed, type Stage, termOf } from './stage.js';
import { alternativesOf, type CatTerm } from './terms.js';
import { mismatch, NOTHING, type CatValue } from './values.js';

type Evaluate = (node: CatExpression, scope: Scope, stage: Stage) => CatValue;

/** The scope after a `let`. */
export function bindAll(
  { recursive, bindings }: { recursive: boolean; bindings: readonly CatBinding[] },
  scope: Scope,
  stage: Stage,
  evaluate: Evaluate,
): Scope {
  if (recursive) return bindRecursively({ bindings, scope, evaluate }, stage);
  return bindings.reduce(
    (inner, binding) =>
      bindPattern(binding.target, () => named(valueOf(binding, scope, stage, evaluate), binding), inner, stage),
    scope,
  );
}

function valueOf({ parameter, value }: CatBinding, scope: Scope, stage: Stage, evaluate: Evaluate): CatValue {
  return parameter ? { kind: 'closure', parameter, body: value, scope } : evaluate(value, scope, stage);
}

function named(value: CatValue, { target }: CatBinding): CatValue {
  if (value.kind === 'term' && target.names.length === 1) value.name ??= target.names[0].name;
  return value;
}

export function bindPattern({ names, at }: CatPattern, compute: () => CatValue, scope: Scope, stage: Stage): Scope {
  if (names.length === 1) return scope.with(names[0].name, compute);
  let whole: CatValue | undefined;
  const part = (value: CatValue, index: number, when: Stage): CatValue => {
    if (value.kind === 'tuple' && value.items.length === names.length) return value.items[index];
    if (value.kind !== 'term' || value.sort !== 'any' || when.runtime)
      throw mismatch(at, `a tuple of ${names.length}`, value);
    return postponed(when, at, [value], (later, [known]) => part(known, index, later));
  };
  return names.reduce(
    (inner, { name }, index) => inner.with(name, () => part((whole ??= compute()), index, stage)),
    scope,
  );
}

interface Recursion {
  bindings: readonly CatBinding[];
  scope: Scope;
  evaluate: Evaluate;
}

const isFunction = ({ parameter, value }: CatBinding): boolean => parameter !== undefined || value.$type === 'Fun';

const equationsOf = ({ bindings }: Recursion): CatBinding[] => bindings.filter((binding) => !isFunction(binding));

function bindRecursively(recursion: Recursion, stage: Stage): Scope {
  const tuple = recursion.bindings.find(({ target }) => target.names.length !== 1);
  if (tuple) throw new CatError(tuple.target.at, "'let rec' defines single names, not tuples.");
  let solution: CatValue[] | undefined;
  const solve = (): CatValue[] => (stage.runtime ? iterate(recursion, stage) : solveAsTerms(recursion, stage));
  return assuming(recursion, stage, (index) => (solution ??= solve())[index]);
}

/** The scope in which the functions are themselves, and the other names have the given values. */
function assuming(recursion: Recursion, stage: Stage, guess: (index: number) => CatValue): Scope {
  const equations = equationsOf(recursion);
  const inner: Scope = recursion.bindings.reduce(
    (outer, binding) =>
      outer.with(binding.target.names[0].name, () =>
        isFunction(binding) ? valueOf(binding, inner, stage, recursion.evaluate) : guess(equations.indexOf(binding)),
      ),
    recursion.scope,
  );
  return inner;
}

function rightSides(recursion: Recursion, stage: Stage, guesses: readonly CatValue[]): CatValue[] {
  const scope = assuming(recursion, stage, (index) => guesses[index]);
  return equationsOf(recursion).map(({ value }) => recursion.evaluate(value, scope, stage));
}

/** As in herd7, each equation sees the new values of those before it, and the rounds end once nothing has grown. */
function iterate(recursion: Recursion, stage: CandidateStage): CatValue[] {
  const equations = equationsOf(recursion);
  const values = equations.map(() => NOTHING);
  for (let round = 0, grown = true; grown; round++) {
    if (round > mostRounds(equations.length, stage.runtime.shape.size)) throw neverSettles(equations[0].target.at);
    grown = false;
    for (const [index, { value: body }] of equations.entries()) {
      const old = [...values];
      values[index] = recursion.evaluate(
        body,
        assuming(recursion, stage, (k) => old[k]),
        stage,
      );
      grown ||= !compare(stage, 'subset', { value: values[index], at: body.at }, { value: old[index], at: body.at });
    }
  }
  return values;
}

/** A round of monotone equations adds a pair, so there cannot be more rounds than this. */
export const mostRounds = (equations: number, events: number): number => equations * (events * events + 1) + 100;

export const neverSettles = (at: CatPattern['at']): CatError =>
  new CatError(at, 'This recursive definition never settles on a value.', 'limit');

function solveAsTerms(recursion: Recursion, stage: CompileStage): CatValue[] {
  const equations = equationsOf(recursion);
  const { at } = equations[0].target;
  // The sorts show when the equations are unfolded from the empty set.
  let guesses = equations.map(() => NOTHING);
  for (let round = 0; round < equations.length && !guesses.every(sortOf); round++)
    guesses = rightSides(recursion, stage, guesses);
  const sorts = guesses.map(sortOf);
  if (!sorts.every((sort) => sort !== undefined)) {
    const node = { $type: 'Tuple' as const, items: recursion.bindings.map(({ value }) => value), at };
    const solve = (later: CandidateStage): CatValue => ({ kind: 'tuple', items: iterate(recursion, later) });
    const all = postponed(stage, at, [], solve, { code: { node, scope: recursion.scope } });
    return equations.map((_, k) =>
      postponed(stage, at, [all], (_later, [known]) => (known.kind === 'tuple' ? known.items[k] : known)),
    );
  }
  const unknowns = sorts.map((sort, k) => stage.terms.variable(sort, equations[k].target.names[0].name));
  const bodies = rightSides(recursion, stage, unknowns).map((body, k) =>
    termOf(stage, body, sorts[k], equations[k].value.at),
  );
  const closure = unknowns.length === 1 ? asClosure(unknowns[0], bodies[0], stage) : undefined;
  return (closure ? [closure] : stage.terms.fixpoint(unknowns, bodies, at)).map((term, k) => named(term, equations[k]));
}

/** `let rec r = a | r; r` is `a+`, which is quicker, and whose cycles can be told edge by edge. */
function asClosure(unknown: CatTerm, body: CatTerm, { terms }: CompileStage): CatTerm | undefined {
  if (unknown.sort !== 'relation') return undefined;
  const square = terms.apply('sequence', 'relation', unknown, unknown);
  const all = alternativesOf(body);
  const steps = all.filter((term) => term !== square);
  if (!all.includes(square) || steps.some(({ variables }) => variables.has(unknown))) return undefined;
  const step = steps.reduce((a, b) => terms.apply('union', 'relation', a, b), terms.apply('empty', 'relation'));
  return terms.apply('closure', 'relation', step);
}
