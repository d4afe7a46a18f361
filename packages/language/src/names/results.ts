import type * as ast from '../generated/ast.js';
import { walkTree } from '../syntax/tree.js';
import type { Globals } from './globals.js';

type Returning = ast.Proc | ast.Operation;

const known = new WeakMap<Returning, ast.Return[]>();

/** The `return` statements that give a value. */
export function returnsOf(routine: Returning): ast.Return[] {
  if (!known.has(routine)) {
    const returns: ast.Return[] = [];
    walkTree(routine.body, (node) => void (node.$type === 'Return' && node.values.length > 0 && returns.push(node)));
    known.set(routine, returns);
  }
  return known.get(routine)!;
}

/** A proc and its ops have the same number of results, which any of them may show. */
export function resultCount(routine: Returning, { values, specs }: Globals): number {
  const { text } = routine.name;
  const shown = (each: Returning): number | undefined => returnsOf(each)[0]?.values.length;
  const proc = values.get(text);
  let count = shown(routine) ?? (proc?.$type === 'Proc' ? shown(proc) : undefined);
  for (const { operations } of specs.values())
    for (const operation of operations) if (operation.name.text === text) count ??= shown(operation);
  return count ?? 1;
}
