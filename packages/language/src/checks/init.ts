import type * as ast from '../generated/ast.js';
import { isCallable, ofType } from '../names/globals.js';
import type { ResolvedNames } from '../names/resolve.js';
import { note, Problem } from '../problem.js';
import { type SyntaxNode, walkTree } from '../syntax/tree.js';

/** There is one initial state, so nothing that `init` may run can have two outcomes. */
export function checkInit(declarations: readonly ast.Declaration[], names: ResolvedNames, problems: Problem[]): void {
  // Each routine that is reached, with the call in an `init` that leads to it.
  const reached = new Map<SyntaxNode, ast.Name | undefined>(
    ofType(declarations, 'Init').map((init) => [init, undefined]),
  );
  for (const [routine, entry] of reached)
    walkTree(routine, (node) => {
      const callee = node.$type === 'Name' ? names.links.get(node) : undefined;
      if (isCallable(callee) && !reached.has(callee)) reached.set(callee, entry ?? (node as ast.Name));
      const isChoice = node.$type === 'Name' && names.builtins.get(node) === 'choose';
      if (!isChoice && node.$type !== 'Parallel') return;
      const rule = `There is one initial state, so 'init' cannot use '${isChoice ? 'choose' : 'parallel'}'`;
      note(problems, new Problem(entry ?? node, entry ? `${rule}, as '${entry.text}' does.` : `${rule}.`));
    });
}
