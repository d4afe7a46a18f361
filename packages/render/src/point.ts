import type { Lowered, StateQuery } from '@afterimage/core';

/** The point whose NVM states are shown for a statement: just after it, or just before a jump, which nothing follows. */
export function pointOf(
  lowered: Lowered,
  source: string,
  statement: number,
): { query: StateQuery & { kind: 'point' }; where: string } {
  const { start, end } = lowered.info.statements[statement].span;
  const query = { kind: 'point' as const, statements: [statement] };
  return /^(return|break|continue)(?![\p{L}\p{M}\p{N}_])/u.test(source.slice(start, end))
    ? { query: { ...query, before: true }, where: 'just before this statement' }
    : { query, where: 'just after this statement' };
}
