import type { Explain, Observer, Picture, Program, Row } from '@afterimage/core';
import { type C11Execution, type ProgramPoint, type RacingPair, UNDEF } from '@afterimage/models/rules';

/** How a run or an execution ends. */
export interface C11Ending {
  ends: readonly ProgramPoint[];
  /** The final value of each cell. */
  memory: readonly number[];
  races: readonly RacingPair[];
  /** Points that the threads went through. */
  passed: readonly ProgramPoint[];
}

/** Draws the witness, pointing out a race in it if there is one to show. */
export type DrawWitness = (race?: RacingPair) => Picture;

/** Tells the observer each final state and finding once. */
export class OutcomeReporter {
  private readonly told = new Set<string>();

  constructor(
    private readonly program: Program,
    private readonly observer: Observer,
  ) {}

  /** Whether `report` would tell the observer anything. */
  isNews(ending: C11Ending): boolean {
    if (!ending.passed.every((point) => this.isCovered(point))) return true;
    return this.itemsOf(ending).some(({ key }) => !this.told.has(key));
  }

  isCovered({ gaps }: ProgramPoint): boolean {
    return gaps.every((gap) => this.observer.coverage![gap] === 1);
  }

  report(ending: C11Ending, draw: DrawWitness): void {
    for (const point of ending.passed) this.cover(point);
    for (const { key, race, tell } of this.itemsOf(ending)) {
      if (this.told.has(key)) continue;
      this.told.add(key);
      tell(() => draw(race));
    }
  }

  cover({ gaps }: ProgramPoint): void {
    for (const gap of gaps) this.observer.coverage![gap] = 1;
  }

  private itemsOf({ ends, memory, races }: C11Ending): OutcomeItem[] {
    const { observer } = this;
    const items: OutcomeItem[] = [];
    if (observer.final && ends.every(({ halt }) => halt?.kind === 'end')) {
      const locals = this.program.observed.map(({ thread, register }) => ends[thread].local.registers[register]);
      const row: Row = [...memory, ...locals].map((value) => (value === UNDEF ? null : value));
      items.push({ key: row.join(), tell: (explain) => observer.final!(row, explain) });
    }
    for (const { halt, thread } of ends) {
      if (observer.fault && halt?.kind === 'fault') {
        const fault = { kind: halt.fault, origin: halt.origin, thread, message: halt.message };
        items.push({ key: JSON.stringify(fault), tell: (explain) => observer.fault!(fault, explain) });
      }
      if (observer.deadlock && halt?.kind === 'idle' && ends.every((end) => endsOrWaitsForEver(end, memory)))
        items.push({ key: `deadlock ${halt.origin}`, tell: (explain) => observer.deadlock!(halt.origin, explain) });
    }
    for (const race of races)
      items.push({ key: JSON.stringify(race.race), race, tell: (explain) => observer.race?.(race.race, explain) });
    return items;
  }
}

interface OutcomeItem {
  key: string;
  race?: RacingPair;
  tell(explain: Explain): void;
}

const endsOrWaitsForEver = ({ halt }: ProgramPoint, memory: readonly number[]): boolean =>
  halt?.kind === 'end' || (halt?.kind === 'idle' && halt.reads.every(({ cell, value }) => memory[cell] === value));

/** A cell's final value is that of its last write in `mo`. */
export function endingOf({ cells }: Program, { events, mo, ends }: C11Execution, races: RacingPair[]): C11Ending {
  const memory = cells.map(({ initial }) => initial);
  for (const writes of mo) {
    const { cell, value } = events[writes.at(-1)!].label;
    memory[cell] = value;
  }
  return { ends, memory, races, passed: events.map(({ label }) => label.next) };
}
