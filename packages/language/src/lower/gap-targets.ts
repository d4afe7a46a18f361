import type { FlushTarget } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import type { Scope } from '../names/scope.js';
import { attempt } from '../problem.js';
import { rootOf, textOf, walkTree } from '../syntax/tree.js';
import { conditional, FAULT, ONE } from './fold.js';
import { formulaLocator, type Reach } from './formulas.js';
import { type Binding, firstAddress, regionOf } from './places.js';
import { spend, type Unit } from './unit.js';

/** A place as a body writes it. */
interface Mention {
  node: ast.Expression;
  text: string;
  /** The names whose meaning decides which place it is. */
  names: string[];
}

const WITHOUT_LOADS: Reach = { noun: 'a flush target', cells: 'none' };

const mentionsByBody = new WeakMap<ast.Block, Mention[]>();

/** What a repair may flush at each gap of one expansion of a body: the places that the body mentions. */
export class GapTargets {
  private readonly mentions: Mention[];
  private readonly resolved: { bindings: (Binding | undefined)[]; target?: FlushTarget }[] = [];
  private current: FlushTarget[] = [];

  constructor(
    private readonly body: ast.Block,
    private readonly unit: Unit,
  ) {
    this.mentions = mentionsByBody.get(body) ?? mentionsIn(body, unit);
    mentionsByBody.set(body, this.mentions);
  }

  /** Reads each mention as if it were written in this scope. Gaps with the same targets share one array. */
  in(scope: Scope<Binding>): FlushTarget[] {
    let changed = false;
    spend(this.unit, this.body, this.mentions.length / 64);
    for (const [index, mention] of this.mentions.entries()) {
      const known = this.resolved[index];
      if (known && mention.names.every((name, position) => scope.get(name) === known.bindings[position])) continue;
      const bindings = mention.names.map((name) => scope.get(name));
      const isInScope = mention.names.every((name, position) => bindings[position] ?? this.unit.names.values.has(name));
      const target = isInScope ? this.resolve(mention, scope) : undefined;
      this.resolved[index] = { bindings, target };
      changed ||= target !== known?.target;
    }
    if (changed) this.current = this.resolved.flatMap(({ target }) => target ?? []);
    return this.current;
  }

  private resolve({ node, text }: Mention, scope: Scope<Binding>): FlushTarget | undefined {
    const region = attempt([], () => regionOf(node, formulaLocator(this.unit, WITHOUT_LOADS, scope)));
    if (!region || region.whole.storage === 'local') return undefined;
    return { text, address: firstAddress(region), count: conditional(region.slice?.valid ?? ONE, region.count, FAULT) };
  }
}

function mentionsIn(body: ast.Block, { names: { links } }: Unit): Mention[] {
  const mentions = new Map<string, Mention>();
  walkTree(body, (node) => {
    if (node.$type !== 'Name' && node.$type !== 'Index' && node.$type !== 'Member') return;
    if (node.$containerProperty === 'array' || node.$containerProperty === 'owner') return;
    const root = rootOf(node);
    const declared = root.$type === 'Name' ? links.get(root) : undefined;
    const isPersistent =
      declared?.$type === 'Variable' &&
      declared.$container.$type === 'Cells' &&
      declared.$container.storage === 'persistent';
    if (!isPersistent && !(declared?.$type === 'Parameter' && declared.byReference)) return;

    const key = textOf(node).replace(/\/\*[^]*?\*\/|\/\/.*/g, ' ');
    const names = new Set<string>();
    walkTree(node, (part) => {
      if (part.$type !== 'Name' || !links.has(part)) return;
      const target = links.get(part)!;
      if (target.$type !== 'Binder' || target.$container.$type !== 'Quantifier' || !contains(node, target))
        names.add(part.text);
    });
    const compact = key.replace(/\s+/g, '');
    if (!mentions.has(compact)) mentions.set(compact, { node, text: key.replace(/\s+/g, ' '), names: [...names] });
  });
  return [...mentions.values()];
}

const contains = (outer: AstNode, inner: AstNode | undefined): boolean =>
  inner !== undefined && (inner === outer || contains(outer, inner.$container));
