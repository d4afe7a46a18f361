import type { FlushTarget } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import type { LexicalScope } from '../names/scope.js';
import { attempt } from '../problem.js';
import { enclosing, rootOf, textOf, walkTree } from '../syntax/tree.js';
import { conditional, FAULT, ONE } from './fold.js';
import { formulaLocator, type FormulaAccess } from './formulas.js';
import { type Binding, firstAddress, regionOf } from './places.js';
import { spend, type CompilationUnit } from './unit.js';

/** A place as a body writes it. */
interface PlaceMention {
  node: ast.Expression;
  text: string;
  /** The names whose meaning decides which place it is. */
  names: string[];
  /** See `FlushTarget`. */
  general: boolean;
}

const WITHOUT_LOADS: FormulaAccess = { noun: 'a flush target', cells: 'none' };

const WITHOUT_ACCESS = ['flush', 'clflush', 'flushopt', 'clflushopt', 'clwb', 'persist', 'durable'];

interface PlaceMentions {
  all: PlaceMention[];
  /** For each name, the positions of the mentions that depend on it. */
  byName: Map<string, number[]>;
}

const mentionsByBody = new WeakMap<ast.Block, PlaceMentions>();

/** What a repair may flush at a gap: the places that the body mentions, each read as if it were written there. */
export class GapTargets {
  private constructor(
    private readonly mentions: PlaceMentions,
    private readonly resolved: readonly (FlushTarget | undefined)[],
    /** The file's names that a local hides. */
    readonly hidden: string[],
    /** Gaps with the same targets share this array. */
    readonly list = resolved.filter((target) => target !== undefined),
  ) {}

  static atStartOf(body: ast.Block, scope: LexicalScope<Binding>, unit: CompilationUnit): GapTargets {
    const mentions = mentionsByBody.get(body) ?? indexMentions(mentionsIn(body, unit));
    mentionsByBody.set(body, mentions);
    const resolved = mentions.all.map((mention) => resolve(mention, scope, unit));
    return new GapTargets(
      mentions,
      resolved,
      scope.names().filter((name) => unit.names.values.has(name)),
    );
  }

  /** The targets once `name` has been declared in `scope`. */
  after(name: ast.Name, scope: LexicalScope<Binding>, unit: CompilationUnit): GapTargets {
    const hidden = unit.names.values.has(name.text) ? [...this.hidden, name.text] : this.hidden;
    if (hidden !== this.hidden) spend(unit, name, hidden.length / 32);
    const affected = this.mentions.byName.get(name.text);
    if (!affected) return new GapTargets(this.mentions, this.resolved, hidden, this.list);
    spend(unit, name, this.resolved.length / 32);
    const resolved = [...this.resolved];
    for (const position of affected) resolved[position] = resolve(this.mentions.all[position], scope, unit);
    return new GapTargets(this.mentions, resolved, hidden);
  }
}

function resolve(
  { node, text, names, general }: PlaceMention,
  scope: LexicalScope<Binding>,
  unit: CompilationUnit,
): FlushTarget | undefined {
  spend(unit, node);
  if (!names.every((name) => scope.get(name) ?? unit.names.values.has(name))) return undefined;
  const region = attempt([], () => regionOf(node, formulaLocator(unit, WITHOUT_LOADS, scope)));
  if (!region || region.whole.storage === 'local' || region.whole.storage === 'ghost') return undefined;
  return {
    text,
    general,
    address: firstAddress(region),
    count: conditional(region.slice?.valid ?? ONE, region.count, FAULT),
  };
}

function indexMentions(all: PlaceMention[]): PlaceMentions {
  const byName = new Map<string, number[]>();
  for (const [position, { names }] of all.entries())
    for (const name of names) {
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)!.push(position);
    }
  return { all, byName };
}

function mentionsIn(body: ast.Block, { names: { links, types, builtins } }: CompilationUnit): PlaceMention[] {
  const bitFields = new Set(
    [...types.values()].flatMap((type) => (type.$type === 'Packed' ? type.fields.map(({ name }) => name.text) : [])),
  );
  const mentions = new Map<string, PlaceMention>();
  walkTree(body, (node) => {
    if (node.$type !== 'Name' && node.$type !== 'Index' && node.$type !== 'Member') return;
    if (node.$containerProperty === 'array') return;
    // A bit field is no place, but the cell that holds it is.
    if (node.$containerProperty === 'owner' && !bitFields.has((node.$container as ast.Member).field.text)) return;
    const root = rootOf(node);
    const declared = root.$type === 'Name' ? links.get(root) : undefined;
    const isPersistent =
      declared?.$type === 'Variable' &&
      declared.$container.$type === 'Cells' &&
      declared.$container.storage === 'persistent';
    if (
      !isPersistent &&
      !((declared?.$type === 'Parameter' || declared?.$type === 'LocalVariable') && declared.byReference)
    )
      return;

    const key = textOf(node).replace(/\/\*[^]*?\*\/|\/\/.*/g, ' ');
    const names = new Set<string>();
    walkTree(node, (part) => {
      if (part.$type !== 'Name' || !links.has(part)) return;
      const target = links.get(part)!;
      if (target.$type === 'Enum' || target.$type === 'Enumerator' || target.$type === 'Packed') return;
      if (target.$type !== 'Binder' || target.$container.$type !== 'Quantifier' || !contains(node, target))
        names.add(part.text);
    });
    const compact = key.replace(/\s+/g, '');
    if (!mentions.has(compact))
      mentions.set(compact, { node, text: key.replace(/\s+/g, ' '), names: [...names], general: false });
    const call = enclosing(node, 'Call');
    if (!call || !WITHOUT_ACCESS.includes(builtins.get(call.callee) ?? '')) mentions.get(compact)!.general = true;
  });
  return [...mentions.values()];
}

const contains = (outer: AstNode, inner: AstNode | undefined): boolean =>
  inner !== undefined && (inner === outer || contains(outer, inner.$container));
