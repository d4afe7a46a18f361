/** From what a thread does next to the event that a machine sees, and to the event that a witness shows. */
import type { Action, Fault, Local, TraceEvent } from '@afterimage/core';
import type { MachineEvent, StoreEvent, EventTag } from '@afterimage/models/rules';

/** Undefined if the action does not concern the memory. */
export function eventOf(action: Action, { id, site }: EventTag): MachineEvent | undefined {
  switch (action.kind) {
    case 'load':
      return { kind: 'R', id, site, cell: action.cell };
    case 'store':
      return { kind: 'W', id, site, cell: action.cell, value: action.value, nonTemporal: action.nonTemporal };
    case 'update':
      return { kind: 'U', id, site, cell: action.cell, written: action.written };
    case 'flush':
      return { kind: action.strong ? 'FL' : 'FO', id, site, line: action.line };
    case 'sfence':
      return { kind: 'SF', id, site };
    case 'mfence':
      return { kind: 'MF', id, site };
    default:
      return undefined;
  }
}

export function markerStore(cell: number, { id, site }: EventTag): StoreEvent {
  return { kind: 'W', id, site, cell, value: 1, nonTemporal: false };
}

/** `value` is what was read or chosen. Undefined for the actions that a witness leaves out. */
export function traceEventOf(action: Action, thread: number, run: number, value = 0): TraceEvent | undefined {
  const place = { thread, run, origin: action.origin };
  switch (action.kind) {
    case 'load':
      return { ...place, kind: 'load', cell: action.cell, value };
    case 'store':
      return { ...place, kind: 'store', cell: action.cell, value: action.value, nonTemporal: action.nonTemporal };
    case 'update': {
      const written = action.written(value);
      return { ...place, kind: 'update', cell: action.cell, value, ...(written === undefined ? {} : { written }) };
    }
    case 'choose':
      return { ...place, kind: 'choose', value };
    case 'flush':
    case 'sfence':
    case 'mfence':
    case 'call':
    case 'return':
      return { ...action, ...place };
    case 'stop':
      return action.reason === 'assert' || action.reason === 'error' ? { ...place, kind: 'fault' } : undefined;
    default:
      return undefined;
  }
}

export function faultOf({ action }: Local, thread: number): Fault | undefined {
  if (action.kind !== 'stop' || (action.reason !== 'assert' && action.reason !== 'error')) return undefined;
  const kind = action.reason === 'assert' ? 'assertion' : 'runtime-error';
  return { kind, origin: action.origin, thread, message: action.message };
}

/** A `lock` that reads a taken lock has not happened yet. */
export const isWaiting = (action: Action, read: number): boolean =>
  action.kind === 'update' && action.form === 'lock' && action.written(read) === undefined;
