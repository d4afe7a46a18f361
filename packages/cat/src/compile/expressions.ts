import { CatError, type CatExpression, type CatNode, type CatPattern, type Extent } from '../syntax/tree.js';
import { bindAll, bindPattern } from './bindings.js';
import { applyChain, applyPostfix, combined, compare } from './operators.js';
import { PRIMITIVES } from './primitives.js';
import type { Scope } from './scope.js';
import { type PlacedValue, operate, postponed, shapeAt, type Stage } from './stage.js';
import { unknownName } from './unknown-name.js';
import {
  distinctElements,
  EVERYTHING,
  isSymbolic,
  mismatch,
  NOTHING,
  setOf,
  settled,
  type CatValue,
} from './values.js';

/** An expression whose value is that of the present one. Going on with it takes no stack, as cat's recursions expect. */
interface Tail {
  node: CatExpression;
  scope: Scope;
  /** The call whose body it is. */
  call?: Extent;
}

/** Throws a `CatError`. */
export const evaluateExpression = (node: CatExpression, scope: Scope, stage: Stage): CatValue =>
  finish({ node, scope }, stage);

function finish(start: CatValue | Tail, stage: Stage): CatValue {
  let [next, latestCall]: [CatValue | Tail, Extent?] = [start];
  try {
    while ('node' in next) {
      if (next.call && !next.call.inLibrary) latestCall = next.call;
      next = reduce(next, stage);
    }
    return next;
  } catch (thrown) {
    throw latestCall ? blamedOn(latestCall, thrown) : thrown;
  }
}

/** A fault inside the library, or an overflow of the stack, is reported at the user's call. */
export function blamedOn(call: Extent, thrown: unknown): unknown {
  if (thrown instanceof RangeError)
    return new CatError(call, 'These calls nest too deeply: does the recursion never end?', 'limit');
  return thrown instanceof CatError && thrown.at.inLibrary ? new CatError(call, thrown.message, thrown.code) : thrown;
}

function reduce({ node, scope }: Tail, stage: Stage): CatValue | Tail {
  switch (node.$type) {
    case 'Name':
    case 'Tag': {
      const binding = scope.find(node.name);
      if (binding === undefined) throw unknownName(node, scope);
      return stage.runtime ? settled(binding.value, stage.runtime) : binding.value;
    }
    case 'Constant':
      return node.value === '0' ? NOTHING : EVERYTHING;
    case 'Group':
      return node.value ? { node: node.value, scope } : { kind: 'tuple', items: [] };
    case 'Fun':
      return { kind: 'closure', parameter: node.parameter, body: node.body, scope };
    case 'Application': {
      const callee = evaluateExpression(node.callee, scope, stage);
      return call(stage, callee, evaluateExpression(node.argument, scope, stage), node.at);
    }
    case 'LetIn':
      return { node: node.body, scope: bindAll(node, scope, stage, evaluateExpression) };
    case 'Try':
      return attempt(node, scope, stage);
    case 'If':
      return branch(node, scope, stage);
    case 'Match':
      return match(node, scope, stage);
    default:
      return operation(node, scope, stage);
  }
}

type Compound = CatNode<'Tuple' | 'Enumeration' | 'Operation' | 'Product' | 'Postfix' | 'Complement' | 'Identity'>;

function operation(node: Compound, scope: Scope, stage: Stage): CatValue {
  const operand = (part: CatExpression): PlacedValue => ({
    value: evaluateExpression(part, scope, stage),
    at: part.at,
  });
  switch (node.$type) {
    case 'Tuple':
      return { kind: 'tuple', items: node.items.map((item) => operand(item).value) };
    case 'Enumeration': {
      const items = node.items.map((item) => operand(item).value);
      const collect = (at: Stage, values: CatValue[]): CatValue => setOf(values, shapeAt(at), node.at);
      return !stage.runtime && items.some(isSymbolic)
        ? postponed(stage, node.at, items, collect)
        : collect(stage, items);
    }
    case 'Operation':
      return applyChain(stage, node.operators[0], node.operands.map(operand));
    case 'Product':
      return operate(stage, 'product', 'set', 'relation', operand(node.left), operand(node.right));
    case 'Postfix':
      return applyPostfix(stage, node.operator, operand(node.operand));
    case 'Complement':
      return combined(stage, 'difference', { value: EVERYTHING, at: node.at }, operand(node.operand));
    case 'Identity':
      return operate(stage, 'identity', 'set', 'relation', operand(node.set));
  }
}

const applyFunction = (stage: Stage, callee: CatValue, argument: CatValue, at: Extent): CatValue =>
  finish(call(stage, callee, argument, at), stage);

function call(stage: Stage, callee: CatValue, argument: CatValue, at: Extent): CatValue | Tail {
  stage.tick(at);
  if (callee.kind === 'closure')
    return { node: callee.body, scope: bindArgument(callee.parameter, argument, callee.scope, stage, at), call: at };
  if (callee.kind === 'term' && callee.sort === 'any' && !stage.runtime)
    return postponed(stage, at, [callee, argument], (later, [f, x]) => applyFunction(later, f, x, at));
  if (callee.kind !== 'primitive') throw mismatch(at, 'a function', callee);
  const { arity = 1, run } = PRIMITIVES.get(callee.name)!;
  const given = [...callee.given, argument];
  if (given.length < arity) return { ...callee, given };
  const { runtime } = stage;
  const values = runtime ? given.map((value) => settled(value, runtime)) : given;
  return run({ stage, at, apply: (later, f, x) => applyFunction(later, f, x, at) }, ...values);
}

/** Arguments are evaluated before the call, so a tuple of the wrong size is an error even if nothing uses it. */
export function bindArgument(parameter: CatPattern, argument: CatValue, scope: Scope, stage: Stage, at: Extent): Scope {
  const count = parameter.names.length;
  const fits = count === 1 || (argument.kind === 'tuple' ? argument.items.length === count : isUnsettled(argument));
  const given = argument.kind === 'tuple' ? argument.items.length : 1;
  if (!fits) throw new CatError(at, `This call needs ${count} arguments, but has ${given}.`);
  return bindPattern(parameter, () => argument, scope, stage);
}

const isUnsettled = (value: CatValue): boolean => value.kind === 'term' && value.sort === 'any';

/** Leaves the whole expression to each candidate. */
function later(node: CatExpression, scope: Scope, stage: Stage & { runtime?: undefined }): CatValue {
  return postponed(stage, node.at, [], (then) => evaluateExpression(node, scope, then), { code: { node, scope } });
}

function attempt(node: CatNode<'Try'>, scope: Scope, stage: Stage): CatValue {
  try {
    const value = evaluateExpression(node.value, scope, stage);
    // What a candidate has yet to compute may still fail.
    return !stage.runtime && isUnsettled(value) && node.value.$type !== 'Name' ? later(node, scope, stage) : value;
  } catch (thrown) {
    if (!(thrown instanceof CatError) || thrown.code !== 'static') throw thrown;
    return evaluateExpression(node.fallback, scope, stage);
  }
}

export function isOn(test: CatNode<'VariantTest'>, variants: ReadonlySet<string>): boolean {
  if (test.$type === 'Variant') return variants.has(test.name);
  if (test.$type === 'NotVariant') return !isOn(test.operand, variants);
  return test.operands[test.operators[0] === '&&' ? 'every' : 'some']((operand) => isOn(operand, variants));
}

function branch(node: CatNode<'If'>, scope: Scope, stage: Stage): CatValue | Tail {
  const taken = (holds: boolean): Tail => ({ node: holds ? node.then : node.otherwise, scope });
  if (node.variants) return taken(isOn(node.variants, stage.variants));
  const { operator, left, right } = node.test!;
  const [a, b] = [left, right].map((side) => ({ value: evaluateExpression(side, scope, stage), at: side.at }));
  if (!stage.runtime && (isSymbolic(a.value) || isSymbolic(b.value))) return later(node, scope, stage);
  return taken(compare(stage, operator, a, b));
}

function match(node: CatNode<'Match'>, scope: Scope, stage: Stage): CatValue | Tail {
  const value = evaluateExpression(node.value, scope, stage);
  if (!stage.runtime && value.kind === 'term') return later(node, scope, stage);
  const { at } = node.value;
  const wildcard = node.cases.find(({ names }) => names.length === 1 && names[0].name === '_');
  const taken = (chosen: CatNode<'Case'> | undefined, what: string, inner = scope): Tail => {
    if (!(chosen ??= wildcard)) throw new CatError(at, `This 'match' has no case for ${what}.`);
    return { node: chosen.body, scope: inner };
  };
  if (!node.cases.some(({ empty, names }) => empty || names.length > 1)) {
    if (value.kind !== 'tag') throw mismatch(at, 'a tag', value);
    return taken(
      node.cases.find(({ tag }) => tag === value.name),
      value.name,
    );
  }
  const shape = shapeAt(stage);
  const elements = distinctElements(value, shape, at);
  if (elements.length === 0)
    return taken(
      node.cases.find(({ empty }) => empty),
      'the empty set',
    );
  const split = node.cases.find(({ names }) => names.length > 1);
  const middle = split?.names.length === 3 ? elements.length >> 1 : 0;
  const subset = (some: CatValue[]): CatValue =>
    value.kind === 'values' ? { kind: 'values', elements: some } : setOf(some, shape, at);
  const parts = [
    () => subset(elements.slice(0, middle)),
    () => elements[middle],
    () => subset(elements.slice(middle + 1)),
  ];
  const inner = split?.names.reduce((outer, { name }, k, { length }) => outer.with(name, parts[k + 3 - length]), scope);
  return taken(split, 'a set with elements', inner);
}
