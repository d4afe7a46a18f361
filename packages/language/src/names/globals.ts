import type * as ast from '../generated/ast.js';
import { note, Problem } from '../problem.js';
import { isInLibrary, textOriginOf } from '../syntax/tree.js';

/** A node that gives something a name. */
export type NamedNode =
  | Global
  | DeclaredType
  | ast.BitField
  | ast.Enumerator
  | ast.Thread
  | ast.Spec
  | ast.Operation
  | ast.Parameter
  | ast.LocalVariable
  | ast.Binder
  | ast.Property;

export type DeclaredType = ast.Struct | ast.Packed | ast.Enum;

export type Global = ast.Constant | ast.Variable | ast.Proc | ast.Def;

/** The top-level names. Each map is a namespace of its own, so a thread may be named like a cell. */
export interface Globals {
  values: Map<string, Global>;
  types: Map<string, DeclaredType>;
  threads: Map<string, ast.Thread>;
  specs: Map<string, ast.Spec>;
}

/** For each constant that another of its name overrides: that one. */
export type Overrides = ReadonlyMap<ast.Constant, ast.Constant>;

export function collectGlobals(
  declarations: readonly ast.Declaration[],
  overrides: Overrides,
  problems: Problem[],
): Globals {
  const values = declarations.flatMap((each): Global[] => {
    if (each.$type === 'Cells') return each.variables;
    if (each.$type === 'Constant') return overrides.has(each) ? [] : [each];
    return each.$type === 'Proc' || each.$type === 'Def' ? [each] : [];
  });
  byName(ofType(declarations, 'Formula', 'Deadlock', 'Linearizable'), problems);
  const types = byName(ofType(declarations, 'Struct', 'Packed', 'Enum'), problems);
  return {
    values: byName(values, problems, types),
    types,
    threads: byName(ofType(declarations, 'Thread'), problems),
    specs: byName(ofType(declarations, 'Spec'), problems),
  };
}

export function ofType<T extends ast.Declaration['$type']>(
  declarations: readonly ast.Declaration[],
  ...types: T[]
): (ast.Declaration & { $type: T })[] {
  return declarations.filter((each): each is ast.Declaration & { $type: T } => types.includes(each.$type as T));
}

/** Of two with one name, the first counts. */
export function byName<T extends NamedNode>(
  nodes: readonly T[],
  problems: Problem[],
  types?: Globals['types'],
): Map<string, T> {
  const map = new Map<string, T>();
  for (const node of nodes) {
    if (!node.name) continue;
    const first = map.get(node.name.text);
    if (first) note(problems, declaredTwice(first, node, types));
    else map.set(node.name.text, node);
  }
  return map;
}

function declaredTwice(first: NamedNode, second: NamedNode, types?: Globals['types']): Problem {
  const [kept, blamed] = isInLibrary(second) ? [second, first] : [first, second];
  const origin = textOriginOf(kept);
  const isElsewhere = origin.kind !== 'added' && origin.path !== '' && origin !== textOriginOf(blamed);
  const where = isElsewhere ? ` in '${origin.path}'` : '';
  return new Problem(blamed.name!, `'${blamed.name!.text}' is already the name of ${describe(kept, types)}${where}.`);
}

/** `a constant`, `a shared cell`. `types` tell a shared struct from a cell that has a type. */
export function describe(node: NamedNode, types?: Globals['types']): string {
  switch (node.$type) {
    case 'Variable':
      if (node.$container.$type === 'Struct') return 'a field';
      if (node.$container.$type === 'Spec') return 'a part of the state';
      return `a ${node.$container.storage === 'ghost' ? 'ghost' : 'shared'} ${nounOf(node, types)}`;
    case 'LocalVariable':
      return node.byReference ? 'another name for a place' : 'a local';
    case 'Packed':
      return 'a packed struct';
    case 'BitField':
      return 'a field of a packed struct';
    case 'Enum':
      return 'an enum';
    case 'Enumerator':
      return 'a member of an enum';
    case 'Binder':
      return node.$container.$type === 'For' ? 'the counter of a loop' : 'an index';
    case 'Operation':
      return 'an op';
    case 'Formula':
    case 'Deadlock':
    case 'Linearizable':
      return 'a property';
    default:
      return `a ${node.$type.toLowerCase()}`;
  }
}

const nounOf = ({ length, binder, type }: ast.Variable, types?: Globals['types']): string =>
  length || binder ? 'array' : type && (types?.get(type.text)?.$type ?? 'Struct') === 'Struct' ? 'struct' : 'cell';

/** The `let` of a thread's outermost block that `final` reads as `thread.name`. */
export const outermostLocals = (thread: ast.Thread): ast.LocalVariable[] =>
  (thread.body?.statements ?? [])
    .flatMap((each) => (each.$type === 'Let' ? each.locals : []))
    .filter(({ name, byReference }) => name !== undefined && !byReference);

export const isCallable = (node: NamedNode | undefined): node is ast.Proc | ast.Def =>
  node?.$type === 'Proc' || node?.$type === 'Def';
