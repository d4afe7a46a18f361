import type { GroupState } from '../../state/groups.js';
import type { BoxMachine } from '../../state/machine.js';
import { PackedRow, TupleList, TupleTable } from '../../state/packed.js';
import { Slot, type Tables } from '../../state/tables.js';

export const NO_STATE = -1;

const enum Covers {
  Stored = 1,
  Present = 2,
}

/**
 * One state *covers* another with the same threads, visible memory and open calls if a crash may leave at least as much
 * in it, now and after any fence, and its history has no more linearizations. Whatever fails from the other then fails
 * from it.
 */
export class Subsumption {
  private readonly key: PackedRow;
  private readonly keys: TupleTable;
  /** The stored states that none covers, as a linked list for each key. */
  private readonly firstOfKey: TupleList;
  private readonly nextOfState: TupleList;
  private readonly groupOrder = new Map<GroupState, Map<GroupState, number>>();
  private readonly tables: Tables;

  constructor(
    private readonly machine: BoxMachine,
    private readonly states: TupleTable,
    /** Hears that the present state, which is about to be stored, covers this one. */
    private readonly onCovered: (state: number) => void,
  ) {
    const { chunking, budget } = (this.tables = machine.tables);
    this.key = new PackedRow(chunking);
    this.keys = new TupleTable(chunking.count, budget);
    this.firstOfKey = new TupleList(1, budget);
    this.nextOfState = new TupleList(1, budget);
  }

  /** A stored state that covers the machine's. If there is none, the caller must store the machine's next. */
  coverOfPresent(): number {
    const { firstOfKey, nextOfState } = this;
    const key = this.keyOfPresent();
    if (key === firstOfKey.size) firstOfKey.push(NO_STATE);
    const next = nextOfState.data;
    for (let state = firstOfKey.data[key], previous = NO_STATE; state !== NO_STATE; state = next[state]) {
      const order = this.compare(state);
      // No stored state covers another, so none has been dropped yet.
      if ((order & Covers.Stored) !== 0) return state;
      if (order === 0) previous = state;
      else {
        if (previous === NO_STATE) firstOfKey.data[key] = next[state];
        else next[previous] = next[state];
        this.onCovered(state);
      }
    }
    nextOfState.push(firstOfKey.data[key]);
    firstOfKey.data[key] = this.states.size;
    return NO_STATE;
  }

  private keyOfPresent(): number {
    const { machine, key } = this;
    const { groupSlots, layout, options } = this.tables;
    const { values } = machine.row;
    for (let slot = 0; slot < groupSlots; slot++)
      key.set(slot, slot === Slot.History ? (options.histories?.all[machine.history].shape ?? 0) : values[slot]);
    for (let group = 0; group < layout.groups.length; group++)
      key.set(groupSlots + group, machine.group(group).visible.id);
    return key.storeIn(this.keys);
  }

  private compare(state: number): number {
    const { chunking, groups, options } = this.tables;
    const { shift, count } = chunking;
    const { values, chunkIds } = this.machine.row;
    const contents = chunking.chunks.data;
    let order = Covers.Stored | Covers.Present;
    for (let chunk = 0; chunk < count; chunk++) {
      const stored = this.states.data[state * count + chunk];
      if (stored === chunkIds[chunk]) continue;
      for (let index = 0; index < 1 << shift; index++) {
        const slot = (chunk << shift) + index;
        const theirs = contents[(stored << shift) + index];
        const ours = values[slot];
        if (theirs === ours) continue;
        if (slot === Slot.History) {
          const histories = options.histories!;
          order &= orderOf(histories.explainsNoMore(theirs, ours), histories.explainsNoMore(ours, theirs));
        } else order &= this.compareGroups(groups.all[theirs], groups.all[ours]);
        if (order === 0) return 0;
      }
    }
    return order;
  }

  private compareGroups(stored: GroupState, present: GroupState): number {
    const known = this.groupOrder.get(stored) ?? this.groupOrder.set(stored, new Map()).get(stored)!;
    let order = known.get(present);
    if (order === undefined)
      known.set(present, (order = orderOf(leavesAll(stored, present), leavesAll(present, stored))));
    return order;
  }
}

const orderOf = (stored: boolean, present: boolean): number =>
  (stored ? Covers.Stored : 0) | (present ? Covers.Present : 0);

function leavesAll(larger: GroupState, smaller: GroupState): boolean {
  const setsOf = ({ survivors, views }: GroupState): Set<unknown>[] =>
    Array.from(
      { length: 1 + Math.max(larger.views.length, smaller.views.length) },
      (_, index) => new Set((views[index - 1] ?? survivors)?.contents),
    );
  const own = setsOf(larger);
  return setsOf(smaller).every((set, index) => [...set].every((content) => own[index].has(content)));
}
