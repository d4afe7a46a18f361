import type * as ast from '../generated/ast.js';
import type { NamedNode } from '../names/globals.js';
import type { ResolvedNames } from '../names/resolve.js';
import { note, Problem, replacement } from '../problem.js';
import { enclosing, extentOf, type SyntaxNode, quote, rootOf, textOf, walkTree } from '../syntax/tree.js';

/** What is valid, but seldom means what its author had in mind. Each can make a property hold for the wrong reason. */
export function findSuspicious(declarations: readonly ast.Declaration[], names: ResolvedNames): Problem[] {
  const warnings: Problem[] = [];
  const read = new Set<NamedNode>();
  const assigned = new Set(names.assigned);
  const givenCells = new Set<ast.Parameter>();
  for (const declaration of declarations)
    walkTree(declaration, (node) => {
      const warning = suspicionAt(node, names);
      if (warning) note(warnings, warning);
      if (node.$type === 'Call') for (const parameter of parametersGivenCells(node, names)) givenCells.add(parameter);
      if (node.$type !== 'Name') return;
      const declared = names.links.get(node);
      if (declared?.$type !== 'Parameter') return;
      if (isGivenToBeAssigned(node, names)) assigned.add(declared);
      else if (!isInAssignmentTo(declared, node, names)) read.add(declared);
    });
  for (const parameter of givenCells)
    if (assigned.has(parameter) && !read.has(parameter)) note(warnings, lostAssignment(parameter));
  return warnings;
}

function suspicionAt(node: SyntaxNode, names: ResolvedNames): Problem | undefined {
  switch (node.$type) {
    case 'Binary':
      return chainedComparison(node) ?? comparisonInMask(node);
    case 'Quantifier':
      return comparisonInSum(node, names);
    case 'Unary':
      return textOf(node).startsWith('--')
        ? new Problem(node, `${quote(node)} negates twice, and assigns nothing.`, 'suspicious')
        : undefined;
    default:
      return undefined;
  }
}

const ORDERINGS = ['<', '<=', '>', '>='];
const COMPARISONS = [...ORDERINGS, '==', '!='];

const applies = (node: SyntaxNode | undefined, operators: string[]): node is ast.Binary =>
  node?.$type === 'Binary' && operators.includes(node.operator);

function chainedComparison(node: ast.Binary): Problem | undefined {
  const { left, operator, right } = node;
  const alike = ORDERINGS.includes(operator) ? ORDERINGS : ['=='];
  if (!alike.includes(operator) || !applies(left, alike) || applies(left.left, alike)) return undefined;
  if (operator === '==' && right.$type === 'Group') return undefined;
  const message = `This compares ${quote(left)}, which is 0 or 1, with ${quote(right)}.`;
  return rewrite(node, message, `${textOf(left)} && ${textOf(left.right)} ${operator} ${textOf(right)}`);
}

function comparisonInMask(node: ast.Binary): Problem | undefined {
  const { left, operator, right } = node;
  if (!['&', '|', '^'].includes(operator) || !applies(right, COMPARISONS)) return undefined;
  if (applies(left, [...COMPARISONS, operator]) || left.$type === 'Group' || left.$type === 'Unary') return undefined;
  const meant = `(${textOf(left)} ${operator} ${textOf(right.left)}) ${right.operator} ${textOf(right.right)}`;
  return rewrite(node, `As in C, '${right.operator}' binds more tightly than '${operator}'.`, meant);
}

/** To count how often a comparison holds is common, but the count is then used as a number. */
function comparisonInSum(node: ast.Quantifier, names: ResolvedNames): Problem | undefined {
  const { quantifier, binder, body } = node;
  if (quantifier !== 'sum' || !applies(body, COMPARISONS) || !isCondition(node, names)) return undefined;
  const meant = `(sum ${textOf(binder)}: ${textOf(body.left)}) ${body.operator} ${textOf(body.right)}`;
  return rewrite(node, `This counts how often ${quote(body)} is true.`, meant);
}

function isCondition(node: ast.Expression, names: ResolvedNames): boolean {
  const user = node.$container as SyntaxNode;
  if (user.$type === 'Call') return ['assert', 'assume', 'durable'].includes(names.builtins.get(user.callee) ?? '');
  if (user.$type === 'Quantifier') return user.quantifier !== 'sum';
  return ['Formula', 'Branch', 'While'].includes(user.$type) || applies(user, ['&&', '||', '==>']);
}

function rewrite(node: ast.Expression, message: string, meant: string): Problem {
  const line = meant.replace(/\s+/g, ' ');
  const question = line.length > 80 ? '' : ` Did you mean '${line}'?`;
  return new Problem(node, message + question, 'suspicious', replacement(extentOf(node), meant));
}

function parametersGivenCells({ callee, args }: ast.Call, { links }: ResolvedNames): ast.Parameter[] {
  const proc = links.get(callee);
  if (proc?.$type !== 'Proc') return [];
  return proc.parameters.filter(({ byReference }, position) => {
    const root = rootOf(args[position]);
    const given = root.$type === 'Name' ? links.get(root) : undefined;
    return !byReference && (given?.$type === 'Variable' || (given?.$type === 'Parameter' && given.byReference));
  });
}

function isGivenToBeAssigned(
  { $container: call, $containerIndex }: ast.Name,
  { links, assigned }: ResolvedNames,
): boolean {
  const callee = call?.$type === 'Call' ? links.get(call.callee) : undefined;
  const parameter = callee?.$type === 'Proc' ? callee.parameters[$containerIndex!] : undefined;
  return parameter !== undefined && parameter.byReference && assigned.has(parameter);
}

function isInAssignmentTo(parameter: ast.Parameter, use: SyntaxNode, { links }: ResolvedNames): boolean {
  const target = enclosing(use, 'Simple')?.target;
  return target?.$type === 'Name' && links.get(target) === parameter;
}

function lostAssignment(parameter: ast.Parameter): Problem {
  const { text } = parameter.name;
  const message = `'${text}' is a copy, so assigning it stores nothing in the caller's cell.`;
  return new Problem(
    parameter,
    `${message} Did you mean 'ref ${text}'?`,
    'suspicious',
    replacement(extentOf(parameter), `ref ${text}`),
  );
}
