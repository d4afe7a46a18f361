import { instructionsOf } from '@afterimage/models/c11/footprint';
import type { Schedule } from '@afterimage/models/c11/promising/search';
import { hasPromises, type Machine } from '@afterimage/models/c11/promising/state';
import type { World } from '@afterimage/models/c11/world';
import { cellsOnCycles } from './cycles.js';
import { growCandidates } from './grow.js';

/** Leaves out the promises that cannot matter, and the interleavings of steps that commute with all others. */
export function reducedSchedule(world: World): Schedule {
  const instructions = instructionsOf(world.program);
  const hasUpdates = instructions.some(({ op }) => op === 'update');
  const hasScFences = instructions.some((each) => each.op === 'fence' && each.order === 'sc');
  const cyclic = cellsOnCycles(world.program, true);
  // A run without a cycle can be replayed in causal order, with no promise. Only without plain accesses is every run a
  // candidate execution, and only without sc fences is `po ∪ rf` all of the causal order.
  const needsPromises =
    cyclic.size > 0 && (hasScFences || world.nonAtomic.size > 0 || !isEmpty(growCandidates(world, 'cyclic')));

  const othersMay = (use: 'reads' | 'writes', { threads }: Machine, thread: number, cell: number): boolean =>
    threads.some(({ point }) => point.thread !== thread && world.footprint(point)[use].has(cell));

  /** Whether no run is lost if the thread takes its next step before any other step or promise. */
  const goesFirst = (machine: Machine, thread: number): boolean => {
    const { point } = machine.threads[thread];
    const { move } = point;
    if (move === undefined || hasPromises(machine, thread)) return false;
    if (move.kind === 'fence') return move.order !== 'sc';
    // Once a store is in memory, others may update it: that can spoil a certification which updates it too.
    if (move.kind === 'store') return !needsPromises || !world.footprint(point).updates.has(move.cell);
    if (needsPromises) return false;
    return move.kind === 'choose' || (move.kind === 'load' && !othersMay('writes', machine, thread, move.cell));
  };

  return {
    threads(machine) {
      const first = machine.threads.findIndex((_, thread) => goesFirst(machine, thread));
      return first < 0 ? machine.threads.keys() : [first];
    },
    mayPromise: (machine, thread) => needsPromises && !goesFirst(machine, thread),
    isWorthPromising(machine, thread, { cell }) {
      // Such a promise may be there only to keep a place, so that another can be certified.
      if (world.footprint(machine.threads[thread].point).updates.has(cell)) return true;
      return (hasUpdates || cyclic.has(cell)) && othersMay('reads', machine, thread, cell);
    },
  };
}

const isEmpty = (items: Iterable<unknown>): boolean => items[Symbol.iterator]().next().done === true;
