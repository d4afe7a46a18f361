import type { Budget, Program } from '@afterimage/core';
import { bodyAt } from './body.js';
import type { Move, Store } from './store.js';
import type { Position, Strand, Strands } from './strands.js';

export interface State<Shared> {
  /** The threads, or else recovery. A strand at a fork is followed by its branches, once they have started. */
  positions: readonly Position[];
  shared: Shared;
  crashes: number;
}

/** What a witness needs to know of a step. */
export type Step =
  | ({ kind: 'transaction' } & Omit<Move<unknown>, 'state'>)
  | { kind: 'handover'; from: readonly Strand[]; to: readonly Strand[] }
  | { kind: 'choice'; at: Position; value: number }
  | { kind: 'crash'; memory: readonly number[]; lost: readonly number[] }
  | { kind: 'pass' };

/** A string says why a bound has left out some steps. */
export type Transition<Shared> = [Step, State<Shared>] | string;

/** The thread pool semantics of the abstract-executions draft (Fig. 3), over any store. */
export class Pool<Shared> {
  constructor(
    private readonly program: Program,
    private readonly strands: Strands,
    private readonly store: Store<Shared>,
    private readonly budget: Budget,
  ) {}

  /** The first state of the run after so many crashes. */
  startRun(memory: readonly number[], crashes: number): State<Shared> {
    const { threads, recovery } = this.program;
    const positions = crashes > 0 && recovery ? [this.strands.start(threads.length)] : this.startThreads();
    return this.handOver({ positions: [], shared: this.store.start(memory), crashes }, [], positions, positions)[1];
  }

  isRecovering({ positions }: State<Shared>): boolean {
    return positions[0]?.strand.thread === this.program.threads.length;
  }

  /** Every step but a crash. */
  *transitions(state: State<Shared>): Iterable<Transition<Shared>> {
    for (const [index, position] of state.positions.entries()) {
      const { action } = position.local;
      const to = (next: Position): State<Shared> => this.advance(state, index, next, state.shared);
      if (position.parked) continue;
      switch (action.kind) {
        case 'begin':
        case 'load':
        case 'store':
        case 'update':
          yield* this.commit(state, index);
          break;
        case 'choose':
          for (const value of action.values)
            yield [{ kind: 'choice', at: position, value }, to(this.strands.resume(position, value))];
          break;
        case 'gap':
        case 'durable':
          yield [{ kind: 'pass' }, to(this.strands.resume(position))];
          break;
        case 'fork':
          yield* this.forkOrJoin(state, index);
          break;
        case 'end':
          if (this.program.options.restart && this.isRecovering(state)) {
            const threads = this.startThreads();
            yield this.handOver(state, [position], threads, threads);
          }
      }
    }
  }

  /** PCOMMIT. */
  private *commit(state: State<Shared>, index: number): Iterable<Transition<Shared>> {
    const position = state.positions[index];
    const body = bodyAt(position, this.strands, this.budget);
    for (const move of this.store.transact(state.shared, position.strand.id, body)) {
      if (typeof move === 'string') yield move;
      else {
        const { outcome, half, ages } = move;
        const next = half === 'begin' ? position : outcome.next;
        yield [{ kind: 'transaction', outcome, half, ages }, this.advance(state, index, next, move.state)];
      }
    }
  }

  private *forkOrJoin(state: State<Shared>, index: number): Iterable<Transition<Shared>> {
    const parent = state.positions[index];
    const branches = state.positions.filter(({ strand }) => strand.parent === parent.strand);
    if (branches.length === 0) {
      const started = this.strands.fork(parent);
      yield this.handOver(state, [parent], started, state.positions.toSpliced(index + 1, 0, ...started));
    } else if (branches.every(({ local }) => local.action.kind === 'join')) {
      const joined = this.strands.join(parent, branches);
      yield this.handOver(state, branches, [joined], state.positions.toSpliced(index, branches.length + 1, joined));
    }
  }

  private handOver(
    state: State<Shared>,
    ended: Position[],
    begun: Position[],
    positions: Position[],
  ): [Step, State<Shared>] {
    const [from, to] = [ended, begun].map((list) => list.map(({ strand }) => strand));
    const [fromIds, toIds] = [from, to].map((list) => list.map(({ id }) => id));
    const shared = begun.reduce(
      (before, position) => this.forgetIfOver(before, position),
      this.store.handOver(state.shared, fromIds, toIds),
    );
    return [
      { kind: 'handover', from, to },
      { positions, shared, crashes: state.crashes },
    ];
  }

  private advance(state: State<Shared>, index: number, next: Position, shared: Shared): State<Shared> {
    const positions = state.positions.with(index, next);
    return { positions, shared: this.forgetIfOver(shared, next), crashes: state.crashes };
  }

  /** What a strand has seen matters while it may still read, and for recovery until the threads take over. */
  private forgetIfOver(shared: Shared, { strand, local }: Position): Shared {
    const isOver = local.action.kind === 'end' || local.action.kind === 'stop';
    return isOver && strand.thread < this.program.threads.length
      ? this.store.handOver(shared, [strand.id], [])
      : shared;
  }

  private startThreads(): Position[] {
    return this.program.threads.map((_, thread) => this.strands.start(thread));
  }
}
