/** The rules for several results, and for the forms of `let`. */
import type * as ast from '../generated/ast.js';
import type { ResolvedNames } from '../names/resolve.js';
import { resultCount, returnsOf } from '../names/results.js';
import { plural, Problem } from '../problem.js';
import { enclosing, extentOf, isInLibrary, type SyntaxNode, textOf } from '../syntax/tree.js';

export function returnProblem(node: ast.Return, names: ResolvedNames): Problem | undefined {
  const { length } = node.values;
  if (length === 0 || isInLibrary(node)) return undefined;
  const routine = enclosing(node, 'Proc', 'Operation');
  if (!routine) return new Problem(node.values[0], 'Only a proc or an op can return a value.');
  const [first] = returnsOf(routine);
  const gives = `This gives ${plural(length, 'result')}`;
  if (first.values.length !== length)
    return new Problem(
      node,
      `${gives}, but the first 'return' of '${routine.name.text}' gives ${first.values.length}.`,
    );
  if (first !== node || routine.$type !== 'Proc') return undefined;
  for (const { name, operations } of names.specs.values()) {
    const operation = operations.find((each) => each.name.text === routine.name.text);
    const wanted = operation && isInLibrary(operation) ? 1 : operation && resultCount(operation, names);
    if (wanted && wanted !== length)
      return new Problem(node, `${gives}, but the op of spec '${name.text}' gives ${wanted}.`);
  }
  return undefined;
}

export function letProblem(node: ast.Let, names: ResolvedNames): Problem | undefined {
  const { locals, initial } = node;
  const [first, second] = locals;
  if (!second) {
    if (!first.byReference || (initial && initial.$type !== 'List')) return undefined;
    return new Problem(first, `A 'ref' names a place: write 'let ref ${first.name.text} := pool[i];'.`);
  }
  if (!initial) {
    const separate = locals.map((local) => `let ${textOf(local)};`).join(' ');
    const fix = { title: `Change to '${separate}'`, edits: [{ ...extentOf(node), text: separate }] };
    return new Problem(second, "Each local needs a 'let' of its own.", 'static', fix);
  }
  const special = locals.find(({ byReference, length }) => byReference || length);
  if (special) return new Problem(special, "A result is one value, so an array or a 'ref' needs a 'let' of its own.");
  return isCallOfProc(initial, names) ? undefined : notSeveral(initial);
}

export function unpackingProblem(node: ast.Simple, names: ResolvedNames): Problem | undefined {
  if (node.otherTargets.length === 0) return undefined;
  if (!node.value)
    return new Problem(node, "Statements are separated by ';', and results are taken as in 'p, q := f();'.");
  return isCallOfProc(node.value, names) ? undefined : notSeveral(node.value);
}

/** A caller takes all results or none. */
export function resultsProblem(call: ast.Call, names: ResolvedNames): Problem | undefined {
  const proc = names.links.get(call.callee);
  if (proc?.$type !== 'Proc' || isInLibrary(call)) return undefined;
  const [given, taken] = [resultCount(proc, names), takenFrom(call)];
  if (taken === 0 || taken === given) return undefined;
  const { text } = proc.name;
  const locals = given > 4 ? 'p, q, ...' : [...'pqrs'].slice(0, given).join(', ');
  const counts = `'${text}' gives ${plural(given, 'result')}, but this takes ${taken}`;
  const passOn = call.$container.$type === 'Return' ? ` return ${locals};` : '';
  return new Problem(call, `${counts}. Write 'let ${locals} := ${text}(...);${passOn}'.`);
}

function takenFrom(call: ast.Call): number {
  const user = call.$container as SyntaxNode;
  if (user.$type === 'Let') return user.locals.length;
  if (user.$type !== 'Simple') return 1;
  return user.value === call ? 1 + user.otherTargets.length : 0;
}

/** A name that is not declared has an error of its own. */
function isCallOfProc(node: ast.Initializer, { links, builtins }: ResolvedNames): boolean {
  return node.$type === 'Call' && !builtins.has(node.callee) && (links.get(node.callee)?.$type ?? 'Proc') === 'Proc';
}

function notSeveral(node: ast.Initializer): Problem {
  const isCas = node.$type === 'Call' && ['cas', 'cmpxchg'].includes(node.callee.text);
  const advice = isCas
    ? "'cmpxchg' gives the value that it read: compare that with the old one."
    : 'Give each its value in a statement of its own.';
  return new Problem(node, `Only a proc gives several results. ${advice}`);
}
