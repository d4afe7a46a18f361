import { BUILTINS, type BuiltinName, isBuiltinName, orderPosition } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { isSaturated, note, Problem, unknownName } from '../problem.js';
import { childrenOf, isInLibrary, type SyntaxNode } from '../syntax/tree.js';
import { membersOf } from './enums.js';
import { foreignName } from './foreign-names.js';
import {
  byName,
  collectGlobals,
  describe,
  type Globals,
  isCallable,
  type NamedNode,
  outermostLocals,
  type Overrides,
} from './globals.js';
import { bareEnumMember, isInFinal, typeIsNotCallable, undeclaredHint } from './hints.js';
import { type Mutations, noteMutation } from './mutations.js';
import { LexicalScope } from './scope.js';

export interface ResolvedNames extends Globals, Mutations {
  /** What each use of a name refers to. Fields are left out: which struct a `ref` stands for depends on the call. */
  links: Map<ast.Name, NamedNode>;
  builtins: Map<ast.Name, BuiltinName>;
  overrides: Overrides;
}

/** Is told of each name that is looked up among the locals. The scope changes later. */
export type UseListener = (name: ast.Name, scope: LexicalScope<NamedNode>) => void;

/** Links names to declarations. It also works on the broken trees that the editor has while someone types. */
export function resolveNames(
  declarations: readonly ast.Declaration[],
  overrides: Overrides,
  problems: Problem[],
  onUse?: UseListener,
): ResolvedNames {
  const names: ResolvedNames = {
    ...collectGlobals(declarations, overrides, problems),
    overrides,
    links: new Map(),
    builtins: new Map(),
    assigned: new Set(),
    referenced: new Set(),
  };
  const resolver = new Resolver(names, problems, onUse);
  for (const declaration of declarations) resolver.visit(declaration, new LexicalScope());
  return names;
}

class Resolver {
  constructor(
    private readonly names: ResolvedNames,
    private readonly problems: Problem[],
    private readonly onUse?: UseListener,
  ) {}

  visit(node: SyntaxNode | undefined, scope: LexicalScope<NamedNode>): void {
    if (!node) return;
    this.linkNamesIn(node, scope);
    noteMutation(node, this.names);
  }

  private linkNamesIn(node: SyntaxNode, scope: LexicalScope<NamedNode>): void {
    switch (node.$type) {
      case 'Import':
      case 'Model':
        return;
      case 'Name':
        return this.value(node, scope);
      case 'Option':
        if (node.value?.$type !== 'Name' || node.value.text !== 'unbounded') this.visit(node.value, scope);
        return;
      case 'Struct':
      case 'Packed':
      case 'Enum':
        byName<NamedNode>(node.fields, this.problems);
        return this.all(node.fields, scope);
      case 'BitField':
        return this.visit(node.width, scope);
      case 'Variable':
        this.visit(node.length, scope);
        if (node.type) this.link(node.type, this.names.types, 'struct or enum');
        return this.visit(node.initial, this.bind(node.binder, scope));
      case 'Proc':
      case 'Operation':
        return this.visit(node.body, this.declare(node.parameters, scope));
      case 'Def':
        return this.visit(node.value, this.declare(node.parameters, scope));
      case 'Spec':
        byName(node.operations, this.problems);
        this.all(node.state, scope);
        return this.all(node.operations, this.declare(node.state, scope));
      case 'Linearizable':
        return node.spec && this.link(node.spec, this.names.specs, 'spec');
      case 'Thread':
      case 'For':
      case 'Quantifier':
        return this.visit(node.body, this.bind(node.binder, scope));
      case 'Block':
        return this.all(node.statements, new LexicalScope(scope));
      case 'Let':
        return this.local(node, scope);
      case 'Simple':
        return this.simple(node, scope);
      case 'Call':
        return this.call(node, scope);
      case 'Member':
        return this.member(node, scope);
      case 'Constant':
      case 'Enumerator':
      case 'Formula':
        return this.visit(node.value, scope);
      case 'Deadlock':
        return;
      default:
        return this.all(childrenOf(node), scope);
    }
  }

  private all(nodes: readonly (SyntaxNode | undefined)[], scope: LexicalScope<NamedNode>): void {
    for (const node of nodes) this.visit(node, scope);
  }

  private declare(nodes: readonly NamedNode[], outer: LexicalScope<NamedNode>): LexicalScope<NamedNode> {
    const scope = new LexicalScope(outer);
    for (const [name, node] of byName(nodes, this.problems)) scope.set(name, node);
    return scope;
  }

  private bind(binder: ast.Binder | undefined, scope: LexicalScope<NamedNode>): LexicalScope<NamedNode> {
    if (!binder) return scope;
    this.all([binder.from, binder.to], scope);
    return this.declare([binder], scope);
  }

  private local({ locals, initial }: ast.Let, scope: LexicalScope<NamedNode>): void {
    this.all([...locals.map(({ length }) => length), initial], scope);
    for (const local of locals.filter(({ name }) => name)) {
      const { text } = local.name;
      if (scope.declares(text))
        this.report(local.name, `This block already has a '${text}'. To change it, leave out 'let'.`);
      scope.set(text, local);
    }
  }

  private simple({ target, otherTargets, value }: ast.Simple, scope: LexicalScope<NamedNode>): void {
    if (target?.$type === 'Name' && !value && otherTargets.length === 0) return this.bareWord(target, scope);
    this.all([target, ...otherTargets, value], scope);
  }

  private lookUp(name: ast.Name, scope: LexicalScope<NamedNode>): NamedNode | undefined {
    this.onUse?.(name, scope);
    return scope.get(name.text) ?? this.names.values.get(name.text);
  }

  private bareWord(name: ast.Name, scope: LexicalScope<NamedNode>): void {
    const { text } = name;
    const declared = this.lookUp(name, scope);
    if (isBuiltinName(text) && (BUILTINS[text].parameters.length === 0 || !declared))
      this.names.builtins.set(name, text);
    else if (declared) this.names.links.set(name, declared);
    else
      this.unknown(name, `There is no statement '${text}'.`, () => [
        'sfence',
        'mfence',
        'skip',
        'break',
        'continue',
        'return',
      ]);
  }

  private value(name: ast.Name, scope: LexicalScope<NamedNode>): void {
    const { text } = name;
    const declared = this.lookUp(name, scope);
    if (declared) this.names.links.set(name, declared);
    else
      this.unknown(
        name,
        `'${text}' is not declared.`,
        () => [...scope.names(), ...this.names.values.keys(), 'true', 'false'],
        () => undeclaredHint(name, this.names),
      );
  }

  /** Only a proc, a def or a packed struct hides a built-in from a call, so `lock(lock)` means what it seems to. */
  private call({ callee, args }: ast.Call, scope: LexicalScope<NamedNode>): void {
    const { text } = callee;
    const declared = this.lookUp(callee, scope);
    const global = this.names.values.get(text);
    const type = this.names.types.get(text);
    if (isCallable(global)) this.names.links.set(callee, global);
    else if (type?.$type === 'Packed') this.names.links.set(callee, type);
    else if (isBuiltinName(text)) {
      this.names.builtins.set(callee, text);
      const order = orderPosition(BUILTINS[text]);
      const fits = args.length <= BUILTINS[text].parameters.length;
      return this.all(
        args.filter((_, index) => fits && index !== order),
        scope,
      );
    } else {
      const callables = (): string[] =>
        [...this.names.values].filter(([, each]) => isCallable(each)).map(([name]) => name);
      if (declared) this.report(callee, `'${text}' is ${describe(declared, this.names.types)}, and cannot be called.`);
      else if (type) this.report(callee, typeIsNotCallable(type));
      else
        this.unknown(callee, `There is no proc, def or built-in '${text}'.`, () => [
          ...callables(),
          ...this.names.types.keys(),
          ...Object.keys(BUILTINS),
        ]);
    }
    this.all(args, scope);
  }

  /** In `Phase.idle`, a value that is called `Phase` wins only if the enum has no such member. */
  private enumMember(owner: ast.Name, field: ast.Name | undefined, scope: LexicalScope<NamedNode>): boolean {
    const type = this.names.types.get(owner.text);
    if (type?.$type !== 'Enum') return false;
    const members = membersOf(type);
    const member = field && members.get(field.text)?.node;
    if (!member && (scope.get(owner.text) ?? this.names.values.get(owner.text))) return false;
    this.names.links.set(owner, type);
    if (member) this.names.links.set(field, member);
    else if (field) this.unknown(field, `Enum '${owner.text}' has no member '${field.text}'.`, () => members.keys());
    return true;
  }

  private member({ owner, field }: ast.Member, scope: LexicalScope<NamedNode>): void {
    if (owner.$type === 'Name' && this.enumMember(owner, field, scope)) return;
    const root = owner.$type === 'Index' ? owner.array : owner;
    const thread = root.$type === 'Name' && isInFinal(root) ? this.threadNamed(root, scope) : undefined;
    if (!thread || root.$type !== 'Name') return this.visit(owner, scope);
    this.names.links.set(root, thread);
    if (owner.$type === 'Index') this.visit(owner.index, scope);
    if (!field) return;
    const locals = byName(outermostLocals(thread), []);
    const local = locals.get(field.text);
    if (local) this.names.links.set(field, local);
    else
      this.unknown(field, `Thread '${root.text}' has no 'let ${field.text}' in its outermost block.`, () =>
        locals.keys(),
      );
  }

  /** In `t.r`, a struct called `t` wins over a thread. */
  private threadNamed({ text }: ast.Name, scope: LexicalScope<NamedNode>): ast.Thread | undefined {
    const value = scope.get(text) ?? this.names.values.get(text);
    return value?.$type === 'Variable' && value.type ? undefined : this.names.threads.get(text);
  }

  private link(name: ast.Name, namespace: ReadonlyMap<string, NamedNode>, noun: string): void {
    const declared = namespace.get(name.text);
    if (declared) this.names.links.set(name, declared);
    else this.unknown(name, `There is no ${noun} '${name.text}'.`, () => namespace.keys());
  }

  private unknown(name: ast.Name, message: string, candidates: () => Iterable<string>, hint?: () => string): void {
    // The library lacks only the user's procs, which `checkOperations` asks for.
    if (isSaturated(this.problems) || isInLibrary(name)) return;
    const threads = name.$container.$type === 'Member' && isInFinal(name) ? this.names.threads.keys() : [];
    note(
      this.problems,
      bareEnumMember(name, message, this.names) ??
        foreignName(name, message) ??
        unknownName(name, message, [...candidates(), ...threads], hint?.()),
    );
  }

  private report(name: ast.Name, message: string): void {
    note(this.problems, new Problem(name, message));
  }
}
