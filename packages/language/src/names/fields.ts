import type * as ast from '../generated/ast.js';
import { walkTree } from '../syntax/tree.js';
import { type DeclaredType, isCallable, type NamedNode } from './globals.js';
import type { ResolvedNames } from './resolve.js';

export type DeclaredField = DeclaredType['fields'][number];

/** Tells the editor which fields a place may have. Lowering knows exactly, but only for programs without errors. */
export class FieldFinder {
  private readonly argumentsOf = new Map<NamedNode, ast.Expression[]>();
  private readonly known = new Map<NamedNode, DeclaredType[]>();

  constructor(
    declarations: readonly ast.Declaration[],
    private readonly names: ResolvedNames,
  ) {
    for (const declaration of declarations)
      walkTree(declaration, (node) => {
        if (node.$type !== 'Call') return;
        const callee = names.links.get(node.callee);
        if (!isCallable(callee)) return;
        for (const [position, argument] of node.args.slice(0, callee.parameters.length).entries()) {
          const parameter = callee.parameters[position];
          if (!this.argumentsOf.has(parameter)) this.argumentsOf.set(parameter, []);
          this.argumentsOf.get(parameter)!.push(argument);
        }
      });
  }

  /** What `owner.` may go on with. For a `ref` parameter that no call explains: the fields of every struct. */
  fieldsOf(owner: ast.Expression): DeclaredField[] {
    return this.typesOf(owner).flatMap(({ fields }): DeclaredField[] => fields.filter(({ name }) => name));
  }

  private typesOf(node: ast.Initializer | undefined): DeclaredType[] {
    switch (node?.$type) {
      case 'Group':
        return this.typesOf(node.inner);
      case 'Index':
        return this.typesOf(node.array);
      case 'Member': {
        const fields = this.fieldsOf(node.owner).filter(({ name }) => name.text === node.field?.text);
        return [...new Set(fields.flatMap((field) => this.declaredAs(field)))];
      }
      case 'Call': {
        const callee = this.names.links.get(node.callee);
        return callee?.$type === 'Packed' ? [callee] : [];
      }
      case 'Name': {
        const declared = this.names.links.get(node);
        return declared?.$type === 'Enum' ? [declared] : this.declaredAs(declared);
      }
      default:
        return [];
    }
  }

  private declaredAs(node: NamedNode | undefined): DeclaredType[] {
    if (node?.$type === 'Variable') return structsAmong([node.type && this.names.types.get(node.type.text)]);
    if ((node?.$type !== 'Parameter' && node?.$type !== 'LocalVariable') || !node.byReference) return [];
    if (!this.known.has(node)) {
      // Entered first, since someone who is typing may have made a proc recursive.
      this.known.set(node, []);
      const places = node.$type === 'Parameter' ? this.argumentsOf.get(node) : [node.$container.initial];
      const given = places?.flatMap((place) => this.typesOf(place));
      this.known.set(node, structsAmong(new Set(given ?? this.names.types.values())));
    }
    return this.known.get(node)!;
  }
}

const structsAmong = (types: Iterable<DeclaredType | undefined>): DeclaredType[] =>
  [...types].filter((type) => type?.$type === 'Struct' || type?.$type === 'Packed');
