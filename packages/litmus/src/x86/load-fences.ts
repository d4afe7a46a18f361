import { type Code, type Instruction, type Model, successorsOf } from '@afterimage/core';
import { type Range, TestRefusal } from '../syntax.js';

/**
 * `lfence` keeps later instructions behind earlier loads. Of the built-in models, only one that promotes flushes lets
 * anything pass a load. There `lfence` does what `mfence` does if nothing waits in the store buffer or for a fence.
 */
export function lowerLoadFences(code: Code, model: Model, placeOf: (origin: number) => Range): void {
  if (!model.promotesFlushes) return;
  const fences = code.instructions.flatMap(({ op }, pc) => (op === 'lfence' ? [pc] : []));
  if (fences.length === 0) return;
  const where = (...ops: Instruction['op'][]): number[] =>
    code.instructions.flatMap(({ op }, pc) => (ops.includes(op) ? [pc] : []));
  const [afterLoad, afterBuffered] = [unfencedAfter(code, where('load')), unfencedAfter(code, where('store', 'flush'))];
  const flushes = where('flush');
  const needed = fences.filter((pc) => {
    const later = unfencedAfter(code, [pc]);
    return afterLoad.has(pc) && flushes.some((flush) => later.has(flush));
  });
  for (const pc of needed) {
    const { origin } = code.instructions[pc];
    if (afterBuffered.has(pc))
      throw new TestRefusal(
        'unsupported',
        placeOf(origin),
        `This 'lfence' holds a flush behind a load while a store or a flush is under way, which '${model.name}' cannot express. A .cat model can.`,
      );
    code.instructions[pc] = { op: 'mfence', origin };
  }
}

/** The instructions that can follow one of `starts` with no locked instruction between them. */
function unfencedAfter(code: Code, starts: number[]): Set<number> {
  const reached = new Set(starts.flatMap((pc) => successorsOf(code, pc)));
  for (const pc of reached) {
    const op = code.instructions[pc]?.op;
    if (op !== undefined && op !== 'mfence' && op !== 'update')
      for (const next of successorsOf(code, pc)) reached.add(next);
  }
  return reached;
}
