/** Small well-typed `.cat` models, monotone or not. Each check is on a line of its own, and has no name. */
import fc from 'fast-check';
import { template, unbiased } from './random-x86.js';

export function randomModel({ crashes }: { crashes: boolean }): fc.Arbitrary<string> {
  const sets = ['R', 'W', 'M', 'F', 'X', 'IW', 'FW', 'FW', ...(crashes ? ['PW', 'PW', '(W \\ PW)'] : [])];
  const relations = ['po', 'po-loc', 'rf', 'rfe', 'co', 'coe', 'fr', 'fre', 'rmw', 'loc', 'ext', 'id', 'co0'];
  const set = (depth: number, names: string[]): fc.Arbitrary<string> =>
    depth === 0
      ? fc.constantFrom(...sets)
      : fc.oneof(
          fc.constantFrom(...sets),
          template`(${set(depth - 1, names)} ${fc.constantFrom('|', '&', '\\')} ${set(depth - 1, names)})`,
          template`(~${set(depth - 1, names)})`,
          template`(${fc.constantFrom('domain', 'range')} ${relation(depth - 1, names)})`,
        );
  function relation(depth: number, names: string[]): fc.Arbitrary<string> {
    const leaf = fc.constantFrom(...relations, ...names, ...names);
    if (depth === 0) return leaf;
    const [part, events] = [relation(depth - 1, names), set(depth - 1, names)];
    return fc.oneof(
      { weight: 2, arbitrary: leaf },
      { weight: 6, arbitrary: template`(${part} ${fc.constantFrom('|', '|', ';', '&', '\\')} ${part})` },
      { weight: 2, arbitrary: template`(${part}${fc.constantFrom('+', '* ', '?', '^-1')})` },
      template`([${events}]; ${part}; [${events}])`,
      template`(${part} & (${events} * ${events}))`,
      template`(${part} & ~${part})`,
      template`(different-values ${part})`,
      template`(if ${part} = 0 then ${part} else ${part})`,
      template`(match ${events} with {} -> ${part} || e ++ others -> ${part} end)`,
      template`(let rec r = ${part} | (r; ${part}) in r)`,
    );
  }
  // An equation that keeps what it has always settles, monotone or not.
  const definitions = fc.oneof(
    template`let a = ${relation(2, [])} and b = ${relation(2, [])}`,
    template`let rec a = a | ${relation(2, ['a', 'b'])} and b = b | ${relation(1, ['a', 'b'])}`,
    template`let rec a = ${relation(1, [])} | (a; a)\nlet b = a \\ ${relation(1, [])}`,
    template`with a from {${relation(1, [])}, ${relation(1, [])}}\nwith b from linearisations(W \\ IW, ${relation(1, [])})`,
  );
  const tests = fc.constantFrom(
    'acyclic',
    'acyclic',
    'acyclic',
    'irreflexive',
    'irreflexive',
    'empty',
    '~acyclic',
    '~irreflexive',
    '~empty',
  );
  const checks = fc
    .array(template`${tests} ${relation(2, ['a', 'b'])}`, { minLength: 1, maxLength: 2 })
    .map((lines) => lines.join('\n'));
  return unbiased(template`"random"\ninclude "cos.cat"\n${definitions}\n${checks}\n`);
}
