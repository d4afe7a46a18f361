import { withCommas } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { CALL_COST, LIMITS, tooLarge } from '../limits.js';
import { countingOf } from '../names/enums.js';
import { isCallable } from '../names/globals.js';
import { type ResolvedNames } from '../names/resolve.js';
import { note, Problem } from '../problem.js';
import { childrenOf, type SyntaxNode } from '../syntax/tree.js';

type ExpandedDefinition = ast.Proc | ast.Def | ast.Constant | ast.Struct | ast.Packed | ast.Enumerator;

const RULES: Record<ExpandedDefinition['$type'], string> = {
  Proc: 'A proc cannot be recursive',
  Def: 'A def cannot be recursive',
  Constant: 'A constant cannot depend on itself',
  Struct: 'A struct cannot contain itself',
  Packed: 'The widths of a packed struct cannot depend on it',
  Enumerator: 'A member of an enum cannot depend on itself',
};

const isDefinition = (node: SyntaxNode | undefined): node is ExpandedDefinition =>
  node !== undefined && node.$type in RULES;

/** How deep a definition goes when it is expanded: in other definitions, and in nodes of the tree. */
interface Height {
  definitions: number;
  levels: number;
  /** The least that expanding its calls will cost. */
  cost: number;
}

/** Whatever is expanded in place must not rest on itself, nor on too long a chain of others. */
export function checkCycles(declarations: readonly ast.Declaration[], names: ResolvedNames, problems: Problem[]): void {
  const heights = new Map<SyntaxNode, Height>();
  const path: ExpandedDefinition[] = [];

  function measure(root: ast.Declaration | ExpandedDefinition): Height {
    if (isDefinition(root)) path.push(root);
    const { uses, levels } = usesIn(root.$type === 'Enumerator' ? (countingOf(root).from ?? root) : root, names);
    const height: Height = { definitions: 1, levels, cost: 0 };
    for (const { name, used, level } of uses) {
      if (path.includes(used)) {
        const cycle = [...path.slice(path.indexOf(used)), used].map((each) => each.name.text);
        note(problems, new Problem(name, `${RULES[used.$type]}: ${cycle.join(' -> ')}.`));
        continue;
      }
      if (path.length + (heights.get(used)?.definitions ?? 1) > LIMITS.depth)
        throw new Problem(name, `Too many definitions rest on each other here; the limit is ${LIMITS.depth}.`, 'limit');
      const below = heights.get(used) ?? measure(used);
      height.definitions = Math.max(height.definitions, 1 + below.definitions);
      height.levels = Math.max(height.levels, level + below.levels);
      // Lowering would find this out too, but only after it had done all the work that the limit allows.
      if (isCallable(used)) height.cost += below.cost + (used.$type === 'Proc' ? CALL_COST : 1);
      if (height.cost > LIMITS.expansion) throw tooLarge(name);
      if (height.levels > LIMITS.expandedNesting) {
        const limit = `the limit is ${withCommas(LIMITS.expandedNesting)} levels`;
        throw new Problem(name, `This is nested too deeply once it is expanded; ${limit}.`, 'limit');
      }
    }
    if (isDefinition(root)) path.pop();
    heights.set(root, height);
    return height;
  }

  for (const declaration of declarations) if (!heights.has(declaration)) measure(declaration);
}

interface DefinitionUse {
  name: ast.Name;
  used: ExpandedDefinition;
  level: number;
}

function usesIn(root: SyntaxNode, { links }: ResolvedNames): { uses: DefinitionUse[]; levels: number } {
  const uses: DefinitionUse[] = [];
  let levels = 0;
  const visit = (node: SyntaxNode, level: number): void => {
    levels = Math.max(levels, level);
    for (const child of childrenOf(node)) visit(child, level + 1);
    if (node.$type !== 'Name') return;
    const used = links.get(node);
    if (isDefinition(used)) uses.push({ name: node, used, level });
  };
  visit(root, 0);
  return { uses, levels };
}
