/** What to say about a name that does not mean what its author took it for. */
import { BUILTINS, isBuiltinName } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { Problem, replacement } from '../problem.js';
import { enclosing, extentOf, type SyntaxNode } from '../syntax/tree.js';
import { membersOf } from './enums.js';
import { type DeclaredType, type Globals, outermostLocals } from './globals.js';

export const isInFinal = (node: SyntaxNode): boolean => enclosing(node, 'Formula')?.about === 'final';

export function undeclaredHint(name: ast.Name, { threads, types }: Globals): string {
  const { text, $container } = name;
  if ($container.$type === 'Option' && $container.name?.text === 'crashes')
    return "For no bound on crashes, write 'unbounded'.";
  if (isBuiltinName(text)) return `To call the built-in, write '${text}(${BUILTINS[text].parameters.join(', ')})'.`;
  if (threads.has(text)) return `Only a 'final' property can read the locals of thread '${text}'.`;
  const type = types.get(text);
  if (type) return howToUse(type);
  if ($container.$type === 'Simple' && $container.value !== name)
    return "Declare it with 'let', 'persistent' or 'volatile'.";
  if (!isInFinal(name)) return '';
  const owner = [...threads.values()].find((each) => outermostLocals(each).some((local) => local.name.text === text));
  return owner ? `For the local, write '${owner.name.text}${owner.binder ? '[...]' : ''}.${text}'.` : '';
}

export const typeIsNotCallable = (type: DeclaredType): string =>
  `'${type.name.text}' cannot be called. ${howToUse(type)}`;

function howToUse({ $type, name: { text }, fields }: DeclaredType): string {
  const names = fields.map(({ name }) => name?.text);
  if ($type === 'Struct') return `A struct is no value: declare a cell as 'x: ${text}', and assign its fields.`;
  if ($type === 'Enum') return `Its members are integers, written like '${text}.${names[0] ?? 'member'}'.`;
  const list = names.length > 4 ? '...' : names.join(', ');
  return `Write '${text}(${list})' to build one, or '${text}(word).${names[0] ?? 'field'}' to take a field.`;
}

/** In C, the members of an enum are names of the whole file. */
export function bareEnumMember(name: ast.Name, message: string, { types }: Globals): Problem | undefined {
  if (['field', 'type', 'spec', 'callee'].includes(name.$containerProperty!)) return undefined;
  const owner = [...types.values()].find((type) => type.$type === 'Enum' && membersOf(type).has(name.text));
  const meant = owner && `${owner.name.text}.${name.text}`;
  return meant === undefined
    ? undefined
    : new Problem(name, `${message} Did you mean '${meant}'?`, 'static', replacement(extentOf(name), meant));
}
