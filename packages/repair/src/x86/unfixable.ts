import { type Finding, possibleCells, type Span, successorsOf } from '@afterimage/core';
import { quotedCell, statementSpan } from '@afterimage/checker';
import type { Obstacle } from './obstacle.js';
import type { RepairSearch } from './search.js';
import { listOf, type Write, writesAmong } from './wording.js';
import { allThreads, type Program } from '../joined.js';

export interface Explanation {
  sentence: string;
  related: NonNullable<Finding['related']>;
}

/** Says why a search that has ended found no repair. */
export function whyUnfixable(program: Program, { hopeless, lostAllows }: RepairSearch): Explanation {
  if (hopeless) return whyHopeless(program, hopeless);
  if (lostAllows.length === 0)
    return because('Every flush that would help has an index that can be out of bounds there.');
  const unmet = lostAllows.find(({ insertions }) => insertions.length === 0);
  const allows = new Set(unmet?.allows ?? lostAllows.flatMap((each) => each.allows));
  const names = listOf(
    [...allows]
      .map((allow) => program.info.properties[program.properties.indexOf(allow)])
      .map(({ name, span }) => (name ? `'${name}'` : `the 'allow' on line ${span.line}`)),
    'or',
  );
  return unmet
    ? because(`No state meets ${names}, and flushes and fences only take states away.`)
    : because(`Whatever flushes and fences remove the error also remove every state that meets ${names}.`);
}

const because = (sentence: string, ...related: [Span, string][]): Explanation => ({
  sentence,
  related: related.map(([span, message]) => ({ span, message })),
});

function whyHopeless(program: Program, obstacle: Obstacle): Explanation {
  const { trace, symptom } = obstacle.example;
  const { essence } = obstacle;
  if (essence.timeline.runs.length === 1) {
    const inOrder = program.threads.length > 1 ? 'when the threads simply take turns' : 'in program order';
    return because(
      `The error needs no crash and no reordering: it also happens ${inOrder}, so no flush or fence can help.`,
    );
  }

  const persisted = writesAmong(obstacle, essence.persisted);
  const [lost] = writesAmong(obstacle, essence.lost);
  const last = persisted.at(-1);
  if (lost) return whyUnflushable(program, lost, last);
  if (trace.events.some(({ kind }) => kind === 'marker')) {
    const cells = listOf(evidenceOf(program, obstacle).map((cell) => quotedCell(program.info, cell)));
    return because(
      `What has to be durable is false even if every store made by then is durable${cells && `: look at the stores to ${cells}`}.`,
    );
  }
  if (last) return whyTooSoon(program, obstacle, last);
  if (symptom.kind === 'history') return because('The history is wrong even if every store made so far is durable.');
  return because('The error needs only a crash before anything is stored, so no flush or fence can help.');
}

function whyUnflushable(program: Program, lost: Write, last: Write | undefined): Explanation {
  const [name, span] = [quotedCell(program.info, lost.cell), statementSpan(program.info, lost.origin)];
  if (!last)
    return because(
      `The store to ${name} on line ${span.line} can be lost, and no flush fits where it would be needed.`,
      [span, 'This store can be lost.'],
    );
  const other = statementSpan(program.info, last.origin);
  return because(
    `The store to ${quotedCell(program.info, last.cell)} on line ${other.line} can persist before the store to ${name} on ` +
      `line ${span.line}, and no flush of ${name} can come between them.`,
    [span, 'This store can be lost.'],
    [other, 'This store can persist.'],
  );
}

/** Nothing is lost: the program itself passes through the bad state. */
function whyTooSoon(program: Program, obstacle: Obstacle, last: Write): Explanation {
  const [name, span] = [quotedCell(program.info, last.cell), statementSpan(program.info, last.origin)];
  const next = nextStoreTo(program, obstacle, last);
  if (!next)
    return because(
      `A crash just after the store to ${name} on line ${span.line} causes the error even if nothing is lost, so no ` +
        'flush or fence can help.',
      [span, 'A crash can strike just after this store.'],
    );
  const [laterName, later] = [quotedCell(program.info, next.cell), statementSpan(program.info, next.origin)];
  return because(
    next.cell === last.cell
      ? `A crash between the stores to ${name} on lines ${span.line} and ${later.line} causes the error even if ` +
          'nothing is lost. Recovery has to undo the first.'
      : `The store to ${name} on line ${span.line} comes before the store to ${laterName} on line ${later.line}, and ` +
          'a crash between them causes the error even if nothing is lost. Change their order, or let recovery undo the first.',
    [span, 'This store comes first.'],
    [later, 'A crash can strike before this store.'],
  );
}

const evidenceOf = (program: Program, { essence }: Obstacle): number[] =>
  essence.evidence.filter((cell) => program.cells[cell].persistent);

/** The nearest store after `from`, in its thread's code, that may change a cell which shows the error. */
function nextStoreTo(program: Program, obstacle: Obstacle, from: Write): Pick<Write, 'cell' | 'origin'> | undefined {
  const { code } = allThreads(program)[from.thread];
  const evidence = evidenceOf(program, obstacle);
  const start = code.instructions.findIndex(({ op, origin }) => origin === from.origin && op === from.kind);
  const reached = new Set(start < 0 ? [] : successorsOf(code, start));
  let sameCell: Pick<Write, 'cell' | 'origin'> | undefined;
  for (const pc of reached) {
    const instruction = code.instructions[pc];
    if (!instruction) continue;
    if (instruction.op === 'store' || instruction.op === 'update') {
      const cells = possibleCells(instruction.address).filter((cell) => evidence.includes(cell));
      const cell = cells.find((each) => each > from.cell) ?? cells.find((each) => each !== from.cell);
      if (cell !== undefined) return { cell, origin: instruction.origin };
      if (cells.length > 0) sameCell ??= { cell: from.cell, origin: instruction.origin };
    }
    for (const next of successorsOf(code, pc)) reached.add(next);
  }
  return sameCell;
}
