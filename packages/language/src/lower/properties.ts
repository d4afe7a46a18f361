import {
  type Address,
  constant,
  type Expr,
  type FormulaKind,
  type ObservedLocal,
  type Program,
  type Property,
  type SourceInfo,
} from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import { attempt, Problem } from '../problem.js';
import { quote } from '../syntax/tree.js';
import { combine, FAULT, valueOf } from './fold.js';
import { lowerFormula, type FormulaAccess } from './formulas.js';
import type { Locator } from './places.js';
import type { ThreadInstance } from './routines.js';
import { spend, type CompilationUnit } from './unit.js';

export function lowerProperties(
  unit: CompilationUnit,
  members: readonly ThreadInstance[],
): Pick<Program, 'properties' | 'observed'> & { names: Pick<SourceInfo, 'properties' | 'observed'> } {
  const observer = new ObservedLocals(members);
  const nodes = ofType(unit.declarations, 'Formula', 'Deadlock', 'Linearizable');
  const properties = nodes.flatMap((node) => attempt(unit.problems, () => lowerProperty(node, unit, observer)) ?? []);
  const locals = observer.assignColumns(unit.memory.cells.length);
  return {
    properties,
    observed: locals.map(({ thread, register }) => ({ thread, register })),
    names: {
      properties: nodes.map((node) => ({ ...(node.name && { name: node.name.text }), span: unit.spanOf(node) })),
      observed: locals.map(({ name }) => name),
    },
  };
}

function lowerProperty(node: ast.Property, unit: CompilationUnit, observer: ObservedLocals): Property {
  if (node.$type === 'Deadlock') return { kind: 'deadlock' };
  if (node.$type === 'Linearizable') {
    const spec = [...unit.names.specs.keys()].indexOf(node.spec.text);
    return { kind: 'linearizable', strength: node.strength ?? 'plain', spec };
  }
  const { about, demand, value } = node;
  const reach: FormulaAccess = {
    noun: demand ? `'${about} ${demand}'` : `'${about}'`,
    cells: about === 'final' || about === 'recovered' ? 'all' : 'persistent',
    threadLocal: (local, locator) => observer.read(local, locator),
  };
  return {
    kind: (demand ? `${about}-${demand}` : about) as FormulaKind,
    formula: lowerFormula(value, unit, reach),
  };
}

type NamedLocal = ObservedLocal & { name: string };

/** Collects the locals that `final` properties read. Their columns are known only once all have been seen. */
class ObservedLocals {
  private readonly seen = new Map<string, NamedLocal & { address: Address }>();

  constructor(private readonly members: readonly ThreadInstance[]) {}

  /** `t.r` or `w[i].r`, or an element of either. */
  read(node: ast.Expression, locator: Locator): Expr {
    const { links } = locator.unit.names;
    const access = node.$type === 'Index' ? node.array : node;
    const local = access.$type === 'Member' ? links.get(access.field) : undefined;
    if (access.$type !== 'Member' || local?.$type !== 'LocalVariable')
      throw new Problem(node, `${quote(node)} is not a local of a thread.`);
    if (Boolean(local.length) !== (node.$type === 'Index'))
      throw new Problem(
        access,
        `${quote(access)} is ${local.length ? 'an array: name one of its cells' : 'not an array'}.`,
      );
    const declaration = local.$container.$container.$container as ast.Thread;
    const { owner } = access;
    if (Boolean(declaration.binder) !== (owner.$type === 'Index')) {
      const { text } = declaration.name;
      const advice = declaration.binder
        ? `a family of threads: name one, as in '${text}[0]'`
        : 'a single thread, not a family';
      throw new Problem(owner, `'${text}' is ${advice}.`);
    }

    const family = this.members.filter((member) => member.declaration === declaration);
    const first = family[0]?.index ?? 0;
    const written = owner.$type === 'Index' ? locator.value(owner.index) : constant(0);
    const which = first === 0 ? written : combine('-', written, constant(first));
    const element = node.$type === 'Index' ? locator.value(node.index) : undefined;
    return choice(which, family.length, (position) => {
      const member = family[position];
      const { address, shape } = member.locals.get(local)!;
      const name = `${member.info.name}.${local.name.text}`;
      spend(locator.unit, node, element && element.kind !== 'const' ? shape.size : 1);
      if (!element) return this.observe(name, member, address.base);
      return choice(element, shape.size, (index) => this.observe(`${name}[${index}]`, member, address.base + index));
    });
  }

  assignColumns(cellCount: number): NamedLocal[] {
    const sorted = [...this.seen.values()].sort((a, b) => a.thread - b.thread || a.register - b.register);
    return sorted.map(({ address, ...local }, index) => {
      address.base = cellCount + index;
      return local;
    });
  }

  private observe(name: string, member: ThreadInstance, register: number): Expr {
    const local = this.seen.get(name) ?? {
      name,
      thread: this.members.indexOf(member),
      register,
      address: { base: -1, terms: [] },
    };
    this.seen.set(name, local);
    return { kind: 'cell', address: local.address };
  }
}

/** Like `select`, but makes only the options that the index can pick. */
function choice(index: Expr, length: number, option: (index: number) => Expr): Expr {
  const known = valueOf(index);
  if (known === undefined) return { kind: 'select', index, options: Array.from({ length }, (_, each) => option(each)) };
  return known >= 0 && known < length ? option(known) : FAULT;
}
