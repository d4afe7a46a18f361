import { hasCell, include, maskOf } from '@afterimage/core';
import { isOver } from '../state/locals.js';
import { type BoxMachine, RunStatus } from '../state/machine.js';
import { Slot } from '../state/tables.js';

/** Makes states equal that differ in nothing that can still be seen. */
export class NormalForm {
  private readonly readable: Int32Array;
  /** Of the forgettable groups. */
  private readonly firstCells: Int32Array;

  constructor(private readonly machine: BoxMachine) {
    const { program, layout } = machine.tables;
    this.readable = maskOf(program.cells.length);
    this.firstCells = maskOf(
      program.cells.length,
      machine.scope.forgettable.map((group) => layout.groups[group][0]),
    );
  }

  /** Forgets what cannot matter any more. */
  forget(): void {
    const { machine } = this;
    const { scope, tables } = machine;
    const neverFinishes = machine.status >= RunStatus.Stopped;
    const { retiring, threads } = scope;
    for (let index = 0; index < retiring.length; index++) {
      const thread = retiring[index];
      if (isOver(machine.local(thread).kind) && machine.buffer(thread).id === 0) machine.retire(thread);
    }
    if (neverFinishes && tables.options.reductions.deadLocals)
      for (let index = 0; index < threads.length; index++)
        if (isOver(machine.local(threads[index]).kind)) machine.setLocal(threads[index], tables.idle);
    if (scope.forgettable.length > 0) this.forgetUnread(neverFinishes);
  }

  private forgetUnread(neverFinishes: boolean): void {
    const { machine, readable } = this;
    const { scope, tables } = machine;
    const { threads } = scope;
    for (let word = 0; word < readable.length; word++) readable[word] = neverFinishes ? 0 : scope.finalCells[word];
    for (let index = 0; index < threads.length; index++) include(readable, machine.local(threads[index]).future.reads);
    for (let word = 0; word < readable.length; word++)
      for (let unread = this.firstCells[word] & ~readable[word]; unread !== 0; unread &= unread - 1) {
        const group = tables.layout.groupOf[32 * word + 31 - Math.clz32(unread & -unread)];
        const cells = tables.layout.groups[group];
        let index = 1;
        while (index < cells.length && !hasCell(readable, cells[index])) index++;
        if (index === cells.length) machine.setGroup(group, tables.blank[group]);
      }
  }

  /** Sorts threads with equal code by their state. Tells whether any changed places, which spoils a plan. */
  sortSymmetric(onSwap?: (a: number, b: number) => void): boolean {
    const { symmetric } = this.machine.scope;
    let changed = false;
    for (let family = 0; family < symmetric.length; family++)
      for (let threads = symmetric[family], sorted = 1; sorted < threads.length; sorted++)
        for (let index = sorted; index > 0 && this.compare(threads[index - 1], threads[index]) > 0; index--) {
          this.swap(threads[index - 1], threads[index]);
          onSwap?.(threads[index - 1], threads[index]);
          changed = true;
        }
    return changed;
  }

  /** For each thread, gives the one before it in its class if exchanging them would change nothing, else -1. */
  findEqualThreads(equalTo: number[]): void {
    const { machine } = this;
    const { histories } = machine.tables.options;
    for (let thread = 0; thread < machine.scope.threads.length; thread++) equalTo[thread] = -1;
    for (let family = 0; family < machine.scope.symmetric.length; family++)
      for (let threads = machine.scope.symmetric[family], index = 1; index < threads.length; index++) {
        const a = threads[index - 1];
        const b = threads[index];
        if (this.compare(a, b) !== 0) continue;
        if (histories && histories.swapped(histories.all[machine.history], a, b).id !== machine.history) continue;
        if (this.haveEqualViews(a, b)) equalTo[b] = a;
      }
  }

  private haveEqualViews(a: number, b: number): boolean {
    const { machine } = this;
    return machine.scope.flushable[a].every((group) => machine.group(group).views[a] === machine.group(group).views[b]);
  }

  private compare(a: number, b: number): number {
    const { machine } = this;
    const { histories } = machine.tables.options;
    const order = machine.local(a).id - machine.local(b).id || machine.buffer(a).id - machine.buffer(b).id;
    if (order !== 0 || histories === undefined) return order;
    const history = histories.all[machine.history];
    const first = histories.signatureOf(history, a);
    const second = histories.signatureOf(history, b);
    return first === second ? 0 : first < second ? -1 : 1;
  }

  private swap(a: number, b: number): void {
    const { machine } = this;
    const { histories } = machine.tables.options;
    if (histories) machine.row.set(Slot.History, histories.swapped(histories.all[machine.history], a, b).id);
    const local = machine.local(a);
    const buffer = machine.buffer(a);
    const protection = machine.protection(a);
    machine.log?.push({ kind: 'swap', thread: a, other: b });
    machine.setLocal(a, machine.local(b));
    machine.setBuffer(a, machine.buffer(b));
    machine.setProtection(a, machine.protection(b));
    machine.setLocal(b, local);
    machine.setBuffer(b, buffer);
    machine.setProtection(b, protection);
    machine.swapViews(a, b);
  }
}
