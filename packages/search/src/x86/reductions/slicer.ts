import { cellsMentioned, type Expr, hasCell, type Observer, type Program } from '@afterimage/core';
import type { Slice } from '../state/scope.js';
import type { RunKind, Tables } from '../state/tables.js';

export type Role = 'threads' | 'recovery';

/** What an observer can hear of in recovery and in reruns of the threads, and what only in those. */
const IN_EVERY_RUN = ['fault', 'deadlock', 'coverage', 'recovered', 'durable', 'points'] as const;
const IN_RERUNS = ['final', 'finished', 'race'] as const;

/** Works out what each part of a search must keep, from what the observer asks for. */
export class Slicer {
  /** Whether the observer can learn anything from a run after a crash. */
  readonly followsCrashes: boolean;
  /** The cells whose content after a crash matters, to the observer or to later runs. Undefined if no crash does. */
  readonly crashCells: number[] | undefined;
  private readonly program: Program;
  private readonly everyCell: number[];

  constructor(
    private readonly tables: Tables,
    private readonly observer: Observer,
    skipsCrashes = false,
  ) {
    const { program, rules, options } = tables;
    const { restart, crashes } = program.options;
    this.program = program;
    this.everyCell = [...program.cells.keys()];
    const canCrash = rules.crashes && crashes !== 0 && !skipsCrashes;
    const asksAny = (members: readonly (keyof Observer)[]): boolean => members.some((member) => observer[member]);
    const watchesCalls = options.histories !== undefined && options.histories.property.strength !== 'plain';
    const watchesLaterCrashes = observer.crash !== undefined && crashes !== 1;
    const watchesEveryRun = asksAny(IN_EVERY_RUN) || watchesCalls || watchesLaterCrashes;
    const watchesReruns = restart && (watchesEveryRun || asksAny(IN_RERUNS));
    this.followsCrashes = canCrash && (watchesReruns || (program.recovery !== undefined && watchesEveryRun));
    const later = this.followsCrashes
      ? [...this.wantedAfterRecovery(), ...this.readBy('recovery'), ...this.pointCells('recovery')]
      : [];
    const inReruns = this.followsCrashes && restart ? [...this.pointCells('threads'), ...this.asked('finished')] : [];
    this.crashCells =
      this.followsCrashes || (rules.crashes && observer.crash)
        ? [...new Set([...this.asked('crash'), ...later, ...inReruns])]
        : undefined;
  }

  /** `mayCrash` is false in the run after the last crash. */
  of(role: Role, run: RunKind, mayCrash: boolean): Slice {
    const goesOn = role === 'threads' || this.program.options.restart;
    return {
      run,
      threads: this.threadsOf(role),
      crash: mayCrash ? this.crashCells : undefined,
      points: [...this.pointCells(role), ...(role === 'recovery' && goesOn ? this.pointCells('threads') : [])],
      finished: goesOn ? this.asked('finished') : [],
      final: role === 'threads' ? [...this.asked('final'), ...this.asked('finished')] : this.wantedAfterRecovery(),
    };
  }

  /** The cells that the observer looks at in one kind of state. */
  asked(kind: 'crash' | 'final' | 'finished' | 'recovered'): readonly number[] {
    return this.observer[kind] ? this.sliced(this.observer.interest?.[kind]) : [];
  }

  /** The cells that the observer looks at in the states at a `durable` statement. */
  askedBy(formula: Expr | undefined, registers?: readonly number[]): readonly number[] {
    return this.sliced(formula && this.observer.interest && cellsMentioned(formula, registers));
  }

  private sliced(cells: readonly number[] | undefined): readonly number[] {
    return cells && this.tables.options.reductions.slicing ? cells : this.everyCell;
  }

  private wantedAfterRecovery(): number[] {
    return [
      ...this.asked('recovered'),
      ...(this.program.options.restart ? [...this.readBy('threads'), ...this.asked('final')] : []),
    ];
  }

  private threadsOf(role: Role): number[] {
    const { threads, recovery } = this.program;
    return role === 'threads' ? [...threads.keys()] : recovery ? [threads.length] : [];
  }

  private readBy(role: Role): readonly number[] {
    const reads = this.threadsOf(role).map((thread) => this.tables.code[thread].ever.reads);
    return this.sliced(this.everyCell.filter((cell) => reads.some((mask) => hasCell(mask, cell))));
  }

  private pointCells(role: Role): number[] {
    const { durable, points: gaps } = this.observer;
    const cellsOf = (thread: number): readonly number[] =>
      this.tables.code[thread].code.points?.flatMap((point) =>
        point.op === 'durable' ? this.askedBy(point.formula) : this.everyCell,
      ) ?? (this.tables.rules.crashes && (durable || gaps) ? this.everyCell : []);
    return [...new Set(this.threadsOf(role).flatMap(cellsOf))];
  }
}
