import { oneOf } from '@afterimage/core';
import { BUILTINS, type BuiltinName, orderPosition } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { describe, isCallable, type NamedNode } from '../names/globals.js';
import { type ResolvedNames } from '../names/resolve.js';
import { note, plural, Problem, unknownName } from '../problem.js';
import {
  enclosing,
  extentOf,
  isFieldAccess,
  type SyntaxNode,
  quote,
  rootOf,
  textOf,
  walkTree,
} from '../syntax/tree.js';
import { letProblem, resultsProblem, returnProblem, unpackingProblem } from './results.js';

/** The rules for statements and calls that hold however a body is called, and also if it never is. */
export function checkStatements(
  declarations: readonly ast.Declaration[],
  names: ResolvedNames,
  problems: Problem[],
): void {
  for (const declaration of declarations)
    walkTree(declaration, (node) => {
      const problem = problemOf(node, names);
      if (problem) note(problems, problem);
    });
}

function problemOf(node: SyntaxNode, names: ResolvedNames): Problem | undefined {
  switch (node.$type) {
    case 'Jump': {
      const outer = enclosing(node, 'While', 'For', 'Parallel');
      if (!outer) return new Problem(node, `'${node.keyword}' must be inside a loop.`);
      return outer.$type === 'Parallel' ? leavesBranch(node, node.keyword) : undefined;
    }
    case 'Return':
      return enclosing(node, 'Parallel') ? leavesBranch(node, 'return') : returnProblem(node, names);
    case 'Let':
      return letProblem(node, names);
    case 'Parallel':
      return sharedLocal(node, names);
    case 'Simple':
      if (!node.value && node.otherTargets.length === 0) return effectProblem(node.target, names);
      return (
        [node.target, ...node.otherTargets].map((target) => assignmentProblem(target, names)).find(Boolean) ??
        unpackingProblem(node, names)
      );
    case 'Cells':
      return node.storage === 'ghost' && node.memoryType ? new Problem(node, 'A ghost has no memory type.') : undefined;
    case 'Call':
      return callProblem(node, names) ?? resultsProblem(node, names);
    default:
      return undefined;
  }
}

const leavesBranch = (node: SyntaxNode, keyword: string): Problem =>
  new Problem(node, `'${keyword}' cannot leave a branch of 'parallel'.`);

function assignmentProblem(target: ast.Expression, names: ResolvedNames): Problem | undefined {
  const root = rootOf(target);
  const declared =
    root.$type === 'Name' || root.$type === 'Call'
      ? names.links.get(root.$type === 'Name' ? root : root.callee)
      : undefined;
  if (declared?.$type === 'Packed')
    return new Problem(
      target,
      `A field of a packed struct cannot be assigned: build a new '${declared.name.text}(...)'.`,
    );
  if (root.$type !== 'Name') return new Problem(target, 'The result of a call cannot be assigned.');
  if (declared?.$type === 'Enum') return new Problem(target, `${quote(target)} is a constant, and cannot be assigned.`);
  if (declared?.$type !== 'Constant' && declared?.$type !== 'Binder' && !isCallable(declared)) return undefined;
  return new Problem(root, `'${root.text}' is ${describe(declared)}, and cannot be assigned.`);
}

function effectProblem(target: ast.Expression, names: ResolvedNames): Problem | undefined {
  if (target.$type === 'Call') return undefined;
  if (target.$type === 'Name') {
    const builtin = names.builtins.get(target);
    const declared = names.links.get(target);
    if (builtin) return arityProblem(target, BUILTINS[builtin].parameters, 0);
    if (!declared) return undefined;
    if (isCallable(declared)) return new Problem(target, `To call '${target.text}', write '${target.text}(...)'.`);
  }
  return new Problem(target, `${quote(target)} is not a statement: expected an assignment or a call.`);
}

function callProblem(call: ast.Call, names: ResolvedNames): Problem | undefined {
  const { callee, args, $container } = call;
  const declared = names.links.get(callee);
  if (isCallable(declared)) return arityProblem(callee, declared.parameters.map(textOf), args.length);
  if (declared?.$type === 'Packed')
    return isFieldAccess(call)
      ? undefined
      : arityProblem(
          callee,
          declared.fields.map(({ name }) => name.text),
          args.length,
        );
  const name = names.builtins.get(callee);
  if (!name) return undefined;
  const isStatement = $container.$type === 'Simple' && !$container.value;
  if (!isStatement && !BUILTINS[name].hasResult) return new Problem(call, `'${name}' gives no value.`);
  return arityProblem(callee, BUILTINS[name].parameters, args.length) ?? orderProblem(name, args);
}

/** By signature and number of arguments. */
const ARITY_HINTS = new Map([
  ['fence(order) 0', " The fences of x86 are 'sfence' and 'mfence'."],
  ['alloc(pool) 0', ' A pool is a shared array, and the result an index into it.'],
  ['free(pool, index) 1', ' A pool is a shared array, and its indices serve as pointers.'],
]);

function arityProblem(callee: ast.Name, parameters: readonly string[], given: number): Problem | undefined {
  const required = parameters.filter((each) => !each.endsWith('?'));
  if (given >= required.length && given <= parameters.length) return undefined;
  const signature = `${callee.text}(${required.join(', ')})`;
  const hint = ARITY_HINTS.get(`${signature} ${given}`) ?? '';
  return new Problem(callee, `'${signature}' takes ${plural(required.length, 'argument')}, not ${given}.${hint}`);
}

function orderProblem(name: BuiltinName, args: readonly ast.Expression[]): Problem | undefined {
  const { orders = [] } = BUILTINS[name];
  const order = args[orderPosition(BUILTINS[name])];
  if (!order || orders.some((each) => each === textOf(order))) return undefined;
  const message = `The order of '${name}' must be ${oneOf(orders)}, not ${quote(order)}.`;
  const isSlip = order.$type === 'Name' && order.text !== 'rel' && order.text !== 'acq';
  return isSlip ? unknownName(order, message, orders) : new Problem(order, message);
}

/** A local that one branch assigns and another mentions. */
function sharedLocal(parallel: ast.Parallel, names: ResolvedNames): Problem | undefined {
  const { start } = extentOf(parallel);
  const assigners = new Map<NamedNode, ast.Block>();
  const mentions: { name: ast.Name; local: NamedNode; branch: ast.Block }[] = [];
  for (const branch of parallel.branches)
    walkTree(branch, (name) => {
      if (name.$type !== 'Name') return;
      const local = names.links.get(name);
      const isLocal = (local?.$type === 'LocalVariable' || local?.$type === 'Parameter') && !local.byReference;
      if (!isLocal || extentOf(local).start > start) return;
      mentions.push({ name, local, branch });
      if (isAssignedAt(name, names) && !assigners.has(local)) assigners.set(local, branch);
    });
  const clash = mentions.find(({ local, branch }) => (assigners.get(local) ?? branch) !== branch);
  return (
    clash &&
    new Problem(clash.name, `Another branch assigns the local '${clash.name.text}', so this one cannot mention it.`)
  );
}

function isAssignedAt(name: ast.Name, names: ResolvedNames): boolean {
  let place: SyntaxNode = name;
  while (place.$container?.$type === 'Index' && place.$containerProperty === 'array') place = place.$container;
  const user = place.$container;
  if (user?.$type === 'Simple') return user.value !== place;
  if (user?.$type !== 'Call' || user.args[0] !== place) return false;
  const builtin = names.builtins.get(user.callee);
  return builtin === 'copy' || builtin === 'fill';
}
