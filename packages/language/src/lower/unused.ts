import { fixedAddress } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import type { ResolvedNames } from '../names/resolve.js';
import { resultCount } from '../names/results.js';
import { LexicalScope } from '../names/scope.js';
import { attempt, note, type Problem } from '../problem.js';
import { enclosing, isInLibrary, rootOf, type SyntaxNode, walkTree } from '../syntax/tree.js';
import { lowerFormula } from './formulas.js';
import { CodeBuffer } from './frame.js';
import { emptyMemory } from './memory.js';
import { type Binding, CELL, localPlace } from './places.js';
import { lowerBody, type ThreadInstance } from './routines.js';
import { SourceTable } from './source-table.js';
import type { CompilationUnit } from './unit.js';

/**
 * Lowers what nothing calls, and the families without members, for their errors alone. Their arguments are made up, so
 * an error that other arguments might avoid does not count.
 */
export function checkUnused(real: CompilationUnit, members: readonly ThreadInstance[]): void {
  const unit: CompilationUnit = { ...real, problems: [], warnings: [], allocators: new Map(), memory: emptyMemory() };
  let table: SourceTable | undefined;
  for (const node of ofType(unit.declarations, 'Proc', 'Def', 'Thread')) {
    const isUsed =
      node.$type === 'Thread' ? members.some(({ declaration }) => declaration === node) : unit.expanded.has(node);
    if (isUsed || isInLibrary(node)) continue;
    const code = new CodeBuffer();
    const scope = new LexicalScope<Binding>();
    for (const parameter of node.$type !== 'Thread' ? node.parameters : node.binder ? [node.binder] : []) {
      const anyCell: Binding = { storage: 'persistent', address: fixedAddress(0), shape: CELL };
      scope.set(parameter.name.text, isReference(parameter) ? anyCell : localPlace(code.allocate()));
    }
    if (node.$type === 'Def')
      attempt(unit.problems, () => lowerFormula(node.value, unit, { noun: 'a def', cells: 'all' }, scope));
    else {
      table ??= new SourceTable(unit);
      lowerBody(
        node.body,
        scope,
        { unit, table, code, isSpec: false, cursor: 0, reserved: new Map() },
        code.allocateEach(node.$type === 'Proc' ? resultCount(node, unit.names) : 0),
      );
    }
  }
  for (const problem of unit.problems) if (!dependsOnCall(problem, unit)) note(real.problems, problem);
}

const isReference = (node: SyntaxNode | undefined): node is ast.Parameter =>
  node?.$type === 'Parameter' && node.byReference;

/** Whether a name is a `ref` parameter, or stands for a part of one. */
function dependsOnReference(name: ast.Name, names: ResolvedNames): boolean {
  const declared = names.links.get(name);
  if (declared?.$type !== 'LocalVariable' || !declared.byReference) return isReference(declared);
  const root = rootOf(declared.$container.initial as ast.Expression);
  return root.$type === 'Name' && dependsOnReference(root, names);
}

function dependsOnCall({ at }: Problem, { names }: CompilationUnit): boolean {
  const node = at as SyntaxNode;
  // A def may have side effects, and the size of a local array may be a constant argument.
  if (node.$type === 'Call' && enclosing(node, 'Def')) return true;
  if (enclosing(node, 'Let')?.locals[0].length) return true;
  let mentionsReference = false;
  walkTree(enclosing(node, 'Simple', 'Let', 'Branch', 'While', 'For', 'Return', 'Def') ?? node, (part) => {
    mentionsReference ||= part.$type === 'Name' && dependsOnReference(part, names);
    return part.$type !== 'Block';
  });
  return mentionsReference;
}
