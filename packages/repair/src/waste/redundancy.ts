import type { Job, Verdicts } from '@afterimage/checker';
import { Behaviour } from './behaviour.js';
import { isFlush, type Part, withoutParts } from './parts.js';
import type { Program } from '../joined.js';

/**
 * Yields parts that can all go together, until no further one can. Deleting only adds behaviour, so a part that must
 * stay need not be tried again; but a fence may be needed just to protect a weak flush, so flushes go first.
 */
export function* redundantParts(
  program: Program,
  verdicts: Verdicts,
  parts: Part[],
  job: Job,
  alsoSafe: (removed: Part[]) => boolean = () => true,
): Iterable<Part> {
  // Of two that do the same work, the later one is the surprise.
  const candidates = parts.filter(({ pinned }) => !pinned).reverse();
  if (candidates.length === 0) return;
  const behaviour = new Behaviour(program, verdicts, job);
  const removed: Part[] = [];
  for (const part of candidates.sort((a, b) => +isFlush(b.kind) - +isFlush(a.kind))) {
    if (!behaviour.covers(withoutParts(program, [...removed, part])) || !alsoSafe([...removed, part])) continue;
    removed.push(part);
    yield part;
  }
}
