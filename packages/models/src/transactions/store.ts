import type { Body, Outcome } from './body.js';

/**
 * The shared half of a transaction model: what the committed transactions let the next one read. Each engine is one
 * such store under `explore`. States are never changed in place, and strands are known by their ids.
 */
export interface Store<State> {
  /** The start of a run, before any strand exists. */
  start(memory: readonly number[]): State;
  key(state: State): string;
  /** Each cell's last write. */
  memory(state: State): readonly number[];
  /** The strands `to` begin, `po`-after all that the strands `from` have done. Those end. */
  handOver(state: State, from: readonly number[], to: readonly number[]): State;
  /** A string says why a bound has left out some moves. */
  transact(state: State, strand: number, body: Body): Iterable<Move<State> | string>;
  /** What a crash may leave, once all that the strand `marked` did has persisted. By default just `memory`. */
  survivors?(state: State, marked?: number): Iterable<Survivors>;
}

export interface Move<State> {
  state: State;
  outcome: Outcome;
  /** Present if the transaction reads in one move and commits in a later one. */
  half?: 'begin' | 'commit';
  /** For each read, how many newer versions of its cell it passed over. By default it took the newest of its value. */
  ages?: readonly number[];
}

export interface Survivors {
  memory: readonly number[];
  /** The transactions of the run that the crash undoes, by their place in `ar`. */
  lost: readonly number[];
}
