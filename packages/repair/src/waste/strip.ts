import { applyEdits } from '@afterimage/core';
import type { Source } from '@afterimage/checker';
import { costOf, partEdits, partsOf } from './parts.js';

/** The text without any flush or fence, and what those cost: a task for `fix`, and a mark to measure it by. */
export function stripFlushesAndFences(source: Source): { text: string; cost: number } {
  const parts = partsOf(source.program);
  return { text: applyEdits(source.text, partEdits(source, parts, [])), cost: costOf(parts) };
}
