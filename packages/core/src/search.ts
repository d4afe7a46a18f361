import type { Budget } from './budget.js';
import type { Expr } from './expression.js';
import type { Program } from './program.js';
import type { Row, StateSet } from './states.js';
import type { Witness } from './witness.js';

/**
 * The one interface between engines and analyses. A search explores `program` under `program.model`, tells the observer
 * what it meets, and returns when it has seen everything. It lets every exception through, `LimitReached` too.
 */
export type Search = (program: Program, observer: Observer, budget: Budget) => void;

/** Builds a witness on demand, during the search or after it. */
export type Explain = () => Witness;

/** The same, for one state of a set. For a `Box`, `null` in all cells of a group leaves that group open. */
export type ExplainState = (state: Row) => Witness;

/** A search does no work for a member that is absent. It may report the same thing many times. */
export interface Observer {
  /**
   * The cells that the observer looks at in each kind of state, all by default; the others may then hold anything.
   * If this is given, it looks only at the cells that a `durable` statement's formula reads.
   */
  interest?: Interest;
  /** States that a crash leaves. Volatile cells have their initial values. */
  crash?(states: StateSet, explain: ExplainState): void;
  final?(state: Row, explain: Explain): void;
  /** NVM states at the point where all threads have finished. The fast x86 search adds each cell's last stored value. */
  finished?(states: StateSet, explain: ExplainState, stored?: () => Row): void;
  /** Memory as recovery sees it at its end. */
  recovered?(states: StateSet, explain: ExplainState): void;
  /** NVM states at a `durable(e)` statement. */
  durable?(at: DurableStatement, states: StateSet, explain: ExplainState): void;
  /** NVM states at the given gaps. */
  points?: { gaps: ReadonlySet<number>; see(gap: number, states: StateSet, explain: ExplainState): void };
  fault?(fault: Fault, explain: Explain): void;
  /** A thread waits for ever at `origin`. */
  deadlock?(origin: number, explain: Explain): void;
  /** x86: races, which the caller asks of `psc`. C11: data races and undefined reads. */
  race?(race: Race, explain: Explain): void;
  /** A `.cat` model raises a flag in an execution that it allows. */
  flag?(name: string): void;
  /** Asks for the `linearizable` properties to be judged. `property` indexes `Program.properties`. */
  notLinearizable?(property: number, explain: Explain): void;
  /** A call of the spec returned in a run after a crash. */
  callAfterCrash?(spec: number): void;
  /** Set to 1 at each gap that some run passes. */
  coverage?: Uint8Array;
  /** Every run with at most so many crashes has been searched, for all but these `linearizable` properties. */
  covered?(crashes: number, except: readonly number[]): void;
  /** A bound refused a step, so the search is incomplete. `reason` completes "The search is incomplete: ". */
  cut(reason: string, place?: CutPlace): void;
}

/** Where a bound refused a step, or a thread came to something that its front end cannot run. */
export interface CutPlace {
  origin: number;
  unsupported?: boolean;
}

export type Interest = Partial<Record<'crash' | 'final' | 'finished' | 'recovered', readonly number[]>>;

export interface DurableStatement {
  origin: number;
  formula: Expr;
  registers: readonly number[];
}

export interface Fault {
  kind: 'assertion' | 'runtime-error';
  origin: number;
  thread: number;
  message?: string;
  /** The search knows that a crash came before. A run without one makes a better witness. */
  afterCrash?: true;
}

export interface Race {
  kind: 'race' | 'strong-race' | 'data-race' | 'undefined-read';
  cell: number;
  /** The load or weak flush; for a `data-race`, either access. */
  access: { origin: number; thread: number; flush: boolean };
  writer: { origin: number; thread: number };
  /** The `undefined_unless` of a `.cat` model that fails, if what it finds is no pair of conflicting accesses. */
  undefinedBy?: string;
}

/** herd7's flag for an execution whose behaviour is undefined. */
export const UNDEFINED_FLAG = '*undef*';

/** What a search passes to `cut` when a thread stops at `option unroll`. */
export const UNROLL_CUT = "a loop reached the bound of 'option unroll'";
