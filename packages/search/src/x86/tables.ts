import {
  allThreads,
  type Budget,
  type Choices,
  type Instruction,
  Interpreter,
  type Layout,
  type Program,
} from '@afterimage/core';
import { Accesses } from './accesses.js';
import { batchesIn } from './bulk.js';
import { layoutOf } from './choices.js';
import { type CellMask, hasCell } from './footprint.js';
import { Futures } from './future.js';
import { type GroupState, GroupTable } from './groups.js';
import type { HistoryTable } from './history.js';
import { Kind, type LocalContext, LocalNode, LocalTable } from './locals.js';
import { Chunking } from './packed.js';
import { Pointers } from './pointers.js';
import { type Rules, rulesOf } from './rules.js';
import type { Sharing } from './sharing.js';
import { BufferTable } from './store-buffer.js';

/** Each can be turned off, so that a test can show that it keeps the answers and saves states. */
export interface Reductions {
  partialOrder: boolean;
  /** A store to a node that nothing points to yet conflicts with nobody. */
  privacy: boolean;
  symmetry: boolean;
  deadLocals: boolean;
  /** Forgets the history of cells that no property reads, and the value of cells that nobody will read. */
  slicing: boolean;
}

export const ALL_REDUCTIONS: Reductions = {
  partialOrder: true,
  privacy: true,
  symmetry: true,
  deadLocals: true,
  slicing: true,
};

export interface TableOptions {
  reductions: Reductions;
  /** The `gap`, `durable`, `call` and `return` instructions that the search stops at. */
  pausesAt: (instruction: Instruction) => boolean;
  coverage: { threads?: Uint8Array; recovery?: Uint8Array };
  watchesRaces: boolean;
  histories?: HistoryTable;
  sharing?: Sharing;
}

/** The positions in a state's row that do not depend on the program. Each thread's local state and buffer follow. */
export const enum Slot {
  Status,
  History,
  /** See `Sharing`. */
  Lineage,
  Threads,
}

/** Everything that one search interns. A state is a row of numbers in these tables. */
export class Tables implements LocalContext {
  readonly rules: Rules;
  readonly layout: Layout;
  /** The threads, and recovery whether or not there is one. */
  readonly threadCount: number;
  readonly groups: GroupTable;
  readonly pointers: Pointers;
  readonly locals: LocalNode[] = [];
  readonly buffers: BufferTable;
  /** Threads with equal code share a table. */
  readonly code: LocalTable[];
  /** A thread that is not running. It has number 0, as the empty buffer has. */
  readonly idle: LocalNode;
  readonly stopped: LocalNode;
  readonly pointMarker: LocalNode;
  readonly groupsOfLine: number[][];
  /** Each group's initial content. */
  readonly initial: Choices[];
  /** For each group, the state that stands for a value that does not matter. */
  readonly blank: GroupState[];
  /** Where each thread's protection against strong races starts in a row, and where the groups do. */
  readonly protectionSlots: number;
  readonly groupSlots: number;
  readonly chunking: Chunking;

  constructor(
    readonly program: Program,
    readonly options: TableOptions,
    readonly budget: Budget,
  ) {
    this.rules = rulesOf(program);
    this.layout = layoutOf(program);
    this.threadCount = program.threads.length + 1;
    this.groups = new GroupTable(this.threadCount * (this.rules.promotes ? 3 : 1));
    // Otherwise a pointer may become visible before an earlier store, or a flush take effect before its address is loaded.
    const hasPrivacy = options.reductions.privacy && this.rules.fifo && !this.rules.promotes && this.threadCount > 2;
    this.pointers = new Pointers(program, hasPrivacy ? program.threads.map(({ code }) => code) : []);
    this.buffers = new BufferTable(this);
    [this.idle, this.stopped, this.pointMarker] = [Kind.End, Kind.Stopped, Kind.Marker].map((kind) =>
      this.codeless(kind),
    );
    this.code = this.localTables();
    this.groupsOfLine = program.lines.map((line) => [...new Set(line.map((cell) => this.layout.groupOf[cell]))]);
    this.initial = this.layout.groups.map((cells) =>
      this.groups.choices.of([cells.map((cell) => program.cells[cell].initial)]),
    );
    this.blank = this.layout.groups.map((cells) =>
      this.groups.fresh(this.groups.choices.of([cells.map(() => 0)]), false),
    );
    this.protectionSlots = Slot.Threads + 2 * this.threadCount;
    this.groupSlots = this.protectionSlots + (options.watchesRaces ? this.threadCount : 0);
    this.chunking = new Chunking(this.groupSlots + this.layout.groups.length, budget);
  }

  /** In order. */
  groupsOf(cells: readonly number[]): number[] {
    return [...new Set(cells.map((cell) => this.layout.groupOf[cell]))].sort((a, b) => a - b);
  }

  /** The groups that have a cell in the mask. */
  groupsIn(mask: CellMask): number[] {
    return this.layout.groups.flatMap((cells, group) => (cells.some((cell) => hasCell(mask, cell)) ? [group] : []));
  }

  private codeless(kind: Kind): LocalNode {
    const node = new LocalNode(
      this.locals.length,
      kind,
      { pc: 0, registers: [], action: { kind: 'end', origin: -1 } },
      undefined,
    );
    node.footprint = this.buffers.empty.footprint;
    this.locals.push(node);
    return node;
  }

  private localTables(): LocalTable[] {
    const { program, budget } = this;
    const { pausesAt, coverage, reductions } = this.options;
    const accesses = new Accesses(program, this.pointers);
    const byCode = new Map<string, LocalTable>();
    return allThreads(program).map(({ code }, thread) => {
      const isRecovery = thread === program.threads.length;
      const observed = program.observed.filter((local) => local.thread === thread).map((local) => local.register);
      const isAlone = isRecovery || observed.length > 0 || program.threads.length === 1;
      const key = isAlone ? `${thread}` : JSON.stringify(code);
      if (!byCode.has(key)) {
        const options = { budget, pausesAt, coverage: isRecovery ? coverage.recovery : coverage.threads };
        const forgetful = new Interpreter(program, code, observed, options);
        const interpreter = reductions.deadLocals
          ? forgetful
          : new Interpreter(program, code, observed, { ...options, keepsDead: true });
        byCode.set(
          key,
          new LocalTable(
            this,
            interpreter,
            new Futures(program, forgetful, accesses, pausesAt, budget),
            reductions.partialOrder ? batchesIn(code, this) : new Map(),
          ),
        );
      }
      return byCode.get(key)!;
    });
  }
}
