import { memoryTypeUnder } from '@afterimage/models';
import { hasFeature, isExecutable, type MemoryType, type Program } from '@afterimage/core';
import { hasNonTemporalStores } from './code/instruction-code.js';

/** How the x86 models differ, as far as the fast search goes. It is PEx86's table, of which Px86 is the `wb` corner. */
export interface Rules {
  /** False under the SC models: a thread then waits until each store, flush or fence has left its buffer. */
  buffered: boolean;
  /** Stores leave a buffer in order. */
  fifo: boolean;
  /** Flushes and `sfence` take effect before earlier loads. */
  promotes: boolean;
  crashes: boolean;
  typeOf(cell: number): MemoryType;
}

export function rulesOf(program: Program): Rules {
  const { model, cells } = program;
  const typeOf = (cell: number): MemoryType => memoryTypeUnder(model, cells[cell].type);
  const hasNonTemporal = isExecutable(program) ? program.code.hasNonTemporal : hasNonTemporalStores(program);
  return {
    buffered: !model.sequential,
    fifo: !(hasNonTemporal && hasFeature(model, 'memory-types')) && cells.every((_, cell) => typeOf(cell) !== 'wc'),
    promotes: model.promotesFlushes === true,
    crashes: hasFeature(model, 'crashes'),
    typeOf,
  };
}
