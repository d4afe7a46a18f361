import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import type { Named } from '../names/globals.js';
import type { Names } from '../names/resolve.js';
import { note, Problem } from '../problem.js';
import { walkTree } from '../syntax/tree.js';

type Definition = ast.Proc | ast.Def | ast.Constant | ast.Struct;

const RULES: Record<Definition['$type'], string> = {
  Proc: 'A proc cannot be recursive',
  Def: 'A def cannot be recursive',
  Constant: 'A constant cannot depend on itself',
  Struct: 'A struct cannot contain itself',
};

const isDefinition = (node: Named | undefined): node is Definition => node !== undefined && node.$type in RULES;

/** Whatever is expanded in place must not rest on itself, nor on too long a chain of others. */
export function checkCycles(names: Names, problems: Problem[]): void {
  const heights = new Map<Definition, number>();
  const path: Definition[] = [];

  function visit(definition: Definition): number {
    path.push(definition);
    let height = 1;
    for (const [use, used] of usesIn(definition, names)) {
      if (path.includes(used)) {
        const cycle = [...path.slice(path.indexOf(used)), used].map(({ name }) => name.text);
        note(problems, new Problem(use, `${RULES[used.$type]}: ${cycle.join(' -> ')}.`));
        continue;
      }
      if (path.length + (heights.get(used) ?? 1) > LIMITS.depth)
        throw new Problem(use, `Too many definitions rest on each other here; the limit is ${LIMITS.depth}.`, 'limit');
      height = Math.max(height, 1 + (heights.get(used) ?? visit(used)));
    }
    path.pop();
    heights.set(definition, height);
    return height;
  }

  for (const each of [...names.values.values(), ...names.structs.values()])
    if (isDefinition(each) && !heights.has(each)) visit(each);
}

function usesIn(definition: Definition, { links }: Names): [ast.Name, Definition][] {
  const uses: [ast.Name, Definition][] = [];
  walkTree(definition, (node) => {
    if (node.$type !== 'Name') return;
    const used = links.get(node);
    if (isDefinition(used)) uses.push([node, used]);
  });
  return uses;
}
