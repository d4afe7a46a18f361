import type { Budget, Program } from '@afterimage/core';
import { bodyAt } from './body.js';
import type { CutReason, DatabaseMove, Database } from './database.js';
import type { ClientPosition, TransactionClient, TransactionClients } from './clients.js';

export interface PoolState<Shared> {
  /** The threads, or else recovery. A client at a fork is followed by its branches, once they have started. */
  positions: readonly ClientPosition[];
  shared: Shared;
  crashes: number;
}

/** What a witness needs to know of a step. */
export type PoolStep =
  | ({ kind: 'transaction' } & Omit<DatabaseMove<unknown>, 'state'>)
  | { kind: 'handover'; from: readonly TransactionClient[]; to: readonly TransactionClient[] }
  | { kind: 'choice'; at: ClientPosition; value: number }
  | { kind: 'crash'; memory: readonly number[]; lost: readonly number[] }
  | { kind: 'pass' };

export type PoolTransition<Shared> = [PoolStep, PoolState<Shared>] | CutReason;

/** The thread pool semantics of the abstract-executions draft (Fig. 3), over any database. */
export class ThreadPool<Shared> {
  constructor(
    private readonly program: Program,
    private readonly clients: TransactionClients,
    private readonly database: Database<Shared>,
    private readonly budget: Budget,
  ) {}

  /** The first state of the run after so many crashes. */
  startRun(memory: readonly number[], crashes: number): PoolState<Shared> {
    const { threads, recovery } = this.program;
    const positions = crashes > 0 && recovery ? [this.clients.start(threads.length)] : this.startThreads();
    return this.handOver({ positions: [], shared: this.database.start(memory), crashes }, [], positions, positions)[1];
  }

  isRecovering({ positions }: PoolState<Shared>): boolean {
    return positions[0]?.client.thread === this.program.threads.length;
  }

  /** Every step but a crash. */
  *transitions(state: PoolState<Shared>): Iterable<PoolTransition<Shared>> {
    for (const [index, position] of state.positions.entries()) {
      const { action } = position.local;
      const to = (next: ClientPosition): PoolState<Shared> => this.advance(state, index, next, state.shared);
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
            yield [{ kind: 'choice', at: position, value }, to(this.clients.resume(position, value))];
          break;
        case 'gap':
        case 'durable':
          yield [{ kind: 'pass' }, to(this.clients.resume(position))];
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
  private *commit(state: PoolState<Shared>, index: number): Iterable<PoolTransition<Shared>> {
    const position = state.positions[index];
    const body = bodyAt(position, this.clients, this.budget);
    for (const move of this.database.transact(state.shared, position.client.id, body)) {
      if (typeof move === 'string') yield move;
      else {
        const { outcome, half, ages } = move;
        const next = half === 'begin' ? position : outcome.next;
        yield [{ kind: 'transaction', outcome, half, ages }, this.advance(state, index, next, move.state)];
      }
    }
  }

  private *forkOrJoin(state: PoolState<Shared>, index: number): Iterable<PoolTransition<Shared>> {
    const parent = state.positions[index];
    const branches = state.positions.filter(({ client }) => client.parent === parent.client);
    if (branches.length === 0) {
      const started = this.clients.fork(parent);
      yield this.handOver(state, [parent], started, state.positions.toSpliced(index + 1, 0, ...started));
    } else if (branches.every(({ local }) => local.action.kind === 'join')) {
      const joined = this.clients.join(parent, branches);
      yield this.handOver(state, branches, [joined], state.positions.toSpliced(index, branches.length + 1, joined));
    }
  }

  private handOver(
    state: PoolState<Shared>,
    ended: ClientPosition[],
    begun: ClientPosition[],
    positions: ClientPosition[],
  ): [PoolStep, PoolState<Shared>] {
    const [from, to] = [ended, begun].map((list) => list.map(({ client }) => client));
    const [fromIds, toIds] = [from, to].map((list) => list.map(({ id }) => id));
    const shared = begun.reduce(
      (before, position) => this.forgetIfOver(before, position),
      this.database.handOver(state.shared, fromIds, toIds),
    );
    return [
      { kind: 'handover', from, to },
      { positions, shared, crashes: state.crashes },
    ];
  }

  private advance(state: PoolState<Shared>, index: number, next: ClientPosition, shared: Shared): PoolState<Shared> {
    const positions = state.positions.with(index, next);
    return { positions, shared: this.forgetIfOver(shared, next), crashes: state.crashes };
  }

  /** What a client has seen matters while it may still read, and for recovery until the threads take over. */
  private forgetIfOver(shared: Shared, { client, local }: ClientPosition): Shared {
    const isOver = local.action.kind === 'end' || local.action.kind === 'stop';
    return isOver && client.thread < this.program.threads.length
      ? this.database.handOver(shared, [client.id], [])
      : shared;
  }

  private startThreads(): ClientPosition[] {
    return this.program.threads.map((_, thread) => this.clients.start(thread));
  }
}
