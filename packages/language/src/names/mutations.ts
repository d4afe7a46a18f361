import type { BuiltinName } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { rootOf, type SyntaxNode } from '../syntax/tree.js';
import { isCallable, type NamedNode } from './globals.js';

export interface Mutations {
  /** The locals and parameters that some statement assigns, or that `copy` or `fill` takes as a place. */
  assigned: Set<NamedNode>;
  /** Those that a `ref` stands for, so that a call may change them in the middle of a statement. */
  referenced: Set<NamedNode>;
}

/** Whether a local may change, or is needed as a place. Any other can stand for its value. */
export const needsRegister = (local: NamedNode, { assigned, referenced }: Mutations): boolean =>
  assigned.has(local) || referenced.has(local);

/** Notes what a node may change, once the names in it are linked. */
export function noteMutation(
  node: SyntaxNode,
  {
    links,
    builtins,
    assigned,
    referenced,
  }: Mutations & { links: Map<ast.Name, NamedNode>; builtins: Map<ast.Name, BuiltinName> },
): void {
  const linkOf = (place: ast.Expression | undefined): NamedNode | undefined =>
    place?.$type === 'Name' ? links.get(place) : undefined;
  const refer = (place: ast.Expression): void => {
    const local = linkOf(rootOf(place));
    if ((local?.$type === 'LocalVariable' || local?.$type === 'Parameter') && !local.byReference) referenced.add(local);
  };
  if (node.$type === 'Let' && node.locals[0]?.byReference && node.initial && node.initial.$type !== 'List')
    refer(node.initial);
  if (node.$type === 'Simple' && node.value)
    for (const target of [node.target, ...node.otherTargets].map(linkOf)) if (target) assigned.add(target);
  if (node.$type !== 'Call') return;
  const [callee, builtin] = [links.get(node.callee), builtins.get(node.callee)];
  for (const [position, argument] of node.args.entries()) {
    if (isCallable(callee) && callee.parameters[position]?.byReference) refer(argument);
    const isCopied = builtin === 'copy' || builtin === 'ntcopy' || (builtin === 'fill' && position === 0);
    const local = isCopied ? linkOf(argument) : undefined;
    if (local?.$type === 'LocalVariable') assigned.add(local);
  }
}
