import {
  CatError,
  type CatNode,
  type CatStatement,
  type Definition,
  type Extent,
  includedFile,
} from '../syntax/tree.js';
import { bindAll } from './bindings.js';
import { bindArgument, blamedOn, evaluateExpression, isOn } from './expressions.js';
import { sortOf } from './operators.js';
import type { Scope } from './scope.js';
import { type CompileStage, postponed, shapeAt, termOf } from './stage.js';
import type { CatTerm } from './terms.js';
import { elementsOf, isSymbolic, mismatch, type CatValue } from './values.js';

/** What is left of a model's statements. A candidate must pass them in order. */
export type ModelStep =
  | ModelCheck
  /** The steps that follow must pass for some element. */
  | { kind: 'with'; variable: CatTerm; domain: CatTerm; at: Extent }
  | { kind: 'forall'; variable: CatTerm; domain: CatTerm; at: Extent; body: ModelStep[] };

export interface ModelCheck {
  kind: 'check';
  role: CatNode<'Check'>['role'];
  test: CatNode<'Check'>['test'];
  negated: boolean;
  term: CatTerm;
  /** After `as`, here or on the call of its procedure. */
  name?: string;
  at: Extent;
}

export interface Compilation {
  definition: Definition;
  stage: CompileStage;
  steps: ModelStep[];
  /** What `show` asks to be drawn. */
  shown: Map<string, () => CatValue>;
  /** The files whose `include` is open, the outermost first. */
  open: readonly number[];
  /** The name that the call of the present procedure gave to its checks. */
  callName?: string;
}

/** Returns the scope after the statements. */
export function compileStatements(statements: readonly CatStatement[], outer: Scope, unit: Compilation): Scope {
  return statements.reduce((scope, statement) => compileStatement(statement, scope, unit) ?? scope, outer);
}

function compileStatement(node: CatStatement, scope: Scope, unit: Compilation): Scope | void {
  const { stage, steps } = unit;
  stage.tick(node.at);
  switch (node.$type) {
    case 'Let': {
      const inner = bindAll(node, scope, stage, evaluateExpression);
      return node.when ? compileStatements([node.when], inner, unit) : inner;
    }
    case 'Check':
      return void steps.push(compileCheck(node, scope, unit));
    case 'Show':
      return show(node, scope, unit);
    case 'Include':
      return include(node, scope, unit);
    case 'IfVariant':
      return compileStatements(isOn(node.test, stage.variants) ? node.then : node.otherwise, scope, unit);
    case 'Enum': {
      const tags = node.tags.map((name) => ({ kind: 'tag' as const, name, siblings: node.tags }));
      const inner = tags.reduce((outer, tag) => outer.with(tag.name, () => tag), scope);
      return inner.with(node.binder.name, () => ({ kind: 'values', elements: tags }));
    }
    case 'Procedure': {
      const inner: Scope = scope.with(node.binder.name, () => ({
        kind: 'procedure',
        definition: node,
        scope: node.recursive ? inner : scope,
      }));
      return inner;
    }
    case 'Call':
      return call(node, scope, unit);
    case 'Forall':
      return forall(node, scope, unit);
    case 'With': {
      const [variable, domain] = [stage.terms.variable('any', node.binder.name), domainOf(node, scope, stage)];
      steps.push({ kind: 'with', variable, domain, at: node.at });
      return scope.with(node.binder.name, () => variable);
    }
    case 'MatchTag':
      return matchTag(node, scope, unit);
    case 'Debug':
    case 'Instructions':
      return;
  }
}

function compileCheck(node: CatNode<'Check'>, scope: Scope, { stage, callName }: Compilation): ModelCheck {
  const { role, test, negated, name = callName, at } = node;
  if (role === 'flag' && name === undefined) throw new CatError(at, "A flag needs a name: add 'as' and one.");
  const value = evaluateExpression(node.value, scope, stage);
  const isSet = value.kind === 'values' || (value.kind === 'term' && value.sort === 'any');
  const term =
    test === 'empty' && isSet
      ? postponed(stage, node.value.at, [value], (_, [known]) => known)
      : termOf(stage, value, (test === 'empty' && sortOf(value)) || 'relation', node.value.at);
  return { kind: 'check', role, test, negated, term, name, at };
}

function show({ verb, values, name }: CatNode<'Show'>, scope: Scope, { shown, stage }: Compilation): void {
  for (const value of values) {
    const label = name ?? (value.$type === 'Name' ? value.name : undefined);
    if (label === undefined)
      throw new CatError(value.at, `'${verb}' takes names, or an expression and then 'as' and a name.`);
    if (verb === 'unshow') shown.delete(label);
    else shown.set(label, () => evaluateExpression(value, scope, stage));
  }
}

function include(node: CatNode<'Include'>, scope: Scope, unit: Compilation): Scope {
  const { definition, open } = unit;
  const file = includedFile(definition, node);
  if (file === undefined)
    throw new CatError(
      node.at,
      `There is no file '${node.path}' beside this one, in a folder of -I or in the library.`,
    );
  if (typeof file === 'string') throw new CatError(node.at, `'${node.path}' cannot be read: ${file}.`);
  if (open.includes(file)) {
    const cycle = [...open.slice(open.indexOf(file)), file].map((each) => definition.files[each].name);
    throw new CatError(node.at, `These files include each other: ${cycle.join(' → ')}.`);
  }
  return compileStatements(definition.files[file].statements, scope, { ...unit, open: [...open, file] });
}

function call(node: CatNode<'Call'>, scope: Scope, unit: Compilation): void {
  const { stage, steps } = unit;
  const callee = evaluateExpression(node.procedure, scope, stage);
  if (callee.kind !== 'procedure') throw mismatch(node.procedure.at, 'a procedure', callee);
  const { parameter, body } = callee.definition;
  const inner = bindArgument(parameter, evaluateExpression(node.argument, scope, stage), callee.scope, stage, node.at);
  const first = steps.length;
  try {
    compileStatements(body, inner, { ...unit, callName: node.name ?? unit.callName });
  } catch (thrown) {
    throw blamedOn(node.at, thrown);
  }
  for (const step of steps.slice(first)) if (step.at.inLibrary) step.at = node.at;
}

function domainOf({ domain }: CatNode<'With' | 'Forall'>, scope: Scope, stage: CompileStage): CatTerm {
  const value = evaluateExpression(domain, scope, stage);
  if (value.kind !== 'term') elementsOf(value, shapeAt(stage), domain.at);
  return postponed(stage, domain.at, [value], (_, [known]) => known);
}

/** Over elements that are written out, the loop is unrolled, so that its checks can prune. */
function forall(node: CatNode<'Forall'>, scope: Scope, unit: Compilation): void {
  const { stage, steps } = unit;
  const { binder, domain, at } = node;
  const whole = domain.$type === 'Enumeration' ? undefined : evaluateExpression(domain, scope, stage);
  const compileFor = (value: CatValue, into: ModelStep[]): unknown =>
    compileStatements(
      node.body,
      scope.with(binder.name, () => value),
      { ...unit, steps: into },
    );
  if (whole && isSymbolic(whole)) {
    const [variable, body] = [stage.terms.variable('any', binder.name), [] as ModelStep[]];
    compileFor(variable, body);
    steps.push({ kind: 'forall', variable, domain: domainOf(node, scope, stage), at, body });
  } else if (domain.$type === 'Enumeration')
    for (const item of domain.items) compileFor(evaluateExpression(item, scope, stage), steps);
  else for (const element of elementsOf(whole!, shapeAt(stage), domain.at)) compileFor(element, steps);
}

function matchTag({ value: subject, cases }: CatNode<'MatchTag'>, scope: Scope, unit: Compilation): Scope {
  const value = evaluateExpression(subject, scope, unit.stage);
  if (value.kind === 'term' && value.sort === 'any')
    throw new CatError(
      subject.at,
      "Only an expression can 'match' a tag that depends on the candidate.",
      'unsupported',
    );
  if (value.kind !== 'tag') throw mismatch(subject.at, 'a tag', value);
  const chosen = cases.find(({ tag, wildcard }) => wildcard || tag === value.name);
  if (chosen === undefined) throw new CatError(subject.at, `This 'match' has no case for ${value.name}.`);
  return compileStatements(chosen.body, scope, unit);
}
