import type { Choices } from '@afterimage/core';
import type { LocalNode } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import type { StoreBuffer } from '../../state/store-buffer.js';
import { QuietEffects, QuietRunner, type QuietRuns } from './quiet-runs.js';

/** Asks for the visible content of one group after another, until that settles the runs. */
class ReadTree {
  group = -1;
  next: Map<Choices, ReadTree> | undefined = undefined;
  runs: QuietRuns | undefined = undefined;
}

/** A thread's quiet runs depend only on its own state and on the few groups that they read. */
export class QuietRunCache {
  private readonly roots = new Map<StoreBuffer, Map<LocalNode, ReadTree>>();
  private readonly nothing = new QuietEffects();

  of(machine: BoxMachine, thread: number): QuietRuns {
    const root = this.rootOf(machine.local(thread), machine.buffer(thread));
    let tree: ReadTree | undefined = root;
    while (tree?.next) tree = tree.next.get(machine.group(tree.group).visible);
    if (tree?.runs) return tree.runs;

    const { runs } = new QuietRunner(machine, thread, this.nothing);
    let leaf = root;
    for (const group of new Set(runs.firstReads.map((read) => read.group))) {
      const { visible } = machine.group(group);
      const next = (leaf.next ??= new Map());
      leaf.group = group;
      leaf = next.get(visible) ?? next.set(visible, new ReadTree()).get(visible)!;
    }
    return (leaf.runs = runs);
  }

  private rootOf(local: LocalNode, buffer: StoreBuffer): ReadTree {
    const byLocal = this.roots.get(buffer) ?? this.roots.set(buffer, new Map()).get(buffer)!;
    return byLocal.get(local) ?? byLocal.set(local, new ReadTree()).get(local)!;
  }
}
