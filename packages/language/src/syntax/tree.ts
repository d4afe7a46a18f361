import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';

/** Offsets into the source text; `end` is exclusive. */
export interface TextExtent {
  start: number;
  end: number;
}

/** Any node, as a union that `$type` narrows. */
export type SyntaxNode = ast.PmemAstType[keyof ast.PmemAstType];

/** Which text a tree was parsed from. */
export type TextOrigin =
  | { kind: 'file'; file: number; path: string }
  /** `importedAt` is in one of the user's files. */
  | { kind: 'library'; path: string; importedAt: ast.FilePath }
  /** A property or an option that is added to the program from outside. */
  | { kind: 'added'; noun: string };

/** What all nodes of one tree share. */
export interface TreeRoot {
  fullText: string;
  origin: TextOrigin;
}

export const textOriginOf = (node: AstNode): TextOrigin =>
  (node.$cstNode?.root as TreeRoot | undefined)?.origin ?? textOriginOf(node.$container!);

export const isInLibrary = (node: AstNode): boolean => textOriginOf(node).kind === 'library';

export const pathOf = ({ quoted }: ast.FilePath): string => quoted.slice(1, -1);

export function extentOf(node: AstNode): TextExtent {
  // Langium gives every node of a chain of binary operators the text of the whole chain.
  let [first, last] = [node as SyntaxNode, node as SyntaxNode];
  while (first.$type === 'Binary' && first.left) first = first.left;
  while (last.$type === 'Binary' && last.right) last = last.right;
  return { start: first.$cstNode?.offset ?? 0, end: last.$cstNode?.end ?? 0 };
}

export function textOf(node: AstNode): string {
  const { start, end } = extentOf(node);
  return node.$cstNode?.root.fullText.slice(start, end) ?? '';
}

/** The text of a node, fit for a message of one line. */
export const quote = (node: AstNode): string => quoteText(textOf(node));

export function quoteText(text: string): string {
  const line = text.replace(/\s+/g, ' ');
  return `'${line.length > 40 ? `${[...line.slice(0, 80)].slice(0, 37).join('')}...` : line}'`;
}

export function childrenOf(node: AstNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (const key in node) {
    if (key[0] === '$') continue;
    const value: unknown = node[key as keyof AstNode];
    if (Array.isArray(value)) for (const child of value) children.push(child as SyntaxNode);
    else if (typeof value === 'object' && value !== null) children.push(value as SyntaxNode);
  }
  return children;
}

/** Visits a node and then all inside it, unless `visit` returns false. */
export function walkTree(node: AstNode, visit: (node: SyntaxNode) => boolean | void): void {
  if (visit(node as SyntaxNode) !== false) for (const child of childrenOf(node)) walkTree(child, visit);
}

/** The nearest node around this one that has one of the types. */
export function enclosing<T extends SyntaxNode['$type']>(
  node: AstNode,
  ...types: T[]
): (SyntaxNode & { $type: T }) | undefined {
  let outer = node.$container;
  while (outer && !types.includes(outer.$type as T)) outer = outer.$container;
  return outer as (SyntaxNode & { $type: T }) | undefined;
}

export function withoutParentheses(expression: ast.Expression): ast.Expression {
  return expression.$type === 'Group' ? withoutParentheses(expression.inner) : expression;
}

/** What `a[i].f` starts with. */
export function rootOf(expression: ast.Expression): ast.Expression {
  switch (expression?.$type) {
    case 'Index':
      return rootOf(expression.array);
    case 'Member':
      return rootOf(expression.owner);
    case 'Group':
      return rootOf(expression.inner);
    default:
      return expression;
  }
}

/** Whether a call is the `Link(w)` of `Link(w).node`. */
export const isFieldAccess = ({ args, $containerProperty }: ast.Call): boolean =>
  args.length === 1 && $containerProperty === 'owner';
