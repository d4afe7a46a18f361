import { mix } from '../../sharing.js';
import type { GroupState } from '../../state/groups.js';
import { type LocalNode, NodeKind } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import { TupleList, TupleTable } from '../../state/packed.js';
import type { StoreBuffer } from '../../state/store-buffer.js';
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
  private readonly hash = new Int32Array(1);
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
    const { budget } = (this.tables = machine.tables);
    this.keys = new TupleTable(1, budget);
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

  /** Numbers a hash of all that states must have in common. A collision only makes a list longer. */
  private keyOfPresent(): number {
    const { machine, hash } = this;
    const { options, threadCount } = this.tables;
    let mixed = mix(machine.row.values[Slot.Prefix], options.histories?.all[machine.history].shape ?? 0);
    for (let thread = 0; thread < threadCount - 1; thread++) {
      const local = machine.local(thread);
      const buffer = machine.buffer(thread);
      mixed = mix(mixed, local.id ^ (buffer.id === 0 || isSpent(local, buffer) ? 0 : buffer.id << 16));
    }
    hash[0] = machine.hashOfVisible(mixed);
    return this.keys.intern(hash, 0);
  }

  private compare(state: number): number {
    const { chunking, groups, groupSlots, options } = this.tables;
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
        if (slot >= groupSlots) order &= this.compareGroups(groups.all[theirs], groups.all[ours]);
        else if (slot === Slot.History) {
          const histories = options.histories!;
          order &= orderOf(histories.explainsNoMore(theirs, ours), histories.explainsNoMore(ours, theirs));
        } else if (!this.areBothSpent(slot, theirs, ours)) return 0;
        if (order === 0) return 0;
      }
    }
    return order;
  }

  /** Two buffers of a thread that has ended. Its views tell all that a last fence does. */
  private areBothSpent(slot: number, theirs: number, ours: number): boolean {
    const { buffers, protectionSlots } = this.tables;
    const isBuffer = slot > Slot.Threads && slot < protectionSlots && (slot - Slot.Threads) % 2 === 1;
    if (!isBuffer) return false;
    const local = this.machine.local((slot - Slot.Threads) >> 1);
    return isSpent(local, buffers.all[theirs]) && isSpent(local, buffers.all[ours]);
  }

  private compareGroups(stored: GroupState, present: GroupState): number {
    if (stored.visible !== present.visible || !stored.survivors) return 0;
    const known = this.groupOrder.get(stored) ?? this.groupOrder.set(stored, new Map()).get(stored)!;
    let order = known.get(present);
    if (order === undefined)
      known.set(present, (order = orderOf(this.leavesAll(stored, present), this.leavesAll(present, stored))));
    return order;
  }

  private leavesAll(larger: GroupState, smaller: GroupState): boolean {
    const { choices } = this.tables.groups;
    const holdsFor = (view: number): boolean =>
      choices.contains((larger.views[view] ?? larger.survivors!).id, (smaller.views[view] ?? smaller.survivors!).id);
    const views = larger.views.length > 0 ? larger.views : smaller.views;
    return choices.contains(larger.survivors!.id, smaller.survivors!.id) && views.every((_, view) => holdsFor(view));
  }
}

const isSpent = ({ kind }: LocalNode, { entries }: StoreBuffer): boolean =>
  kind === NodeKind.End && (entries.length === 0 || (entries.length === 1 && entries[0].kind === NodeKind.StoreFence));

const orderOf = (stored: boolean, present: boolean): number =>
  (stored ? Covers.Stored : 0) | (present ? Covers.Present : 0);
