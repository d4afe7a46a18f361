import {
  areEqual,
  branchOf,
  type C11Execution,
  type EventLabel,
  type EventStructure,
  INITIAL,
  OUTSIDE,
  type ProgramPoint,
  releases,
  ROOT,
} from '@afterimage/models/rules';
import type { C11Context } from '../context.js';

/** A place in a thread's tree: just after an event, or at `ROOT`. */
export interface TreePosition {
  thread: number;
  parent: number;
}

/** Adds events to structures. The rules ICF, ICFJ and GROUND hold by the way that it does so. */
export class StructureBuilder {
  private readonly names = new Map<string, number>();

  constructor(
    private readonly context: C11Context,
    readonly X: C11Execution,
  ) {}

  places(structure: EventStructure): TreePosition[] {
    const roots = this.context.starts.map(({ thread }) => ({ thread, parent: ROOT }));
    // The two events of an update are added together.
    const inner = structure.flatMap(({ thread }, parent) =>
      structure[parent + 1]?.label.rmw ? [] : { thread, parent },
    );
    return [...roots, ...inner];
  }

  /** The event that X has at a place, or `OUTSIDE`. */
  imageAt(structure: EventStructure, { thread, parent }: TreePosition): number {
    const before = parent === ROOT ? ROOT : structure[parent].image;
    const image = this.X.events.findIndex((event) => event.thread === thread && event.parent === before);
    return image < 0 ? OUTSIDE : image;
  }

  /** Every way to add the action that the program takes at a place, and the stores that follow it. */
  *steps(structure: EventStructure, place: TreePosition): Generator<EventStructure> {
    const point = this.pointAt(structure, place);
    const { move } = point;
    this.context.cutAt(point);
    if (move === undefined) return;
    const siblings = structure.filter(({ thread, parent }) => thread === place.thread && parent === place.parent);
    if (move.kind === 'choose') {
      for (const value of move.values)
        if (!siblings.some(({ label }) => label.value === value))
          yield* this.add(structure, place, point.step(value).labels);
    } else if (move.kind === 'store' || move.kind === 'fence') {
      // ICF: a tree forks only at reads.
      if (siblings.length === 0) yield* this.add(structure, place, point.step().labels);
    } else
      for (const source of justifiers(structure, place, move.cell)) {
        // ICFJ: the reads of one fork are justified by writes of different classes.
        if (siblings.some((sibling) => areEqual(structure, sibling.source, source))) continue;
        const written =
          source === INITIAL ? this.context.program.cells[move.cell].initial : structure[source].label.value;
        for (const value of new Set([written, ...this.context.racyValues(move.cell)]))
          yield* this.add(structure, place, point.step(value).labels, source);
      }
  }

  /** The same for structures that differ only in the order of their construction. */
  keyOf(structure: EventStructure): string {
    const names: number[] = [];
    for (const { thread, parent, source, label, equal } of structure) {
      const text = `${thread} ${names[parent]} ${names[source]} ${label.value} ${equal}`;
      if (!this.names.has(text)) this.names.set(text, this.names.size);
      names.push(this.names.get(text)!);
    }
    return names.sort((a, b) => a - b).join();
  }

  pointAt(structure: EventStructure, { thread, parent }: TreePosition): ProgramPoint {
    return parent === ROOT ? this.context.starts[thread] : structure[parent].label.next;
  }

  private *add(
    structure: EventStructure,
    place: TreePosition,
    labels: readonly EventLabel[],
    source = INITIAL,
  ): Generator<EventStructure> {
    const [label, ...rest] = labels;
    const { thread, parent } = place;
    let image = this.imageAt(structure, place);
    if (image !== OUTSIDE) {
      const wanted = this.X.events[image];
      const readsAsInX = wanted.source === (source === INITIAL ? INITIAL : structure[source].equal);
      // By ICFJ, a read of the right class with the wrong value would leave no room for X's own.
      if (label.kind === 'read' && readsAsInX && label.value !== wanted.label.value) return;
      if (!readsAsInX || label.value !== wanted.label.value) image = OUTSIDE;
    }
    const classes =
      label.kind !== 'write' ? [OUTSIDE] : image !== OUTSIDE ? [image] : this.classes(structure, place, label);
    for (const equal of classes) {
      const grown = [...structure, { label, thread, parent, source, image, equal }];
      const following =
        rest.length > 0 ? rest : label.next.move?.kind === 'store' ? label.next.step().labels : undefined;
      if (following) yield* this.add(grown, { thread, parent: structure.length }, following);
      else yield grown;
    }
  }

  /** Equal writes are in conflict, have the same cell, value and order, and do not release. */
  private classes(structure: EventStructure, place: TreePosition, { cell, value, order }: EventLabel): number[] {
    if (releases(order)) return [OUTSIDE];
    const taken = branchOf(structure, place.parent).map((event) => structure[event].equal);
    const alike = this.X.events.flatMap(({ thread, label }, write) =>
      thread === place.thread &&
      label.kind === 'write' &&
      label.cell === cell &&
      label.value === value &&
      label.order === order
        ? [write]
        : [],
    );
    return [...alike.filter((write) => !taken.includes(write)), OUTSIDE];
  }
}

/** GROUND: a write that justifies a read of another thread is equal to a write of X. */
function justifiers(structure: EventStructure, { thread, parent }: TreePosition, cell: number): number[] {
  const writesCell = (event: number): boolean =>
    structure[event].label.kind === 'write' && structure[event].label.cell === cell;
  // Coherence hides the branch's earlier writes, and the initial one, behind its last.
  const own = branchOf(structure, parent).find(writesCell) ?? INITIAL;
  const others = structure.flatMap((node, event) =>
    node.thread !== thread && node.equal !== OUTSIDE && writesCell(event) ? [event] : [],
  );
  return [own, ...others];
}
