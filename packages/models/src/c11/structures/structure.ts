import { type C11Event, type C11Execution, INITIAL, ROOT } from '../event.js';

/**
 * An event structure that is being built for the sake of one execution X, in the order of its construction. `parent`
 * makes a tree for each thread, and `source` is `jf`.
 */
export type EventStructure = readonly StructureEvent[];

export interface StructureEvent extends C11Event {
  /** The event of X that this is, or `OUTSIDE`. */
  image: number;
  /** For a write, the write of X that it is equal to; or `OUTSIDE`, for a write that is equal to no other. */
  equal: number;
}

export const OUTSIDE = -2;

export const structureWithoutForks = ({ events }: C11Execution): EventStructure =>
  events.map((event, image) => ({ ...event, image, equal: event.label.kind === 'write' ? image : OUTSIDE }));

export const eventsOfX = (structure: EventStructure): number =>
  structure.filter(({ image }) => image !== OUTSIDE).length;

/** An event and all that are before it in `po`. */
export function branchOf(structure: EventStructure, last: number): number[] {
  const branch: number[] = [];
  for (let event = last; event !== ROOT; event = structure[event].parent) branch.push(event);
  return branch;
}

/** `ew`. */
export const areEqual = (structure: EventStructure, a: number, b: number): boolean =>
  a === b ||
  (a !== INITIAL && b !== INITIAL && structure[a].equal !== OUTSIDE && structure[a].equal === structure[b].equal);
