import type * as ast from '../generated/ast.js';
import { walkTree } from '../syntax/tree.js';
import type { Named } from './globals.js';
import { isCallable, type Names } from './resolve.js';

/** Tells the editor which structs a place may be. Lowering knows exactly, but only for programs without errors. */
export class StructFinder {
  private readonly argumentsOf = new Map<Named, ast.Expression[]>();
  private readonly known = new Map<Named, ast.Struct[]>();

  constructor(
    declarations: readonly ast.Declaration[],
    private readonly names: Names,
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

  /** The fields that `owner.` may go on with. For a `ref` parameter that no call explains: those of every struct. */
  fieldsOf(owner: ast.Expression): ast.Variable[] {
    return this.structsOf(owner).flatMap(({ fields }) => fields.filter(({ name }) => name));
  }

  private structsOf(node: ast.Expression | undefined): ast.Struct[] {
    switch (node?.$type) {
      case 'Group':
        return this.structsOf(node.inner);
      case 'Index':
        return this.structsOf(node.array);
      case 'Member': {
        const fields = this.fieldsOf(node.owner).filter(({ name }) => name.text === node.field?.text);
        return [...new Set(fields.flatMap((field) => this.declaredAs(field)))];
      }
      case 'Name':
        return this.declaredAs(this.names.links.get(node));
      default:
        return [];
    }
  }

  private declaredAs(node: Named | undefined): ast.Struct[] {
    if (node?.$type === 'Variable') {
      const struct = node.struct && this.names.structs.get(node.struct.text);
      return struct ? [struct] : [];
    }
    if (node?.$type !== 'Parameter' || !node.byReference) return [];
    if (!this.known.has(node)) {
      // Entered first, since someone who is typing may have made a proc recursive.
      this.known.set(node, []);
      const given = this.argumentsOf.get(node)?.flatMap((argument) => this.structsOf(argument));
      this.known.set(node, [...new Set(given ?? this.names.structs.values())]);
    }
    return this.known.get(node)!;
  }
}
