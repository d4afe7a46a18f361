import { constant, evaluate, type Expr, RuntimeFault, shortCircuit, walk, withCommas } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { LexicalScope } from '../names/scope.js';
import { Problem } from '../problem.js';
import { quote, rootOf } from '../syntax/tree.js';
import { allocatorOf, bitOf, isIndexOf, poolLength, wordOf } from './allocator-state.js';
import { combine, conditional, FAULT, literal, unary, valueOf, within } from './fold.js';
import {
  type Binding,
  isPlace,
  type Locator,
  misplacedRange,
  type Lvalue,
  placeOf,
  readLocal,
  withIndices,
} from './places.js';
import { checkWidth, withoutWarnings } from './suspicious-values.js';
import { accessValue, pack } from './types.js';
import { spend, type CompilationUnit } from './unit.js';

/** What a formula may read. */
export interface FormulaAccess {
  /** Names the formula in messages: `a property`. */
  noun: string;
  cells: 'none' | 'persistent' | 'all';
  /** Lowers `t.r`, `w[i].r` and their elements, for `final`. */
  threadLocal?: (node: ast.Expression, locator: Locator) => Expr;
}

/** Lowers an expression that has no side effects to a single `Expr`. */
export function lowerFormula(
  node: ast.Expression,
  unit: CompilationUnit,
  reach: FormulaAccess,
  scope = new LexicalScope<Binding>(),
): Expr {
  return formulaLocator(unit, reach, scope).value(node);
}

export const formulaLocator = (unit: CompilationUnit, reach: FormulaAccess, scope: LexicalScope<Binding>): Locator =>
  new FormulaLowering(unit, scope, reach, { count: 0 });

const CONSTANT: FormulaAccess = { noun: 'a constant expression', cells: 'none' };

export function constantValue(node: ast.Expression, unit: CompilationUnit, scope?: LexicalScope<Binding>): number {
  const expr = lowerFormula(node, unit, CONSTANT, scope);
  if (expr.kind === 'const') return expr.value;
  const tick = (): void => {
    if ((unit.spent.constantRounds += size) <= LIMITS.constantRounds) return;
    const limit = `the limit is ${withCommas(LIMITS.constantRounds)} steps`;
    throw new Problem(node, `This constant takes too long to work out; ${limit}.`, 'limit');
  };
  let size = 0;
  walk(expr, (part) => {
    size++;
    if (part.kind === 'register') throw new Problem(node, `${quote(node)} must be constant, but depends on a local.`);
  });
  try {
    return evaluate(expr, { registers: [], tick });
  } catch (fault) {
    if (!(fault instanceof RuntimeFault)) throw fault;
    throw new Problem(node, `${quote(node)} has no value: ${fault.message}.`);
  }
}

/** The value that a name has, unless it stands for a place. */
export function namedValue(name: ast.Name, { unit, scope }: Locator): Expr | undefined {
  const binding = scope.get(name.text);
  if (binding) return isPlace(binding) ? undefined : binding;
  const global = unit.names.values.get(name.text);
  if (global?.$type === 'Proc' || global?.$type === 'Def')
    throw new Problem(name, `To call '${name.text}', write '${name.text}(...)'.`);
  return global?.$type === 'Constant' ? constantOf(global, unit) : undefined;
}

export function constantOf(node: ast.Constant, unit: CompilationUnit): Expr {
  let value = unit.constants.get(node);
  if (!value) {
    value = constant(unit.defines.get(node.name.text) ?? constantValue(node.value, unit));
    unit.constants.set(node, value);
  }
  return value;
}

class FormulaLowering implements Locator {
  constructor(
    readonly unit: CompilationUnit,
    readonly scope: LexicalScope<Binding>,
    private readonly reach: FormulaAccess,
    private readonly variables: { count: number },
  ) {}

  value(node: ast.Expression): Expr {
    spend(this.unit, node);
    switch (node.$type) {
      case 'Literal':
        return literal(node);
      case 'Group':
        return this.value(node.inner);
      case 'Unary':
        return unary(node.operator, this.value(node.operand));
      case 'Binary': {
        const left = this.value(node.left);
        const isSkipped = left.kind === 'const' && shortCircuit(node.operator, left.value) !== undefined;
        const right = this.operand(node.right, isSkipped);
        checkWidth(node, left, right, this.unit);
        return combine(node.operator, left, right);
      }
      case 'Conditional': {
        const test = this.value(node.test);
        const then = this.operand(node.whenTrue, valueOf(test) === 0);
        return conditional(test, then, this.operand(node.whenFalse, Boolean(valueOf(test))));
      }
      case 'Quantifier': {
        const [from, to] = [this.value(node.binder.from), this.value(node.binder.to)];
        const variable = this.variables.count++;
        const scope = new LexicalScope(this.scope).set(node.binder.name.text, { kind: 'variable', variable });
        return {
          kind: 'quantifier',
          quantifier: node.quantifier,
          variable,
          from,
          to,
          body: this.in(scope).value(node.body),
        };
      }
      case 'Call':
        return this.call(node);
      case 'Range':
        throw misplacedRange(node);
      case 'Name':
        return namedValue(node, this) ?? this.read(node);
      default:
        return this.read(node);
    }
  }

  after<T>(_: Lvalue, next: () => T): T {
    return next();
  }

  readonly admit = (name: ast.Name): void => {
    if (this.reach === CONSTANT)
      throw new Problem(name, `'${name.text}' is shared, so ${CONSTANT.noun} cannot read it.`);
  };

  private operand(node: ast.Expression, isSkipped: boolean): Expr {
    return isSkipped ? withoutWarnings(this.unit, () => this.value(node)) : this.value(node);
  }

  private in(scope: LexicalScope<Binding>): FormulaLowering {
    return new FormulaLowering(this.unit, scope, this.reach, this.variables);
  }

  private read(node: ast.Expression): Expr {
    const { threadLocal } = this.reach;
    const root = rootOf(node);
    if (threadLocal && root.$type === 'Name' && this.unit.names.links.get(root)?.$type === 'Thread')
      return threadLocal(node, this);
    return accessValue(node, this, (cell) => {
      if (cell.storage === 'local') return readLocal(cell.address, this.unit, node);
      this.requireReadable(cell, node);
      return { kind: 'cell', address: cell.address };
    });
  }

  private requireReadable({ storage }: Lvalue, node: ast.Expression): void {
    const { noun, cells } = this.reach;
    if (cells === 'none') throw new Problem(node, `${quote(node)} is shared, so ${noun} cannot read it.`);
    if (cells === 'persistent' && storage === 'volatile')
      throw new Problem(
        node,
        `${quote(node)} is volatile, but ${noun} reads only what a crash leaves in persistent cells.`,
      );
  }

  /** The arguments, and the indices of the `ref` arguments, are evaluated once and first. */
  private call(node: ast.Call): Expr {
    const { unit } = this;
    const { callee, args } = node;
    const declared = unit.names.links.get(callee);
    const first = new EvaluatedFirst(this.variables);
    if (declared?.$type === 'Packed') {
      const { word, parts } = pack(
        declared,
        args.map((each) => first.value(this.value(each))),
        unit,
      );
      for (const { fits, fault } of parts) first.require(fits, fault);
      return first.before(word);
    }
    if (unit.names.builtins.get(callee) === 'allocated') {
      const pool = first.place(placeOf(args[0], this));
      const length = poolLength('allocated', pool, args[0]);
      this.requireReadable(pool, args[0]);
      const allocator = allocatorOf(pool, length, unit);
      const index = first.value(this.value(args[1]));
      first.require(isIndexOf(allocator, index), `an index is outside 0..${length}`);
      return first.before(bitOf({ kind: 'cell', address: wordOf(allocator, index).address }, index));
    }
    if (declared?.$type !== 'Def')
      throw new Problem(node, `Only a def can be called in ${this.reach.noun}, and '${callee.text}' is not one.`);
    unit.expanded.add(declared);
    const scope = new LexicalScope<Binding>();
    for (const [position, { name, byReference }] of declared.parameters.entries()) {
      const argument = args[position];
      scope.set(name.text, byReference ? first.place(placeOf(argument, this)) : first.value(this.value(argument)));
    }
    return first.before(this.in(scope).value(declared.value));
  }
}

/** What a formula evaluates and checks, in order, before the body of a call. */
class EvaluatedFirst {
  private readonly wrappers: ((body: Expr) => Expr)[] = [];

  constructor(private readonly variables: { count: number }) {}

  value(value: Expr): Expr {
    if (value.kind === 'const' || value.kind === 'variable' || value.kind === 'register') return value;
    const variable = this.variables.count++;
    this.wrappers.push((body) => ({ kind: 'let', variable, value, body }));
    return { kind: 'variable', variable };
  }

  place(place: Lvalue): Lvalue {
    return withIndices(place, (written, length) => {
      const index = this.value(written);
      this.require(within(index, length), `an index is outside 0..${length}`);
      return index;
    });
  }

  require(test: Expr, message: string): void {
    this.wrappers.push((body) => conditional(test, body, { ...FAULT, fault: message }));
  }

  before(body: Expr): Expr {
    return this.wrappers.reduceRight((inner, wrap) => wrap(inner), body);
  }
}
