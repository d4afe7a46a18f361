import type { Program } from '@afterimage/core';
import type { Outcome } from './body.js';
import { type History, THIN_AIR, type Transaction, versionsOf } from './execution.js';
import { Sessions } from './sessions.js';
import type { Step } from './steps.js';

/** The execution between two crashes. */
export interface Run extends History {
  transactions: (Transaction & { outcome: Outcome })[];
  /** Each choice outside a transaction, with the number of transactions before it. */
  choices: [number, Step & { kind: 'choice' }][];
  crash?: Step & { kind: 'crash' };
}

/** The executions that a sequence of steps builds. A transaction that has not committed by the end is left out. */
export function replay(program: Program, steps: readonly Step[]): Run[] {
  const runs: Run[] = [];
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

function replayRun(initial: readonly number[], steps: Step[]): Run {
  const run: Run = { initial, transactions: [], choices: [] };
  const begun = new Map<number, Transaction['reads']>();
  let sessions = new Sessions();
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
      const strand = outcome.start.strand.id;
      if (half !== 'commit') begun.set(strand, resolveReads(run, outcome, ages));
      if (half === 'begin') continue;
      const after = sessions.before(strand);
      sessions = sessions.commit(strand, run.transactions.length);
      run.transactions.push({ reads: begun.get(strand)!, writes: outcome.writes, after, outcome });
    }
  }
  return run;
}

function resolveReads(history: History, { reads }: Outcome, ages?: readonly number[]): Transaction['reads'] {
  return reads.map(({ cell, value }, index) => {
    const newestFirst = versionsOf(history, history.transactions.keys(), cell).reverse();
    const version = ages ? newestFirst[ages[index]] : newestFirst.find((each) => each.value === value);
    return { cell, value, from: version?.from ?? THIN_AIR };
  });
}
