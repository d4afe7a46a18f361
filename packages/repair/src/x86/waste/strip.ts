import type { Source } from '@afterimage/checker';
import { Budget, editSources, MAIN_FILE, type Sources } from '@afterimage/core';
import { isEditable } from '../../editing.js';
import { codeOf } from '../code/code-of.js';
import { barrierEdits, costOf } from './barrier-edits.js';

/**
 * The sources without any flush or fence, and what those cost: a task for `fix`, and a mark to measure it by. `text`
 * is that of the main file.
 */
export function stripFlushesAndFences(source: Source): { sources: Sources; text: string; cost: number } {
  if (!isEditable(source)) throw new TypeError('The source has no notation.');
  const barriers = codeOf(source, { budget: new Budget() }).writtenBarriers();
  const sources = editSources(source.sources, barrierEdits(source, barriers, []));
  return { sources, text: sources[MAIN_FILE].text, cost: costOf(barriers) };
}
