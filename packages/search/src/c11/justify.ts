import {
  type C11Execution,
  type EventLabel,
  eventsOfX,
  type EventStructure,
  INITIAL,
  obeysRules,
  type OrderSearch,
  OUTSIDE,
  releases,
  ROOT,
  yieldsExecution,
} from '@afterimage/models/rules';
import {
  type C11Context,
  type StructureFinder,
  runAlone,
  StructureBuilder,
  type TreePosition,
} from '@afterimage/reference';
import { derivedOrders } from './derived-coherence.js';

/**
 * Builds the same structures as the plain search, but only those in which every side branch ends in a write that is
 * equal to one of X: the rest of a branch can neither be read by another thread nor make anything visible. It tries
 * first the structures that have most of X.
 */
export const buildTowardsExecution: StructureFinder = (context, X) =>
  hasThinAirWrite(context, X) ? undefined : new StructureSearch(context, X).run();

interface ConstructionTask {
  structure: EventStructure;
  /** What to add: the next event of X in some thread, or a side branch. */
  adds: 'execution' | 'branch';
  rank: TaskRank;
}

interface TaskRank {
  /** The events of X that a structure has. */
  inX: number;
  /** Its other events, and one more if it is about to branch. */
  detours: number;
}

const isBetter = (a: TaskRank, b: TaskRank): boolean => (a.inX === b.inX ? a.detours < b.detours : a.inX > b.inX);

class StructureSearch {
  private readonly builder: StructureBuilder;
  private readonly orders: OrderSearch;
  private readonly seen = new Set<string>();
  /** Most promising last. */
  private readonly tasks: ConstructionTask[] = [];
  private readonly isUnique: boolean[];

  constructor(
    private readonly context: C11Context,
    private readonly X: C11Execution,
  ) {
    this.builder = new StructureBuilder(context, X);
    this.orders = derivedOrders(context.budget);
    // Without a fork before it, or if it releases, a write is equal to no other.
    const mayFork = (event: number): boolean =>
      event !== ROOT && (['read', 'choose'].includes(X.events[event].label.kind) || mayFork(X.events[event].parent));
    this.isUnique = X.events.map(({ label, parent }) => releases(label.order) || !mayFork(parent));
  }

  run(): EventStructure | undefined {
    const { context, X } = this;
    this.push([], 'execution');
    for (let task = this.tasks.pop(); task; task = this.tasks.pop()) {
      const { structure, adds } = task;
      if (adds === 'branch') {
        for (const place of this.builder.places(structure)) this.branchOut(structure, place);
      } else if (eventsOfX(structure) < X.events.length) this.continueExecution(structure);
      // More events would mend nothing.
      else if (yieldsExecution(context.program.model, structure, X, this.orders)) return structure;
    }
    return undefined;
  }

  private continueExecution(structure: EventStructure): void {
    const ends = this.context.starts
      .map(({ thread }) => ({
        thread,
        parent: structure.findLastIndex((node) => node.thread === thread && node.image !== OUTSIDE),
      }))
      .filter((place) => this.builder.imageAt(structure, place) !== OUTSIDE);
    const stepsOfX = (place: TreePosition): EventStructure[] =>
      [...this.builder.steps(structure, place)].filter((grown) => grown[structure.length].image !== OUTSIDE);
    const hasOneSource = (place: TreePosition): boolean => {
      const { source } = this.X.events[this.builder.imageAt(structure, place)];
      return source === INITIAL || this.isUnique[source];
    };
    // An event that can be added in only one way may as well be added now, if its source is there and visible.
    const forced = ends
      .filter(hasOneSource)
      .flatMap(stepsOfX)
      .find((grown) => obeysRules(this.context.program.model, grown, this.X, this.orders));
    if (forced === undefined) this.push(structure, 'branch');
    for (const grown of forced ? [forced] : ends.flatMap(stepsOfX))
      if (this.isNewAndLegal(grown)) this.push(grown, 'execution');
  }

  private branchOut(structure: EventStructure, place: TreePosition): void {
    const { writes } = this.context.footprint(this.builder.pointAt(structure, place));
    const mayBeEqual = ({ thread, label }: C11Execution['events'][number], event: number): boolean =>
      thread === place.thread && label.kind === 'write' && !this.isUnique[event] && writes.has(label.cell);
    if (!this.X.events.some(mayBeEqual)) return;
    for (const grown of this.builder.steps(structure, place)) {
      const added = grown.slice(structure.length);
      if (added[0].image !== OUTSIDE || !this.isNewAndLegal(grown)) continue;
      if (added.some(({ equal }) => equal !== OUTSIDE)) this.push(grown, 'execution');
      else this.branchOut(grown, { thread: place.thread, parent: grown.length - 1 });
    }
  }

  private isNewAndLegal(structure: EventStructure): boolean {
    this.context.budget.visit();
    const key = this.builder.keyOf(structure);
    if (this.seen.has(key)) return false;
    this.seen.add(key);
    return obeysRules(this.context.program.model, structure, this.X, this.orders);
  }

  private push(structure: EventStructure, adds: ConstructionTask['adds']): void {
    const inX = eventsOfX(structure);
    const rank = { inX, detours: structure.length - inX + Number(adds === 'branch') };
    this.tasks.splice(this.tasks.findLastIndex((task) => !isBetter(task.rank, rank)) + 1, 0, { structure, adds, rank });
  }
}

/**
 * A quick way to see that no structure exists. Ignoring every rule but GROUND, it collects the writes of X that some
 * branch can make from the values collected before; a write that is never collected rests on itself.
 */
function hasThinAirWrite(context: C11Context, { events }: C11Execution): boolean {
  const { program, starts, budget } = context;
  const missing = new Set([...events.keys()].filter((event) => events[event].label.kind === 'write'));
  const readable = starts.map(() =>
    program.cells.map(({ initial }, cell) => new Set([initial, ...context.racyValues(cell)])),
  );
  const isReachedInX = (event: number): boolean =>
    event === ROOT || (!missing.has(events[event].source) && isReachedInX(events[event].parent));
  const collect = (write: number): void => {
    const { thread, label } = events[write];
    missing.delete(write);
    readable.forEach((values, reader) => reader !== thread && values[label.cell].add(label.value));
  };
  for (let before = Infinity; missing.size < before;) {
    before = missing.size;
    for (const write of missing) if (isReachedInX(write)) collect(write);
    if (missing.size < before) continue;
    const alone = starts.map((start, thread) => runAlone(start, (cell) => readable[thread][cell], budget));
    for (const write of missing) {
      const { thread, label } = events[write];
      const { writes, mayBeCut } = alone[thread];
      if (!releases(label.order) && (mayBeCut || [...writes].some((each) => areAlike(each, label)))) collect(write);
    }
  }
  return missing.size > 0;
}

const areAlike = (a: EventLabel, b: EventLabel): boolean =>
  a.cell === b.cell && a.value === b.value && a.order === b.order;
