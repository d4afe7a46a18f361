import {
  type Budget,
  type CellMask,
  type Choices,
  hasCell,
  isExecutable,
  type Layout,
  type Program,
  type ProgramCode,
  valueAfterCrash,
} from '@afterimage/core';
import { layoutOf } from './choices.js';
import { type GroupState, GroupTable } from './groups.js';
import type { HistoryTable } from './history.js';
import { instructionCodeOf } from '../code/instruction-code.js';
import {
  addNode,
  type Annotation,
  annotationOf,
  NodeKind,
  type LocalContext,
  type LocalNode,
  LocalTable,
} from './locals.js';
import { Chunking } from './packed.js';
import { Pointers } from '../code/pointers.js';
import { type Rules, rulesOf } from '../rules.js';
import type { Sharing } from '../sharing.js';
import { BufferTable } from './store-buffer.js';

/** Each can be turned off, so that a test can show that it keeps the answers and saves states. */
export interface Reductions {
  partialOrder: boolean;
  /** A store to a node that nothing points to yet conflicts with nobody. */
  privacy: boolean;
  /** In place of a large stubborn set, one load is made now or waits for another outcome. */
  postponement: boolean;
  symmetry: boolean;
  deadLocals: boolean;
  /** Forgets the history of cells that no property reads, and the value of cells that nobody will read. */
  slicing: boolean;
  /** With lazy steps, skips a state if another can show all that it can. */
  subsumption: boolean;
  /** With lazy steps, takes a store or a read early until another thread is seen to mind that. */
  earlySteps: boolean;
  /** A last recovery that can only fail or hang is first run on plain memory, and searched only if it does. */
  plainRecovery: boolean;
}

export const ALL_REDUCTIONS: Reductions = {
  partialOrder: true,
  privacy: true,
  postponement: true,
  symmetry: true,
  deadLocals: true,
  slicing: true,
  subsumption: true,
  earlySteps: true,
  plainRecovery: true,
};

/** The parts of a search, as far as users can tell them apart. */
export type RunKind = 'first run' | 'recovery' | 'rerun' | 'point';

export type StateCounter = (run: RunKind, thread: number, origin: number) => void;

export interface SearchSettings {
  onState?: StateCounter;
  reductions: Reductions;
  /** The `gap`, `durable`, `call` and `return` instructions that the search stops at. */
  pausesAt: (annotation: Annotation) => boolean;
  coverage: { threads?: Uint8Array; recovery?: Uint8Array };
  watchesRaces: boolean;
  /** Whether the threads are searched with lazy steps, in place of stubborn sets. */
  lazy: boolean;
  postponesAnyLoad?: boolean;
  histories?: HistoryTable;
  sharing?: Sharing;
}

/** The positions in a state's row that do not depend on the program. Each thread's local state and buffer follow. */
export const enum Slot {
  Status,
  History,
  /** See `Sharing`. */
  Prefix,
  Threads,
}

/** Lazy steps gain little from knowing exactly what a thread may do later: early steps find that out. */
const LAZY_EFFORT = 0.003;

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
  readonly programCode: ProgramCode;
  /** A thread that is not running. It has number 0, as the empty buffer has. */
  readonly idle: LocalNode;
  readonly pointMarker: LocalNode;
  readonly groupsOfLine: readonly (readonly number[])[];
  /** Each group's initial content. */
  readonly initial: Choices[];
  /** The same, but for the volatile cells that a crash resets to something else. */
  readonly afterCrash: Choices[];
  /** For each group, the state that stands for a value that does not matter. */
  readonly blank: GroupState[];
  /** Where each thread's protection against strong races starts in a row, and where the groups do. */
  readonly protectionSlots: number;
  readonly groupSlots: number;
  readonly chunking: Chunking;

  constructor(
    readonly program: Program,
    readonly options: SearchSettings,
    readonly budget: Budget,
  ) {
    this.rules = rulesOf(program);
    this.layout = layoutOf(program);
    this.threadCount = program.threads.length + 1;
    // Otherwise a pointer may become visible before an earlier store, or a flush take effect before its address is loaded.
    const hasPrivacy = options.reductions.privacy && this.rules.fifo && !this.rules.promotes && this.threadCount > 2;
    this.pointers = new Pointers(program, hasPrivacy ? program.threads.map(({ code }) => code) : []);
    const { pausesAt, coverage, reductions } = options;
    const code = (this.programCode = isExecutable(program)
      ? program.code
      : instructionCodeOf(program, this.pointers, {
          budget,
          coverage,
          pausesAt: (instruction) => pausesAt(annotationOf(instruction)),
          keepsDead: !reductions.deadLocals,
          effort: options.lazy ? LAZY_EFFORT : 1,
          joinsPicks: reductions.partialOrder,
        }));
    this.groups = new GroupTable(this.threadCount * (this.rules.promotes ? 3 : 1), code, budget);
    this.buffers = new BufferTable(this);
    this.idle = this.placeholder(NodeKind.End);
    this.pointMarker = this.placeholder(NodeKind.Marker);
    const tables = new Map([...new Set(code.threads)].map((each) => [each, new LocalTable(this, each)]));
    this.code = code.threads.map((each) => tables.get(each)!);
    this.groupsOfLine = program.options.orderedLines
      ? program.lines.map((line) => line.slice(0, 1).map((cell) => this.layout.groupOf[cell]))
      : program.lines;
    this.initial = this.layout.groups.map((cells) =>
      this.groups.choices.of([cells.map((cell) => program.cells[cell].initial)]),
    );
    this.afterCrash = this.layout.groups.map((cells, group) =>
      cells.some((cell) => program.cells[cell].afterCrash !== undefined)
        ? this.groups.choices.of([cells.map((cell) => valueAfterCrash(program.cells[cell]))])
        : this.initial[group],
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
    const isListed = new Uint8Array(this.layout.groups.length);
    for (const cell of cells) isListed[this.layout.groupOf[cell]] = 1;
    const groups: number[] = [];
    for (let group = isListed.indexOf(1); group >= 0; group = isListed.indexOf(1, group + 1)) groups.push(group);
    return groups;
  }

  /** The groups that have a cell in the mask. */
  groupsIn(mask: CellMask): number[] {
    const { groups } = this.layout;
    return [...groups.keys()].filter((group) => groups[group].some((cell) => hasCell(mask, cell)));
  }

  private placeholder(kind: NodeKind): LocalNode {
    const node = addNode(this, kind, { action: { kind: 'end', origin: -1 } });
    node.footprint = this.buffers.empty.footprint;
    return node;
  }
}
