/** In a witness, what libpmemobj does inside one of its `STEP` functions is one event, and the stores that change something. */
import { type Lowered, type Trace, type TraceEvent, WHOLE_CELL } from '@afterimage/core';
import { spanningName } from './findings.js';
import type { LibraryStep } from './step-names.js';

interface ShownCells {
  readonly searched: Lowered;
  readonly lowered: Lowered;
  fieldsOf(cell: number): readonly { column: number; mask: number }[];
}

/** What is shown in place of `shown`, the projection of an event. `changes` tells whether that has changed memory. */
export type StepFolder = (index: number, shown: TraceEvent[], changes: boolean) => TraceEvent[];

/** For a step that has taken effect, and for one that a crash has cut short before it did. */
const TEXTS: Record<Exclude<LibraryStep, 'add' | 'find_leaks'>, [done: string, cut?: string]> = {
  begin: ['the transaction begins'],
  commit: ['the transaction commits', 'the commit starts, but does not reach its commit point'],
  abort: ['the transaction aborts, and is rolled back'],
  roll_back: ['the interrupted transaction is rolled back'],
  redo: ['the interrupted operation is completed'],
  publish: ['the atomic operation takes effect', 'the atomic operation starts, but does not take effect'],
};

export function stepFolder(
  trace: Trace,
  stepOf: (origin: number) => LibraryStep | undefined,
  cells: ShownCells,
): StepFolder {
  const drained = new Set(trace.steps.flatMap((step) => (step.kind === 'drain' ? [step.event] : [])));
  const lastRun = trace.steps.filter(({ kind }) => kind === 'crash').length;
  const isLogStore = (index: number): boolean => {
    const event = trace.events[index];
    return event.kind === 'store' && cells.searched.program.cells[event.cell].ghost === true;
  };
  const groups = groupsOf(trace, stepOf, isLogStore);

  const textOf = (step: Exclude<LibraryStep, 'find_leaks'>, group: number[]): string => {
    if (step !== 'add') {
      const isDone =
        trace.events[group[0]].run === lastRun || group.some((index) => isLogStore(index) && drained.has(index));
      return TEXTS[step][isDone ? 0 : 1] ?? TEXTS[step][0];
    }
    const names = group.flatMap((index) => {
      const event = trace.events[index];
      const fields =
        event.kind === 'load' ? cells.fieldsOf(event.cell).filter(({ mask }) => mask & (event.mask ?? WHOLE_CELL)) : [];
      return fields.map(({ column }) => cells.lowered.info.cells[column].name);
    });
    return `the transaction adds ${names.length === 0 ? 'a range' : spanningName(names[0], names.at(-1)!)}`;
  };

  return (index, shown, changes) => {
    const { thread, run, origin } = trace.events[index];
    const [step, group] = [stepOf(origin), groups.get(index)];
    if (step === undefined) return shown;
    if (step === 'find_leaks') return [];
    const kept = shown.filter(({ kind }) => kind === 'fault' || (kind === 'store' && changes));
    return group ? [{ kind: 'step', thread, run, origin, text: textOf(step, group) }, ...kept] : kept;
  };
}

/** The events of each step, by the first of them. */
function groupsOf(
  { steps, events }: Trace,
  stepOf: (origin: number) => LibraryStep | undefined,
  isLogStore: (index: number) => boolean,
): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  const open: (number[] | undefined)[] = [];
  for (const step of steps) {
    if (step.kind !== 'execute') continue;
    const { thread, origin, run } = events[step.event];
    const last = open[thread]?.at(-1);
    const goesOn = last !== undefined && events[last].origin === origin && events[last].run === run;
    if (goesOn && !(stepOf(origin) === 'add' && isLogStore(last))) open[thread]!.push(step.event);
    else if (stepOf(origin) === undefined) open[thread] = undefined;
    else groups.set(step.event, (open[thread] = [step.event]));
  }
  return groups;
}
