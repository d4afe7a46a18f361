import {
  type Choices,
  type CutPlace,
  type Explain,
  type Observer,
  type Row,
  type Trace,
  UNROLL_CUT,
  type Value,
} from '@afterimage/core';
import { BoxTable, statesOf, visibleBox } from './state/box-table.js';
import type { Exploration, ExplorationListener } from './exploration.js';
import { Explorer } from './explorer.js';
import { PointReader } from './points.js';
import { Conflicts } from './reductions/conflicts.js';
import { LazyExplorer } from './reductions/lazy/lazy-explorer.js';
import { scheduleAlong } from './witness/follow.js';
import { NodeKind, type LocalNode } from './state/locals.js';
import { type BoxMachine, RunStatus } from './state/machine.js';
import type { Role } from './reductions/slicer.js';
import { racesIn } from './state/races.js';
import type { Runs } from './runs.js';
import type { SearchScope } from './state/scope.js';
import { OWNED } from './sharing.js';
import { PROTECTED } from './state/protection.js';
import { Slot, type Tables } from './state/tables.js';
import type { Ending } from './witness/trace.js';
import type { RootSource } from './witness/witnesses.js';

/** The search of the threads, or of recovery, in one kind of run. Turns what it meets into news for the observer. */
export class RunSearch implements ExplorationListener {
  readonly explorer: Exploration;
  readonly afterCrash: boolean;
  private readonly machine: BoxMachine;
  private readonly conflicts: Conflicts;
  private readonly tables: Tables;
  private readonly finishedBoxes: BoxTable;
  private readonly finalGroups: number[];
  private readonly points: PointReader;
  /** Observers come in many shapes, which would slow the look-up at the end of each run. */
  private readonly asked: Pick<Observer, 'final' | 'finished'>;
  private wasCut = false;

  constructor(
    private readonly runs: Runs,
    private readonly scope: SearchScope,
    private readonly role: Role,
    readonly observer: Observer,
    /** How many crashes come before its runs, as far as the code can tell. */
    private readonly crashes: number,
  ) {
    this.afterCrash = crashes > 0;
    this.asked = { final: observer.final, finished: observer.finished };
    const { tables, slicer } = runs;
    this.tables = tables;
    this.explorer =
      tables.options.lazy && role === 'threads'
        ? new LazyExplorer(tables, scope, this, observer.final !== undefined || observer.finished !== undefined)
        : new Explorer(tables, scope, this);
    this.points = new PointReader(tables, slicer, observer);
    this.machine = this.explorer.machine;
    this.conflicts = new Conflicts(this.machine);
    this.finishedBoxes = new BoxTable(
      tables,
      tables.groupsOf(slicer.asked('finished')).filter((group) => scope.tracked[group]),
    );
    this.finalGroups = tables.groupsOf(slicer.asked('final'));
  }

  /** Puts the machine at the start of a run. */
  startFresh(memory: readonly Choices[], history: number): void {
    const { machine, scope } = this;
    for (let group = 0; group < memory.length; group++)
      machine.setGroup(group, this.tables.groups.fresh(memory[group], scope.tracked[group] === 1));
    machine.row.set(Slot.History, history);
    machine.row.set(Slot.Prefix, (this.afterCrash ? undefined : this.tables.options.sharing?.emptyPrefix) ?? OWNED);
    this.startThreads();
  }

  /** Puts the machine where recovery has left off. */
  startFrom(recovery: BoxMachine): void {
    this.machine.takeOver(recovery);
    this.machine.setLocal(this.tables.threadCount - 1, this.tables.idle);
    this.startThreads();
  }

  explore(source: RootSource): void {
    this.explorer.explore(() => this.runs.witnesses.number(source));
  }

  /** Not with lazy steps. */
  follow(trace: Trace): void {
    (this.explorer as Explorer).follow(
      () => this.runs.witnesses.number({ kind: 'start' }),
      scheduleAlong(trace, this.machine),
    );
  }

  box(): void {
    if (this.scope.readsBoxes) this.runs.crash(this);
  }

  cut(reason: string, place?: CutPlace): void {
    this.wasCut = true;
    this.observer.cut(reason, place);
  }

  passed(thread: number, node: LocalNode): void {
    const { action } = node.local;
    if (node.kind === NodeKind.Point) this.visitPoint(thread, node);
    else if (action.kind === 'return' && this.afterCrash) this.observer.callAfterCrash?.(action.spec);
    else if (action.kind === 'stop' && action.reason === 'unroll') this.observer.cut(UNROLL_CUT);
    else if (action.kind === 'stop' && (action.reason === 'unsupported' || action.reason === 'limit'))
      this.observer.cut(action.message!, { origin: action.origin, unsupported: action.reason === 'unsupported' });
    else if (action.kind === 'stop' && action.reason !== 'assume') {
      const kind = action.reason === 'assert' ? 'assertion' : 'runtime-error';
      this.observer.fault?.(
        { kind, origin: action.origin, thread, message: action.message, ...(this.afterCrash && { afterCrash: true }) },
        this.explain({ keep: 1 }),
      );
    }
  }

  atPoint(thread: number, node: LocalNode): void {
    this.points.read(this.machine, node, () =>
      this.runs.witnesses.ofCrashState(this.explorer.cursor(), [{ thread, origin: node.local.action.origin }]),
    );
  }

  unexplained(): void {
    const { program, options } = this.tables;
    const { property } = options.histories!;
    this.observer.notLinearizable?.(
      program.properties.indexOf(property),
      this.explain({ keep: 'all', unexplained: property.spec }),
    );
  }

  contention(): void {
    for (const { race, moves } of racesIn(this.machine)) this.observer.race?.(race, this.explain({ keep: 2 }, moves));
  }

  bottom(moving: boolean, refused: boolean): void {
    const { machine, scope } = this;
    this.box();
    if (machine.status >= RunStatus.Stopped || refused) return;
    const unfinished: LocalNode[] = [];
    for (let index = 0; index < scope.threads.length; index++) {
      const node = machine.local(scope.threads[index]);
      if (node.kind === NodeKind.End) continue;
      if (machine.holdsBackLoad(scope.threads[index])) return;
      unfinished.push(node);
    }
    const hasMainEnded = this.tables.programCode.endsWithMain && machine.local(0).kind === NodeKind.End;
    if (!hasMainEnded && (unfinished.length > 0 || moving)) return this.stuck(unfinished);
    if (this.role === 'threads') this.finish();
    else if (machine.status === RunStatus.Whole) this.recovered();
  }

  /** Where the others wait, as under a lock, nothing can happen after the point. */
  private visitPoint(thread: number, node: LocalNode): void {
    const isQuiet = this.machine.buffer(thread).id === 0 && this.conflicts.othersWait(thread);
    if (isQuiet && this.tables.options.reductions.partialOrder) this.atPoint(thread, node);
    else this.runs.probes.visit(this, thread, node);
  }

  private startThreads(): void {
    const { machine } = this;
    machine.row.set(Slot.Status, RunStatus.Whole);
    for (const thread of this.scope.threads) {
      machine.setBuffer(thread, this.tables.buffers.empty);
      machine.setProtection(thread, PROTECTED);
      machine.start(thread, this.crashes);
    }
  }

  private stuck(unfinished: LocalNode[]): void {
    if (this.wasCut || this.machine.status !== RunStatus.Whole) return;
    for (const { local } of unfinished)
      if (local.action.origin >= 0) this.observer.deadlock?.(local.action.origin, this.explain({ keep: 'all' }));
  }

  private finish(): void {
    const { machine, observer, asked, tables } = this;
    if (asked.finished && this.markersCanPass()) {
      const wantsEvery = observer.interest?.finished === undefined;
      const box = wantsEvery
        ? this.finishedBoxes.box(this.finishedBoxes.read(machine))
        : this.finishedBoxes.readNew(machine);
      if (box)
        asked.finished(
          box,
          this.runs.witnesses.ofCrashState(
            this.explorer.cursor(),
            this.scope.threads.map((thread) => ({ thread, origin: -1 })),
          ),
          () => this.lastStored(),
        );
    }
    if (!asked.final || machine.status !== RunStatus.Whole) return;
    const state = this.decidedState();
    if (state) return this.reportFinal(state);
    for (const memory of statesOf(visibleBox(machine), this.finalGroups)) {
      tables.budget.tick();
      this.reportFinal(this.withLocals([...memory]));
    }
  }

  /** The final state, unless a crash has left some group undecided. */
  private decidedState(): Row | undefined {
    const { groupOf, slotOf } = this.tables.layout;
    const memory = new Array<Value>(groupOf.length + this.tables.program.observed.length);
    for (let cell = 0; cell < groupOf.length; cell++) {
      const { content } = this.machine.group(groupOf[cell]);
      if (content === undefined) return undefined;
      memory[cell] = content[slotOf[cell]];
    }
    return this.withLocals(memory);
  }

  /** Adds the observed locals to the values of the cells. */
  private withLocals(row: Value[]): Row {
    const { cells, observed } = this.tables.program;
    for (let index = 0; index < observed.length; index++)
      row[cells.length + index] = this.machine.local(observed[index].thread).local.registers![observed[index].register];
    return row;
  }

  private reportFinal(state: Row): void {
    const cursor = this.explorer.cursor();
    this.asked.final!(state, () => {
      const groups = new Set(this.finalGroups);
      const visible = this.tables.layout.groupOf.map((group, cell) => (groups.has(group) ? state[cell] : null));
      return this.runs.witnesses.trace(cursor, { keep: 'all', visible });
    });
  }

  private markersCanPass(): boolean {
    const { buffers, pointMarker } = this.tables;
    return this.scope.threads.every((thread) => {
      const { entries } = this.machine.buffer(thread);
      return buffers.mayPass(entries, entries.length, pointMarker);
    });
  }

  /** null where no store has decided the cell. */
  private lastStored(): Row {
    const { groupOf, slotOf } = this.tables.layout;
    const row = groupOf.map((group, cell) => this.machine.group(group).content?.[slotOf[cell]] ?? null);
    for (const thread of this.scope.threads)
      for (const { cell, write } of this.machine.buffer(thread).entries.flatMap((entry) => entry.parts ?? [entry]))
        if (write) row[cell] = this.tables.groups.over(row[cell] ?? 0, write);
    return row;
  }

  private recovered(): void {
    const cursor = this.explorer.cursor();
    this.observer.recovered?.(visibleBox(this.machine), (visible) =>
      this.runs.witnesses.trace(cursor, { keep: 'all', visible }),
    );
    if (this.tables.program.options.restart) this.runs.restart(this, cursor);
  }

  private explain(ending: Ending, further?: number[]): Explain {
    const cursor = this.explorer.cursor(further);
    return () => this.runs.witnesses.trace(cursor, ending);
  }
}
