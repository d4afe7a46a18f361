import type { TransactionBody, TransactionOutcome } from './body.js';

/**
 * The shared half of a transaction model: what the committed transactions let the next one read. Each engine is one
 * such database under `exploreTransactions`. States are never changed in place, and clients are known by their ids.
 */
export interface Database<State> {
  /** The start of a run, before any client exists. */
  start(memory: readonly number[]): State;
  key(state: State): string;
  /** Each cell's last write. */
  memory(state: State): readonly number[];
  /** The clients `to` begin, `po`-after all that the clients `from` have done. Those end. */
  handOver(state: State, from: readonly number[], to: readonly number[]): State;
  transact(state: State, client: number, body: TransactionBody): Iterable<DatabaseMove<State> | CutReason>;
  /** What a crash may leave, once all that the client `marked` did has persisted. By default just `memory`. */
  survivors?(state: State, marked?: number): Iterable<SurvivingState>;
}

/** Why a bound has left out some moves. */
export type CutReason = string;

export interface DatabaseMove<State> {
  state: State;
  outcome: TransactionOutcome;
  /** Present if the transaction reads in one move and commits in a later one. */
  half?: 'begin' | 'commit';
  /** For each read, how many newer versions of its cell it passed over. By default it took the newest of its value. */
  ages?: readonly number[];
}

export interface SurvivingState {
  memory: readonly number[];
  /** The transactions of the run that the crash undoes, by their place in `ar`. */
  lost: readonly number[];
}
