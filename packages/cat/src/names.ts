import {
  type CatBinder,
  type CatBinding,
  type CatNode,
  type CatStatement,
  childrenOf,
  type Definition,
  includedFile,
  MODEL_FILE,
  PRELUDE_FILE,
} from './syntax/tree.js';

/** A name, and the statement, binding or other node that introduces it. */
export interface CatDeclaration {
  binder: CatBinder;
  owner: CatNode;
}

/** A use without a declaration is of a built-in name, or of none. */
export interface NameUse {
  use: CatNode<'Name'>;
  declaration?: CatDeclaration;
  /** It stands between `try` and `with`, or in a `show`: there it may be unknown. */
  isTried: boolean;
}

interface Visible {
  declaration: CatDeclaration;
  outer?: Visible;
}

export interface LinkedNames {
  uses: NameUse[];
  declarations: CatDeclaration[];
  /** The variants that some `if` asks for. */
  variants: Set<string>;
}

/** Links every name, under all variants at once, and in each file as of its first `include`. */
export function linkNames(definition: Pick<Definition, 'files'>): LinkedNames {
  const linked: LinkedNames = { uses: [], declarations: [], variants: new Set() };
  let tries = 0;
  const entered = new Set([PRELUDE_FILE, MODEL_FILE]);

  const declare = (binders: readonly CatBinder[], owner: CatNode, scope?: Visible): Visible | undefined =>
    binders.reduce((outer: Visible | undefined, binder) => {
      linked.declarations.push({ binder, owner });
      return { declaration: { binder, owner }, outer };
    }, scope);

  const inTurn = (nodes: readonly CatStatement[], scope?: Visible): Visible | undefined =>
    nodes.reduce((outer, node) => visit(node, outer), scope);

  function bind(
    { recursive, bindings }: { recursive: boolean; bindings: CatBinding[] },
    scope?: Visible,
  ): Visible | undefined {
    const inner = bindings.reduce((outer, binding) => declare(binding.target.names, binding, outer), scope);
    for (const binding of bindings)
      visit(binding.value, declare(binding.parameter?.names ?? [], binding.target, recursive ? inner : scope));
    return inner;
  }

  /** Returns the scope after the node. */
  function visit(node: CatNode, scope?: Visible): Visible | undefined {
    switch (node.$type) {
      case 'Name': {
        let visible = scope;
        while (visible && visible.declaration.binder.name !== node.name) visible = visible.outer;
        linked.uses.push({ use: node, declaration: visible?.declaration, isTried: tries > 0 });
        return scope;
      }
      case 'Try':
      case 'Show':
        tries++;
        for (const value of node.$type === 'Try' ? [node.value] : node.values) visit(value, scope);
        tries--;
        return node.$type === 'Try' ? visit(node.fallback, scope) : scope;
      case 'Variant':
        linked.variants.add(node.name);
        return scope;
      case 'Let': {
        const inner = bind(node, scope);
        return node.when ? visit(node.when, inner) : inner;
      }
      case 'LetIn':
        visit(node.body, bind(node, scope));
        return scope;
      case 'Fun':
      case 'Case':
        visit(node.body, declare(node.$type === 'Fun' ? node.parameter.names : node.names, node, scope));
        return scope;
      case 'Procedure': {
        const inner = declare([node.binder], node, scope);
        inTurn(node.body, declare(node.parameter.names, node.parameter, node.recursive ? inner : scope));
        return inner;
      }
      case 'Forall':
        inTurn(node.body, declare([node.binder], node, visit(node.domain, scope)));
        return scope;
      case 'With':
        return declare([node.binder], node, visit(node.domain, scope));
      case 'Enum':
        return declare([node.binder], node, scope);
      case 'Include': {
        const file = includedFile(definition, node);
        if (typeof file !== 'number' || entered.size === entered.add(file).size) return scope;
        return inTurn(definition.files[file].statements, scope);
      }
      default:
        return childrenOf(node).reduce((outer, child) => visit(child, outer), scope);
    }
  }

  inTurn(definition.files[MODEL_FILE].statements, inTurn(definition.files[PRELUDE_FILE].statements));
  return linked;
}
