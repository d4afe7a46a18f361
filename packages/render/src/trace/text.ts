import type { DiagramNode, Lowered, Trace } from '@afterimage/core';
import { lineOf, textOf, threadName } from '../names.js';
import { alignColumns, plural } from '../strings.js';
import { type Blame, blameOf } from './blame.js';
import { awaitsFence, factsOf, isForeignRead, type TraceFacts } from './facts.js';
import { crashLabel, eventLabel } from './labels.js';
import { writeOf } from './machine.js';
import { marksOf } from './marks.js';

const FEW = 4;

/** One line for each event and each crash. Beyond `maxSteps` events, the dullest are folded. */
export function traceText(lowered: Lowered, trace: Trace, maxSteps: number): string[] {
  const facts = factsOf(lowered, trace);
  const marks = marksOf(lowered, trace);
  const shown = worthShowing(trace, facts, blameOf(lowered, trace), maxSteps);
  const rows: (string[] | string)[] = [];
  let folded: number[] = [];
  const eventRow = (index: number): string[] => {
    const event = trace.events[index];
    const label = textOf(lowered, eventLabel(lowered, trace, index));
    return [
      threadName(lowered, event.thread),
      lineOf(lowered, event.origin),
      label,
      note(lowered, trace, index, marks[index]),
    ];
  };
  const endFold = (): void => {
    if (folded.length > 0) rows.push(folded.length === 1 ? eventRow(folded[0]) : foldSummary(facts, folded));
    folded = [];
  };
  let crashes = 0;
  for (const step of trace.steps) {
    if (step.kind === 'crash') {
      endFold();
      const state = textOf(lowered, crashLabel(lowered, trace, crashes++));
      rows.push(state ? `-- crash: NVM holds ${state}` : '-- crash');
    } else if (step.kind === 'execute' && shown.has(step.event)) {
      endFold();
      rows.push(eventRow(step.event));
    } else if (step.kind === 'execute') folded.push(step.event);
  }
  endFold();
  return rows.length > 0 ? alignColumns(rows) : ['(no thread touches shared memory)'];
}

function note(lowered: Lowered, trace: Trace, index: number, mark: DiagramNode['mark']): string {
  const facts = factsOf(lowered, trace);
  const [event, known] = [trace.events[index], facts.events[index]];
  const place = (other: number): string =>
    [threadName(lowered, trace.events[other].thread), lineOf(lowered, trace.events[other].origin)].join(', ');
  if (index === trace.unexplained?.event) return 'cannot be explained';
  if (mark === 'cut') return event.kind === 'return' ? 'cut by the crash' : '';
  if (known.fate === 'lost')
    return `${mark === 'lost' ? 'LOST' : 'lost'}: still in the ${known.visible === undefined ? 'store buffer' : 'cache'}`;
  if (known.fate === 'persisted') return writeOf(event) ? 'persisted' : '';
  if (known.unfinished)
    return `not finished${awaitsFence(trace, facts, index) ? ': no fence has completed after it' : ''}`;
  if (known.missed !== undefined) return `stale: the store of ${place(known.missed)} is still buffered`;
  if (known.missedByCrash !== undefined) return `stale: the store of ${place(known.missedByCrash)} was lost`;
  return isForeignRead(trace, facts, index) ? `from ${place(known.source!)}` : '';
}

function worthShowing(trace: Trace, facts: TraceFacts, { culprits, overtakers }: Blame, maxSteps: number): Set<number> {
  if (facts.order.length <= maxSteps) return new Set(facts.order);
  const reordered = new Set([...overtakers].flat());
  const blamed = new Set(culprits);
  const lostCells = new Set(culprits.map((index) => writeOf(trace.events[index])?.cell));
  const foreignReads = facts.order.filter((index) => isForeignRead(trace, facts, index));
  // Where threads talk all the time, no one exchange stands out.
  const handovers = foreignReads.length <= FEW ? foreignReads : [];
  const lastFew = facts.order.slice(-FEW);
  const interest = (index: number): number => {
    const [event, known] = [trace.events[index], facts.events[index]];
    if (event.kind === 'fault' || event.kind === 'marker' || index === trace.unexplained?.event) return 6;
    if (reordered.has(index) || index === facts.order.at(-1)) return 5;
    if (blamed.has(index) || known.missed !== undefined) return 4;
    if ('cell' in event && lostCells.has(event.cell)) return 3;
    if (event.kind === 'call' || event.kind === 'return' || event.kind === 'step') return 2;
    return lastFew.includes(index) || handovers.includes(index) ? 1 : 0;
  };
  const interests = trace.events.map((_, index) => interest(index));
  const isContext = (at: number): boolean => [at - 1, at + 1].some((next) => interests[facts.order[next]] >= 4);
  const telling = facts.order.filter((index, at) => interests[index] > 0 || isContext(at));
  // Among equals, the later event is nearer to the outcome.
  return new Set(
    telling
      .reverse()
      .sort((a, b) => interests[b] - interests[a])
      .slice(0, maxSteps),
  );
}

function foldSummary(facts: TraceFacts, folded: number[]): string {
  const fates = (['persisted', 'lost'] as const).flatMap((fate) => {
    const count = folded.filter((index) => facts.events[index].fate === fate).length;
    return count > 0 ? [`${count} ${fate}`] : [];
  });
  return `... ${plural(folded.length, 'step')}${fates.length > 0 ? ` (${fates.join(', ')})` : ''}`;
}
