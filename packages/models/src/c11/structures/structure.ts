import { type Act, type Event, type Execution, INITIAL, releases, ROOT } from '../event.js';
import type { Point } from '../point.js';
import type { World } from '../world.js';

/**
 * An event structure that is being built for the sake of one execution X, in the order of its construction. `parent`
 * makes a tree for each thread, and `source` is `jf`.
 */
export type Structure = readonly Node[];

export interface Node extends Event {
  /** The event of X that this is, or `OUTSIDE`. */
  image: number;
  /** For a write, the write of X that it is equal to; or `OUTSIDE`, for a write that is equal to no other. */
  equal: number;
}

export const OUTSIDE = -2;

/** A place in a thread's tree: just after an event, or at `ROOT`. */
export interface Place {
  thread: number;
  parent: number;
}

export const structureWithoutForks = ({ events }: Execution): Structure =>
  events.map((event, image) => ({ ...event, image, equal: event.act.kind === 'write' ? image : OUTSIDE }));

export const eventsOfX = (structure: Structure): number => structure.filter(({ image }) => image !== OUTSIDE).length;

/** Adds events to structures. The rules ICF, ICFJ and GROUND hold by the way that it does so. */
export class Builder {
  private readonly names = new Map<string, number>();

  constructor(
    private readonly world: World,
    readonly X: Execution,
  ) {}

  places(structure: Structure): Place[] {
    const roots = this.world.starts.map(({ thread }) => ({ thread, parent: ROOT }));
    // The two events of an update are added together.
    const inner = structure.flatMap(({ thread }, parent) => (structure[parent + 1]?.act.rmw ? [] : { thread, parent }));
    return [...roots, ...inner];
  }

  /** The event that X has at a place, or `OUTSIDE`. */
  imageAt(structure: Structure, { thread, parent }: Place): number {
    const before = parent === ROOT ? ROOT : structure[parent].image;
    const image = this.X.events.findIndex((event) => event.thread === thread && event.parent === before);
    return image < 0 ? OUTSIDE : image;
  }

  /** Every way to add the action that the program takes at a place, and the stores that follow it. */
  *steps(structure: Structure, place: Place): Generator<Structure> {
    const point = this.pointAt(structure, place);
    const { move } = point;
    this.world.cutAt(point);
    if (move === undefined) return;
    const siblings = structure.filter(({ thread, parent }) => thread === place.thread && parent === place.parent);
    if (move.kind === 'choose') {
      for (const value of move.values)
        if (!siblings.some(({ act }) => act.value === value)) yield* this.add(structure, place, point.step(value).acts);
    } else if (move.kind === 'store' || move.kind === 'fence') {
      // ICF: a tree forks only at reads.
      if (siblings.length === 0) yield* this.add(structure, place, point.step().acts);
    } else
      for (const source of justifiers(structure, place, move.cell)) {
        // ICFJ: the reads of one fork are justified by writes of different classes.
        if (siblings.some((sibling) => areEqual(structure, sibling.source, source))) continue;
        const written = source === INITIAL ? this.world.program.cells[move.cell].initial : structure[source].act.value;
        for (const value of new Set([written, ...this.world.racyValues(move.cell)]))
          yield* this.add(structure, place, point.step(value).acts, source);
      }
  }

  /** The same for structures that differ only in the order of their construction. */
  keyOf(structure: Structure): string {
    const names: number[] = [];
    for (const { thread, parent, source, act, equal } of structure) {
      const text = `${thread} ${names[parent]} ${names[source]} ${act.value} ${equal}`;
      if (!this.names.has(text)) this.names.set(text, this.names.size);
      names.push(this.names.get(text)!);
    }
    return names.sort((a, b) => a - b).join();
  }

  pointAt(structure: Structure, { thread, parent }: Place): Point {
    return parent === ROOT ? this.world.starts[thread] : structure[parent].act.next;
  }

  private *add(structure: Structure, place: Place, acts: readonly Act[], source = INITIAL): Generator<Structure> {
    const [act, ...rest] = acts;
    const { thread, parent } = place;
    let image = this.imageAt(structure, place);
    if (image !== OUTSIDE) {
      const wanted = this.X.events[image];
      const readsAsInX = wanted.source === (source === INITIAL ? INITIAL : structure[source].equal);
      // By ICFJ, a read of the right class with the wrong value would leave no room for X's own.
      if (act.kind === 'read' && readsAsInX && act.value !== wanted.act.value) return;
      if (!readsAsInX || act.value !== wanted.act.value) image = OUTSIDE;
    }
    const classes =
      act.kind !== 'write' ? [OUTSIDE] : image !== OUTSIDE ? [image] : this.classes(structure, place, act);
    for (const equal of classes) {
      const grown = [...structure, { act, thread, parent, source, image, equal }];
      const following = rest.length > 0 ? rest : act.next.move?.kind === 'store' ? act.next.step().acts : undefined;
      if (following) yield* this.add(grown, { thread, parent: structure.length }, following);
      else yield grown;
    }
  }

  /** Equal writes are in conflict, have the same cell, value and order, and do not release. */
  private classes(structure: Structure, place: Place, { cell, value, order }: Act): number[] {
    if (releases(order)) return [OUTSIDE];
    const taken = branchOf(structure, place.parent).map((event) => structure[event].equal);
    const alike = this.X.events.flatMap(({ thread, act }, write) =>
      thread === place.thread && act.kind === 'write' && act.cell === cell && act.value === value && act.order === order
        ? [write]
        : [],
    );
    return [...alike.filter((write) => !taken.includes(write)), OUTSIDE];
  }
}

/** An event and all that are before it in `po`. */
export function branchOf(structure: Structure, last: number): number[] {
  const branch: number[] = [];
  for (let event = last; event !== ROOT; event = structure[event].parent) branch.push(event);
  return branch;
}

/** GROUND: a write that justifies a read of another thread is equal to a write of X. */
function justifiers(structure: Structure, { thread, parent }: Place, cell: number): number[] {
  const writesCell = (event: number): boolean =>
    structure[event].act.kind === 'write' && structure[event].act.cell === cell;
  // Coherence hides the branch's earlier writes, and the initial one, behind its last.
  const own = branchOf(structure, parent).find(writesCell) ?? INITIAL;
  const others = structure.flatMap((node, event) =>
    node.thread !== thread && node.equal !== OUTSIDE && writesCell(event) ? [event] : [],
  );
  return [own, ...others];
}

/** `ew`. */
export const areEqual = (structure: Structure, a: number, b: number): boolean =>
  a === b ||
  (a !== INITIAL && b !== INITIAL && structure[a].equal !== OUTSIDE && structure[a].equal === structure[b].equal);
