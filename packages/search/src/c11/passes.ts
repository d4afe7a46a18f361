import { type C11Execution, hasPromises, type PromisingState } from '@afterimage/models/rules';
import {
  type C11Context,
  type CodeFootprint,
  endingOf,
  everyStep,
  instructionsOf,
  type PromisingSchedule,
} from '@afterimage/reference';
import { cellsOnCycles } from './cycles.js';
import { growCandidates } from './grow.js';
import { isStoppingRead } from './stops.js';

/**
 * Runs the promising machine first without promises. That finds every run whose causal order has no cycle, since such
 * a run can be replayed in that order. Any other run amounts to a candidate execution with a cycle. So for each
 * candidate that would add something, the machine is run again, with promises, on that candidate's steps only.
 */
export function* promisingPasses(context: C11Context): Generator<PromisingSchedule> {
  const { program, outcomes } = context;
  yield withoutPromises(context);
  if (cellsOnCycles(program, true).size === 0) return;
  // The order in which sc fences run is causal too, so with them a cycle need not lie in `po ∪ rf`.
  const hasScFences = instructionsOf(program).some((each) => each.op === 'fence' && each.order === 'sc');

  const tried = new Set<string>();
  for (const shape of hasScFences ? (['acyclic', 'cyclic'] as const) : (['cyclic'] as const))
    for (const X of growCandidates(context, shape)) {
      for (const end of X.ends) context.cutAt(end);
      const ending = endingOf(program, X, []);
      const key = X.events
        .map(({ thread, label }) => `${thread} ${label.next.id} ${label.value}`)
        .sort()
        .join();
      if (!outcomes.isNews(ending) || tried.has(key)) continue;
      const isDone = (): boolean => !outcomes.isNews(ending);
      yield { ...reduced(context, along(context, X), hasScFences), isDone };
      // A pass that ran to its end has settled every candidate with these steps.
      if (!isDone()) tried.add(key);
    }
}

/** Only the steps of X, and promises of what it has yet to write. Certification is not restricted. */
function along(context: C11Context, { events }: C11Execution): PromisingSchedule {
  const all = everyStep(context);
  const labels = new Set(events.map(({ label }) => label));
  return {
    ...all,
    allows: (step) => labels.has(step.labels[0]),
    promises(machine, thread, isCertified) {
      const { point } = machine.threads[thread];
      const toCome = events
        .filter((event) => event.thread === thread && event.label.kind === 'write')
        .map(({ label }) => label)
        .filter(({ next }) => next.history.events > point.history.events);
      if (context.footprint(point).updates.size === 0 && context.nonAtomic.size === 0) return toCome;
      // A promise may have glue or a view for the sake of a write that only its certification makes.
      return [...all.promises(machine, thread, isCertified)].filter((write) =>
        toCome.some(({ cell, value }) => cell === write.cell && value === write.value),
      );
    },
  };
}

/** A step that no other thread can affect goes first: later messages can still be put before or after its own. */
function withoutPromises(context: C11Context): PromisingSchedule {
  const goesFirst = (machine: PromisingState, thread: number): boolean => {
    const { move } = machine.threads[thread].point;
    if (move?.kind === 'load' || move?.kind === 'update')
      return !othersMay(context, 'writes', machine, thread, move.cell);
    return move !== undefined && (move.kind !== 'fence' || move.order !== 'sc');
  };
  // Without promises, a read that stops its thread can as well come last and take the last message.
  const allows: PromisingSchedule['allows'] = (step, { memory }) => {
    const [{ cell, value }] = step.labels;
    return !isStoppingRead(step) || memory[cell].at(-1)!.value === value || !context.outcomes.isCovered(step.next);
  };
  return { ...everyStep(context), threads: firstOrAll(goesFirst), allows, promises: () => [] };
}

/** Leaves out the interleavings and promises of a schedule that cannot matter. */
function reduced(context: C11Context, all: PromisingSchedule, hasScFences: boolean): PromisingSchedule {
  const footprint = ({ threads }: PromisingState, thread: number): CodeFootprint =>
    context.footprint(threads[thread].point);

  /** Nothing that the others do can matter to it any more, so it may as well run to its end now. */
  const isIndependent = (machine: PromisingState, thread: number): boolean =>
    !hasScFences &&
    context.nonAtomic.size === 0 &&
    ![...footprint(machine, thread).reads].some((cell) => othersMay(context, 'writes', machine, thread, cell));

  const goesFirst = (machine: PromisingState, thread: number): boolean => {
    const { move } = machine.threads[thread].point;
    if (move === undefined) return false;
    if (isIndependent(machine, thread)) return true;
    if (hasPromises(machine, thread)) return false;
    if (move.kind === 'fence') return move.order !== 'sc';
    // Once a store is in memory, others may update it: that can spoil a certification which updates it too.
    return move.kind === 'store' && !footprint(machine, thread).updates.has(move.cell);
  };

  return {
    ...all,
    threads: firstOrAll(goesFirst),
    promises(machine, thread, isCertified) {
      if (goesFirst(machine, thread)) return [];
      // A promise that nobody else can read may still keep a place that a certification needs.
      const keepsPlace = (cell: number): boolean => !isCertified && footprint(machine, thread).reads.has(cell);
      return [...all.promises(machine, thread, isCertified)].filter(
        ({ cell }) => keepsPlace(cell) || othersMay(context, 'reads', machine, thread, cell),
      );
    },
  };
}

const firstOrAll =
  (goesFirst: (machine: PromisingState, thread: number) => boolean): PromisingSchedule['threads'] =>
  (machine) => {
    const first = machine.threads.findIndex((_, thread) => goesFirst(machine, thread));
    return first < 0 ? machine.threads.keys() : [first];
  };

const othersMay = (
  context: C11Context,
  use: 'reads' | 'writes',
  { threads }: PromisingState,
  thread: number,
  cell: number,
): boolean => threads.some(({ point }) => point.thread !== thread && context.footprint(point)[use].has(cell));
