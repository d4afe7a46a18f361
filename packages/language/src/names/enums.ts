import type * as ast from '../generated/ast.js';

/** A member of an enum is so many more than the last value given up to there, or than 0. */
export interface CountedMember {
  node: ast.Enumerator;
  from?: ast.Expression;
  offset: number;
}

const known = new WeakMap<ast.Enum, Map<string, CountedMember>>();

export function membersOf(node: ast.Enum): ReadonlyMap<string, CountedMember> {
  let members = known.get(node);
  if (members) return members;
  known.set(node, (members = new Map()));
  let last: Omit<CountedMember, 'node'> = { offset: -1 };
  for (const member of node.fields) {
    last = member.value ? { from: member.value, offset: 0 } : { from: last.from, offset: last.offset + 1 };
    if (member.name && !members.has(member.name.text)) members.set(member.name.text, { node: member, ...last });
  }
  return members;
}

export const countingOf = (member: ast.Enumerator): CountedMember =>
  membersOf(member.$container).get(member.name.text)!;
