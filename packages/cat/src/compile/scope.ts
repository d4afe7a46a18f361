import { CatError, type CatNode, childrenOf } from '../syntax/tree.js';
import type { CatTerm } from './terms.js';
import type { CatValue } from './values.js';

/** The names in force, the latest first. Bindings are lazy: a fault matters only if something needs the value. */
export class Scope {
  private outcome: CatValue | CatError | undefined;

  constructor(
    readonly outer?: Scope,
    readonly name?: string,
    private readonly compute?: () => CatValue,
  ) {}

  with(name: string, compute: () => CatValue): Scope {
    return name === '_' ? this : new Scope(this, name, compute);
  }

  find(name: string): Scope | undefined {
    if (this.name === name) return this;
    let scope = this.outer;
    while (scope && scope.name !== name) scope = scope.outer;
    return scope;
  }

  get value(): CatValue {
    try {
      this.outcome ??= this.compute!();
    } catch (thrown) {
      if (!(thrown instanceof CatError) || thrown.code !== 'static') throw thrown;
      this.outcome = thrown;
    }
    if (this.outcome instanceof CatError) throw this.outcome;
    return this.outcome;
  }

  /** The latest binding of each name. */
  bindings(): Map<string, Scope> {
    const all = new Map<string, Scope>(this.name === undefined ? [] : [[this.name, this]]);
    for (let scope = this.outer; scope; scope = scope.outer)
      if (scope.name !== undefined && !all.has(scope.name)) all.set(scope.name, scope);
    return all;
  }
}

/** Every term that values, or code in a scope, may come to use. Their bindings are all evaluated after this. */
export function termsReached(values: readonly CatValue[], code?: { node: CatNode; scope: Scope }): CatTerm[] {
  const reached = new Set(values);
  function follow(node: CatNode, scope: Scope): void {
    for (const child of childrenOf(node)) follow(child, scope);
    try {
      const value = node.$type === 'Name' ? scope.find(node.name)?.value : undefined;
      if (value) reached.add(value);
    } catch (thrown) {
      if (!(thrown instanceof CatError) || thrown.code !== 'static') throw thrown;
    }
  }
  if (code) follow(code.node, code.scope);
  for (const value of reached) {
    if (value.kind === 'closure') follow(value.body, value.scope);
    if (value.kind === 'tuple') for (const item of value.items) reached.add(item);
    if (value.kind === 'primitive') for (const item of value.given) reached.add(item);
  }
  return [...reached].filter((value) => value.kind === 'term');
}
