import type { Budget, Program } from '@afterimage/core';
import type { CrashCondition } from './crash-condition.js';
import type { EventTimes, TracedWrite } from './event-times.js';
import { BadWitness } from './symptom.js';
import { byCell, contributors, MemoryView } from './words.js';

/** The crash that ends one run of a minimal counterexample. */
export interface MildestCrash {
  run: number;
  condition: CrashCondition;
  /** The cells that the condition reads. */
  evidence: number[];
  /** The state that it leaves. */
  read: (cell: number) => number;
  /** The writes that this state shows, of those cells and of the cells that persist in order with them. */
  persisted: TracedWrite[];
  /** The later writes to the same cells. */
  lost: TracedWrite[];
  /** The write with which the error first appears, if it takes one beyond the markers. */
  trigger?: TracedWrite;
  /** The error shows with any one of very many losses, as when a long `copy` is not flushed. */
  isWide: boolean;
}

/** Each loss that is spared costs a reading of the state. After so many, the next one that shows the error stays. */
export const WIDE_CRASH = { sparedLosses: 256 };

interface CrashedRun {
  run: number;
  /** They have to reach NVM, whatever else does. */
  markers: number[];
  condition: CrashCondition;
  /** The events that some events cannot happen without. */
  closure: (roots: number[]) => Set<number>;
}

/**
 * Moves the crash of a run as early as the error allows, and then lets it lose as little as the error allows.
 * Neither can make the run impossible: a crash may always come sooner, and a visible store may always persist.
 */
export function mildestCrash(
  program: Program,
  times: EventTimes,
  { run, markers, condition, closure }: CrashedRun,
  budget: Budget,
): MildestCrash {
  const { visibleAt } = times;
  const { memory, writes: all } = times.runs[run];
  const writes = all.filter(({ cell }) => program.cells[cell].persistent);
  const unitOf = (cell: number): number => (program.options.orderedLines ? program.cells[cell].line : cell);
  const within = (list: TracedWrite[], cells: Set<number>): TracedWrite[] => {
    const units = new Set([...cells].map(unitOf));
    return list.filter(({ cell }) => units.has(unitOf(cell)));
  };
  const stateAfter = (persisted: TracedWrite[]): MemoryView =>
    new MemoryView(program, (cell) => memory[cell], persisted);
  const judge = (state: Pick<MemoryView, 'read'>): { wrong: boolean; cells: Set<number> } => {
    budget.tick();
    const cells = new Set<number>();
    return { wrong: condition((cell) => (cells.add(cell), state.read(cell))), cells };
  };

  const survivors = writes.filter(({ event }) => times.persisted.has(event));
  let time = markers.reduce((latest, marker) => Math.max(latest, visibleAt[marker]), -1);
  let count = survivors.filter(({ event }) => visibleAt[event] <= time).length;
  const growing = stateAfter(survivors.slice(0, count));
  let verdict = judge(growing);
  let trigger: TracedWrite | undefined;
  while (!verdict.wrong && count < survivors.length) {
    trigger = survivors[count++];
    time = visibleAt[trigger.event];
    growing.write(trigger);
    if (verdict.cells.has(trigger.cell)) verdict = judge(growing);
  }
  if (!verdict.wrong) throw new BadWitness();

  let { cells } = verdict;
  const early = survivors.slice(0, count);
  const kept = closure([...markers, ...shownOf(within(early, cells)).map(({ event }) => event)]);
  const candidates = writes.filter(({ event }) => kept.has(event) && visibleAt[event] <= time);
  const whole = new Set<number>();
  const least = stateAfter(candidates.filter(({ event }) => times.persisted.has(event)));
  const most = stateAfter(candidates);
  const read = (cell: number): number => (whole.has(unitOf(cell)) ? most : least).read(cell);
  let spared = 0;
  let isWide = false;
  const losers = candidates.filter(({ event }) => !times.persisted.has(event));
  for (const unit of new Set(losers.map(({ cell }) => unitOf(cell)))) {
    budget.tick();
    whole.add(unit);
    if (!(program.options.orderedLines ? program.lines[unit] : [unit]).some((cell) => cells.has(cell))) continue;
    isWide = spared === WIDE_CRASH.sparedLosses;
    const milder = isWide ? undefined : judge({ read });
    if (milder?.wrong) [cells, spared] = [milder.cells, spared + 1];
    else whole.delete(unit);
  }
  const persisted = candidates.filter(({ event, cell }) => times.persisted.has(event) || whole.has(unitOf(cell)));
  const durable = new Set(persisted);
  return {
    run,
    condition,
    evidence: [...cells],
    read,
    persisted: shownOf(within(persisted, cells)),
    lost: within(writes, cells).filter((write) => !durable.has(write)),
    trigger,
    isWide,
  };
}

/** The writes that later ones do not hide. */
const shownOf = (writes: TracedWrite[]): TracedWrite[] =>
  [...byCell(writes).values()].flatMap((own) => contributors(own).found.map(({ write }) => write));
