import { hasFeature, type Program, type TraceEvent } from '@afterimage/core';
import { memoryTypeUnder, StoreStrength, storeStrengthOf } from '@afterimage/models';

/**
 * How an access is ordered with the others of its thread, as in the table of `pex86`, which has the other models as
 * special cases. `strict` is an update, or a load that waits for the store buffer.
 */
export type AccessClass = 'load' | 'strict' | 'store' | 'strongStore' | 'weakStore';

const STORE_CLASSES: Record<StoreStrength, AccessClass> = {
  [StoreStrength.WriteBack]: 'store',
  [StoreStrength.Strong]: 'strongStore',
  [StoreStrength.Weak]: 'weakStore',
};

/** Undefined for an event that is no access. A call begins like a load; a marker is a store to a cell of its own. */
export function classOf({ model, cells }: Program, event: TraceEvent): AccessClass | undefined {
  const type = memoryTypeUnder(model, 'cell' in event ? cells[event.cell].type : 'wb');
  switch (event.kind) {
    case 'call':
      return 'load';
    case 'load':
      return type === 'wb' || type === 'wt' ? 'load' : 'strict';
    case 'update':
      return 'strict';
    case 'marker':
    case 'return':
      return 'store';
    case 'store':
      return STORE_CLASSES[storeStrengthOf(type, event.nonTemporal)];
    default:
      return undefined;
  }
}

/** Whether a write is durable as soon as it is visible, so that it needs no flush. */
export const skipsCache = ({ model, cells, options }: Program, event: TraceEvent & { cell: number }): boolean =>
  options.eadr ||
  cells[event.cell].ghost === true ||
  cells[event.cell].type !== 'wb' ||
  (hasFeature(model, 'memory-types') && event.kind === 'store' && event.nonTemporal);
