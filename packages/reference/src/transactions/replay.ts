import type { Program } from '@afterimage/core';
import type { TransactionOutcome } from './body.js';
import { type TransactionHistory, THIN_AIR, type Transaction, versionsOf } from '@afterimage/models/rules';
import { SessionOrder } from './session-order.js';
import type { PoolStep } from './steps.js';

/** The execution between two crashes. */
export interface TransactionRun extends TransactionHistory {
  transactions: (Transaction & { outcome: TransactionOutcome })[];
  /** Each choice outside a transaction, with the number of transactions before it. */
  choices: [number, PoolStep & { kind: 'choice' }][];
  crash?: PoolStep & { kind: 'crash' };
}

/** The executions that a sequence of steps builds. A transaction that has not committed by the end is left out. */
export function replay(program: Program, steps: readonly PoolStep[]): TransactionRun[] {
  const runs: TransactionRun[] = [];
  let initial: readonly number[] = program.cells.map((cell) => cell.initial);
  for (let start = 0; start === 0 || start < steps.length;) {
    const crash = steps.findIndex((step, index) => index >= start && step.kind === 'crash');
    const end = crash < 0 ? steps.length : crash + 1;
    const run = replayRun(initial, steps.slice(start, end));
    runs.push(run);
    if (!run.crash) break;
    [initial, start] = [run.crash.memory, end];
  }
  return runs;
}

function replayRun(initial: readonly number[], steps: PoolStep[]): TransactionRun {
  const run: TransactionRun = { initial, transactions: [], choices: [] };
  const begun = new Map<number, Transaction['reads']>();
  let sessions = new SessionOrder();
  for (const step of steps) {
    if (step.kind === 'crash') run.crash = step;
    else if (step.kind === 'choice') run.choices.push([run.transactions.length, step]);
    else if (step.kind === 'handover')
      sessions = sessions.handOver(
        step.from.map(({ id }) => id),
        step.to.map(({ id }) => id),
      );
    else if (step.kind === 'transaction') {
      const { outcome, half, ages } = step;
      const client = outcome.start.client.id;
      if (half !== 'commit') begun.set(client, resolveReads(run, outcome, ages));
      if (half === 'begin') continue;
      const after = sessions.before(client);
      sessions = sessions.commit(client, run.transactions.length);
      run.transactions.push({ reads: begun.get(client)!, writes: outcome.writes, after, outcome });
    }
  }
  return run;
}

function resolveReads(
  history: TransactionHistory,
  { reads }: TransactionOutcome,
  ages?: readonly number[],
): Transaction['reads'] {
  return reads.map(({ cell, value }, index) => {
    const newestFirst = versionsOf(history, history.transactions.keys(), cell).reverse();
    const version = ages ? newestFirst[ages[index]] : newestFirst.find((each) => each.value === value);
    return { cell, value, from: version?.from ?? THIN_AIR };
  });
}
