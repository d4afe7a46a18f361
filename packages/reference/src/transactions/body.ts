import { type Budget, type Local, localKey } from '@afterimage/core';
import type { CellAccess } from '@afterimage/models/rules';
import type { ClientPosition, TransactionClients } from './clients.js';

/**
 * A transaction as a tree that grows on demand: each way to its next first read of a cell, or to its end. One that
 * never ends, or a `lock` that fails, has no branch.
 */
export type TransactionBody = (FirstRead | TransactionOutcome)[];

interface FirstRead {
  cell: number;
  after(value: number): TransactionBody;
}

export interface TransactionOutcome {
  /** Where it began. */
  start: ClientPosition;
  /** In the order in which they were made. */
  reads: readonly CellAccess[];
  /** By cell. Empty if the client stopped inside the transaction. */
  writes: readonly CellAccess[];
  next: ClientPosition;
  /** The client stopped inside the transaction. */
  abandoned: boolean;
  /** Equal for outcomes with the same writes and the same next position. */
  effect: string;
}

/** Runs a transaction against a database. `read` gives the values that a cell may have, each with what that implies. */
export function runTransaction<Context>(
  body: TransactionBody,
  context: Context,
  read: (context: Context, cell: number) => Iterable<[number, Context]>,
  budget: Budget,
): [TransactionOutcome, Context][] {
  const outcomes: [TransactionOutcome, Context][] = [];
  const pending: [TransactionBody, Context][] = [[body, context]];
  for (const [branches, known] of pending)
    for (const branch of branches) {
      if ('next' in branch) outcomes.push([branch, known]);
      else
        for (const [value, implied] of read(known, branch.cell)) {
          budget.tick();
          pending.push([branch.after(value), implied]);
        }
    }
  return outcomes;
}

/** The transaction at a position: a `transaction` block, or a single access. */
export function bodyAt(start: ClientPosition, clients: TransactionClients, budget: Budget): TransactionBody {
  return (start.body ??= new BodyRunner(start, clients, budget).grow(start.local, new Map(), new Map()));
}

type CellMap = Map<number, number>;

class BodyRunner {
  private readonly isBlock: boolean;

  constructor(
    private readonly start: ClientPosition,
    private readonly clients: TransactionClients,
    private readonly budget: Budget,
  ) {
    this.isBlock = start.local.action.kind === 'begin';
  }

  /** Follows every choice up to the next first read. */
  grow(first: Local, reads: CellMap, written: CellMap): TransactionBody {
    const { interpreter } = this.start.client;
    const body: TransactionBody = [];
    const seen = new Set<string>();
    const pending: [Local, CellMap][] = [];
    const proceed = (from: Local, writes: CellMap, value?: number): void => {
      this.budget.tick();
      const local = interpreter.resume(from, value);
      if (!this.isBlock) {
        if (local !== from) body.push(this.outcome(reads, writes, local));
        return;
      }
      if (local.pc <= from.pc || from.action.kind === 'choose') {
        const key = `${localKey(local)} ${accessKey(byCell(writes))}`;
        if (seen.has(key)) return;
        seen.add(key);
      }
      pending.push([local, writes]);
    };

    pending.push([first, new Map(written)]);
    while (pending.length > 0) {
      const [local, writes] = pending.pop()!;
      const { action } = local;
      switch (action.kind) {
        case 'load':
        case 'update': {
          const old = writes.get(action.cell) ?? reads.get(action.cell);
          if (old === undefined) {
            body.push(this.firstRead(action.cell, local, reads, writes));
            break;
          }
          const value = action.kind === 'update' ? action.written(old) : undefined;
          proceed(local, value === undefined ? writes : writes.set(action.cell, value), old);
          break;
        }
        case 'store':
          proceed(local, writes.set(action.cell, action.value));
          break;
        case 'choose':
          for (const value of action.values) {
            proceed(local, new Map(writes), value);
            // Nobody can see in which order a transaction's `copy` or `fill` stores.
            if (interpreter.code.instructions[local.pc].op === 'pick') break;
          }
          break;
        case 'commit':
          body.push(this.outcome(reads, writes, interpreter.resume(local)));
          break;
        case 'gap':
          body.push(this.outcome(reads, undefined, local));
          proceed(local, writes);
          break;
        case 'stop':
          body.push(this.outcome(reads, undefined, local));
          break;
        case 'begin':
          proceed(local, writes);
          break;
        case 'spin':
          break;
        default:
          throw new Error(`A transaction cannot contain '${action.kind}'.`);
      }
    }
    return body;
  }

  private firstRead(cell: number, local: Local, reads: CellMap, writes: CellMap): FirstRead {
    const bodies = new Map<number, TransactionBody>();
    const after = (value: number): TransactionBody => {
      let body = bodies.get(value);
      if (!body) bodies.set(value, (body = this.grow(local, new Map(reads).set(cell, value), writes)));
      return body;
    };
    return { cell, after };
  }

  /** Without `written`, the transaction is abandoned at `local`. */
  private outcome(reads: CellMap, written: CellMap | undefined, local: Local): TransactionOutcome {
    const abandoned = written === undefined;
    const next = this.clients.at(this.start.client, local, abandoned && local.action.kind === 'gap');
    const writes = abandoned ? [] : byCell(written);
    return {
      start: this.start,
      reads: accesses(reads),
      writes,
      next,
      abandoned,
      effect: `${next.id}/${accessKey(writes)}`,
    };
  }
}

const accesses = (cells: CellMap): CellAccess[] => Array.from(cells, ([cell, value]) => ({ cell, value }));

const byCell = (cells: CellMap): CellAccess[] => accesses(cells).sort((a, b) => a.cell - b.cell);

const accessKey = (list: CellAccess[]): string => list.map(({ cell, value }) => `${cell}=${value}`).join();
