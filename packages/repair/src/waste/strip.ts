import { applyEdits } from '@afterimage/core';
import { costOf, partEdits, partsOf } from './parts.js';
import type { Source } from '@afterimage/checker';
import { joinSource } from '../joined.js';

/** The text without any flush or fence, and what those cost: a task for `fix`, and a mark to measure it by. */
export function stripFlushesAndFences(checked: Source): { text: string; cost: number } {
  const source = joinSource(checked);
  const parts = partsOf(source.program);
  return { text: applyEdits(source.text, partEdits(source, parts, [])), cost: costOf(parts) };
}
