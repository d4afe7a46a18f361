import { type Lowered, placeText, type Trace } from '@afterimage/core';
import { threadName } from '../names.js';
import { plural } from '../strings.js';
import { blameOf } from '../trace/blame.js';
import { awaitsFence, factsOf, isForeignRead, isRead, type TraceFacts } from '../trace/facts.js';
import { writeOf } from '../trace/machine.js';
import type { NodeCause } from './cause.js';

/** An event that may be absent, and its note. */
type Noted = [event: number | undefined, note: string];

const MAX_CAUSES = 3;

/** By the first explanation that fits: a lost store, a buffered one, or simply the order of events. */
export function traceCauses(lowered: Lowered, trace: Trace): NodeCause[] {
  const facts = factsOf(lowered, trace);
  const noted = lossCauses(lowered, trace) ?? bufferCauses(lowered, trace) ?? orderCauses(lowered, trace);
  return noted
    .filter(([event], at) => event !== undefined && noted.findIndex(([other]) => other === event) === at)
    .slice(0, MAX_CAUSES)
    .map(([event, note]) => ({ node: facts.order.indexOf(event!), note }))
    .sort((a, b) => a.node - b.node);
}

function lossCauses(lowered: Lowered, trace: Trace): Noted[] | undefined {
  const facts = factsOf(lowered, trace);
  const { culprits, overtakers } = blameOf(lowered, trace);
  const lost = culprits.at(-1);
  if (lost === undefined) return undefined;
  const cellOf = (store: number | undefined): number | undefined =>
    store === undefined ? undefined : writeOf(trace.events[store])!.cell;
  const stale = facts.order.findLast((index) => cellOf(facts.events[index].missedByCrash) === cellOf(lost));
  const overtaker = overtakers.get(lost);
  const others = culprits.length > 1 ? `, with ${plural(culprits.length - 1, 'other store')}` : '';
  const kind = trace.events[overtaker ?? -1]?.kind;
  const promise = kind === 'return' ? 'ends its call before the crash' : 'is reached before the crash';
  return [
    [lost, `is lost${others}: ${whyLost(lowered, trace, lost)}`],
    [overtaker, kind === 'marker' || kind === 'return' ? promise : 'persists, although it comes later'],
    [stale, 'finds the older value after the crash'],
    ...failureOf(trace, facts),
  ];
}

function whyLost(lowered: Lowered, trace: Trace, lost: number): string {
  const facts = factsOf(lowered, trace);
  const [store, { executed, visible }] = [trace.events[lost], facts.events[lost]];
  const { line } = lowered.program.cells[writeOf(store)!.cell];
  const flush = facts.order.find((index) => {
    const event = trace.events[index];
    const isLater = event.run === store.run && facts.events[index].executed! > executed!;
    return event.kind === 'flush' && event.line === line && isLater && facts.events[index].unfinished;
  });
  if (visible === undefined) return 'it is still in the store buffer';
  if (store.kind === 'store' && store.nonTemporal) return 'no fence has waited for it';
  if (flush === undefined) return 'nothing has flushed it';
  const place = placeText(lowered.info.paths, lowered.info.origins[trace.events[flush].origin].span);
  const isUnfenced = awaitsFence(trace, facts, flush) && facts.events[flush].fence === undefined;
  return isUnfenced ? `no fence has waited for its flush on ${place}` : `its flush on ${place} has not finished`;
}

/** A store waits in its buffer while its thread goes on to load, and another thread misses it. */
function bufferCauses(lowered: Lowered, trace: Trace): Noted[] | undefined {
  const facts = factsOf(lowered, trace);
  for (const stale of facts.order.toReversed()) {
    const { missed, executed } = facts.events[stale];
    if (missed === undefined) continue;
    const { thread } = trace.events[missed];
    const overtaker = facts.order.find((index) => {
      const [event, own] = [trace.events[index], facts.events[index]];
      const isMeanwhile = own.executed! > facts.events[missed].executed! && own.executed! < executed!;
      return event.kind === 'load' && event.thread === thread && isMeanwhile && own.source !== missed;
    });
    if (overtaker === undefined) continue;
    return [
      [missed, 'waits in the store buffer'],
      [overtaker, 'overtakes it'],
      [stale, `does not see the store of ${threadName(lowered, thread)}`],
    ];
  }
  return undefined;
}

/** The stores whose values were judged, or the last one that the failing thread learnt of. */
function orderCauses(lowered: Lowered, trace: Trace): Noted[] {
  const facts = factsOf(lowered, trace);
  const { events, judged, steps } = trace;
  const endsInCrash = steps.at(-1)?.kind === 'crash';
  const judgedStores = (judged?.cells ?? []).toReversed().map((cell): Noted => {
    const store = facts.lastStore(cell);
    const hasPersisted = facts.events[store ?? -1]?.fate === 'persisted';
    return [store, hasPersisted ? 'persists before the crash' : 'is the last store to its cell'];
  });
  const [[failure] = []] = failureOf(trace, facts);
  const reads = facts.order.filter(
    (index) => isRead(events[index]) && (failure === undefined || events[index].thread === events[failure].thread),
  );
  const read = endsInCrash
    ? undefined
    : (reads.findLast((index) => isForeignRead(trace, facts, index)) ?? reads.at(-1));
  const source = facts.events[read ?? -1]?.source;
  const writer = source === undefined ? undefined : events[source];
  const beforeCrash = writer && writer.run < events[read!].run;
  const noted: Noted[] = [
    ...failureOf(trace, facts),
    ...judgedStores,
    [read, writer ? `reads the store of ${threadName(lowered, writer.thread)}` : 'reads the initial value'],
    [source, beforeCrash ? 'persists before the crash' : 'comes first'],
  ];
  return [...noted, [facts.order.at(-1), endsInCrash ? 'is the last step before the crash' : 'is the last step']];
}

function failureOf({ events, unexplained }: Trace, facts: TraceFacts): Noted[] {
  if (unexplained) return [[unexplained.event, 'fits no order of the calls']];
  const fault = facts.order.findLast((index) => events[index].kind === 'fault');
  return fault === undefined ? [] : [[fault, '']];
}
