import { type CellMask, hasCell, maskOf } from '@afterimage/core';
import type { FutureEstimate } from '../code/learned-futures.js';
import type { RunKind, Tables } from './tables.js';

/** What one part of a search is for. All else is sliced away. */
export interface Slice {
  run: RunKind;
  /** The threads that run: all of the program's, or recovery. */
  threads: number[];
  /** The cells whose content after a crash at any moment is wanted. Undefined if no crash is. */
  crash?: Iterable<number>;
  /** The cells that points will ask about. */
  points: Iterable<number>;
  /** The cells whose content after a crash at the end is wanted. */
  finished: Iterable<number>;
  /** The cells whose visible value at the end is wanted. */
  final: Iterable<number>;
  /** It is the search after a point, to which other points are nothing. */
  ignoresPoints?: boolean;
}

const FEW_THREADS = 6;
const FEW_USERS = 3;

/** A slice, in the forms that the inner loops need. */
export class SearchScope {
  readonly run: RunKind;
  readonly threads: readonly number[];
  readonly readsBoxes: boolean;
  readonly ignoresPoints: boolean;
  /** For each group, whether the search keeps its survivors. */
  readonly tracked: Uint8Array;
  /** For each group, whether a step that takes survivors from it must leave the choice not to be taken. */
  readonly guarded: Uint8Array;
  readonly guardedCells: CellMask;
  readonly crashGroups: readonly number[];
  readonly finalCells: CellMask;
  /** The groups that are not tracked, and whose value may cease to matter. */
  readonly forgettable: readonly number[];
  /** For each thread, the tracked groups that it may flush. */
  readonly flushable: (readonly number[])[] = [];
  /** Threads with equal code. */
  readonly symmetric: (readonly number[])[];
  /** The threads that leave something to forget when they end. */
  readonly retiring: readonly number[];
  readonly hasManyThreads: boolean;
  /** Nobody asks what threads that only read do together. */
  readonly dropsReaders: boolean;
  private readonly users: (number[] | undefined)[];
  private readonly neighbours: (number[] | undefined)[] = [];

  constructor(
    private readonly tables: Tables,
    slice: Slice,
    readonly futures: FutureEstimate,
  ) {
    const { program, layout, code, options } = tables;
    const groupsOf = (...lists: Iterable<number>[]): number[] =>
      tables.groupsOf(
        lists
          .reduce<number[]>((all, cells) => all.concat([...cells]), [])
          .filter((cell) => program.cells[cell].persistent),
      );
    const flags = (groups: number[]): Uint8Array => {
      const flagged = new Uint8Array(layout.groups.length);
      for (const group of groups) flagged[group] = 1;
      return flagged;
    };
    const { threads, crash = [], points, finished, final } = slice;
    const guarded = groupsOf(crash, points);
    this.run = slice.run;
    this.threads = threads;
    this.readsBoxes = slice.crash !== undefined;
    this.ignoresPoints = slice.ignoresPoints ?? false;
    this.crashGroups = groupsOf(crash);
    this.guarded = flags(guarded);
    this.guardedCells = maskOf(
      program.cells.length,
      guarded.flatMap((group) => layout.groups[group]),
    );
    this.tracked = flags(groupsOf(crash, points, finished));
    this.finalCells = maskOf(program.cells.length, final);
    const mayHalt = this.readsBoxes || guarded.length > 0;
    const lasts = (group: number): boolean => !mayHalt && hasCell(this.finalCells, layout.groups[group][0]);
    // Forgetting a value on a mere estimate would lead to runs that are not real.
    const knowsFutures = code.every((table) => table.code.mayLater);
    this.forgettable =
      options.reductions.slicing && knowsFutures
        ? [...layout.groups.keys()].filter((group) => !this.tracked[group] && !lasts(group))
        : [];
    const tracksAny = this.tracked.includes(1);
    for (let thread = 0; thread < tables.threadCount; thread++) {
      const flushed = tracksAny && threads.includes(thread) ? tables.groupsIn(code[thread].ever.orders) : [];
      this.flushable.push(flushed.filter((group) => this.tracked[group]));
    }
    this.retiring = threads.filter((thread) => options.watchesRaces || this.flushable[thread].length > 0);
    this.dropsReaders =
      futures.isReadOnly !== undefined && !options.watchesRaces && [...final, ...finished].length === 0;
    this.hasManyThreads = threads.length > FEW_THREADS;
    const classes = [...new Set(threads.map((thread) => code[thread]))].map((table) =>
      threads.filter((each) => code[each] === table),
    );
    this.symmetric = options.reductions.symmetry ? classes.filter((members) => members.length > 1) : [];
    this.users = program.cells.map(() => (threads.length > 1 ? undefined : []));
  }

  /** The other threads that share with this one a cell that few use. */
  neighboursOf(thread: number): readonly number[] {
    return (this.neighbours[thread] ??= this.findNeighbours(thread));
  }

  /** The threads that may ever have to do with a cell; none if only one thread runs. */
  usersOf(cell: number): readonly number[] {
    return (this.users[cell] ??= this.findUsers(cell));
  }

  // These stand apart because a function with a closure in it allocates at every call.
  private findNeighbours(thread: number): number[] {
    const groups = this.users.map((_, cell) => this.usersOf(cell));
    const near = groups.filter((users) => users.length <= FEW_USERS && users.includes(thread)).flat();
    return [...new Set(near)].filter((other) => other !== thread);
  }

  private findUsers(cell: number): number[] {
    return this.threads.filter((thread) => {
      const { reads, writes, orders } = this.futures.ever(this.tables.code[thread]);
      return hasCell(reads, cell) || hasCell(writes, cell) || hasCell(orders, cell);
    });
  }
}
