import { callersOf, distinctBy, quotedAccess, relatedPlace, statementSpan } from '@afterimage/checker';
import { type Finding, originText, placeText, type RelatedPlace, startKey, type TraceEvent } from '@afterimage/core';
import type { EditableSource } from '../../editing.js';
import { type Insertion, isFlush } from '../code/insertion.js';
import { skipsCache } from '../counterexample/access-class.js';
import type { CounterexampleGraph } from '../counterexample/counterexample-graph.js';
import { lostWrites, type MinimalCounterexample, type WriteEvent } from '../counterexample/minimize.js';
import type { GapPass } from '../counterexample/replay.js';

/** One execution of an inserted instruction in a counterexample that needs it. */
interface NeededExecution {
  minimal: MinimalCounterexample;
  pass: GapPass;
  /** The events of the thread before it and after it, nearest first. */
  before: TraceEvent[];
  after: TraceEvent[];
  /** The gaps that it passes from here on, as long as the error needs it. */
  laterGaps: number[];
  /** The writes of this run that are lost. */
  lost: WriteEvent[];
}

/** The `missing-flush` and `missing-fence` findings of a repair, one for each statement that it serves. */
export function causesOf(source: EditableSource, repair: Insertion[], graphs: CounterexampleGraph[]): Finding[] {
  const findings = repair.flatMap((insertion) => {
    const others = repair.filter((each) => each !== insertion);
    const needing = graphs.filter((each) => each.survives(others)).map(({ minimal }) => minimal);
    const executions = (): Iterable<NeededExecution> => executionsOf(needing, insertion);
    if (isFlush(insertion.kind)) return firstOf(executions(), (each) => missingFlush(source, each, insertion));
    const unfenced = [...executions()].flatMap((each) => unfencedFlushes(source, each));
    if (unfenced.length > 0) return unfenced;
    // A fence that only completes an inserted flush is part of that flush's finding.
    const completesFlush = ({ lost }: NeededExecution): boolean =>
      insertion.kind === 'sfence' &&
      others.some(({ kind }) => kind === 'flushopt') &&
      lost.some((write) => !skipsCache(source.program, write));
    return firstOf(executions(), (each) =>
      completesFlush(each) ? undefined : unorderedStore(source, each, insertion),
    );
  });
  return distinctBy(findings, causeKey);
}

const causeKey = ({ code, span }: Finding): string => `${code} ${startKey(span)}`;

export const isSameCause = (a: Finding, b: Finding): boolean => causeKey(a) === causeKey(b);

function firstOf(
  executions: Iterable<NeededExecution>,
  find: (each: NeededExecution) => Finding | undefined,
): Finding[] {
  for (const execution of executions) {
    const finding = find(execution);
    if (finding) return [finding];
  }
  return [];
}

/** In a long run, only so many of the last passes of a gap are looked at. */
const MOST_PASSES = 64;

function* executionsOf(counterexamples: MinimalCounterexample[], { gap }: Insertion): Iterable<NeededExecution> {
  for (const minimal of counterexamples)
    for (const { items, run } of minimal.threadRuns) {
      const isKept = (item: number | GapPass): item is number => typeof item === 'number' && minimal.kept.has(item);
      const kept = (some: typeof items): TraceEvent[] =>
        some.filter(isKept).map((index) => minimal.trace.events[index]);
      const lost = lostWrites(minimal, run);
      const end = items.findLastIndex(isKept);
      const passes = items.flatMap((pass, at) =>
        typeof pass !== 'number' && pass.gap === gap && at < end ? [{ pass, at }] : [],
      );
      for (const { pass, at } of passes.slice(-MOST_PASSES))
        yield {
          minimal,
          pass,
          lost,
          before: kept(items.slice(0, at)).reverse(),
          after: kept(items.slice(at)),
          laterGaps: items.slice(at, end).flatMap((item) => (typeof item === 'number' ? [] : [item.gap])),
        };
    }
}

function warning(
  { info }: EditableSource,
  code: 'missing-flush' | 'missing-fence',
  { origin }: TraceEvent,
  message: string,
  related: RelatedPlace[] = [],
): Finding {
  const span = statementSpan(info, origin);
  return { code, severity: 'warning', span, message, related: [...callersOf(info, origin), ...related] };
}

/** A store stays in the cache until it is flushed, by its own thread or by one that has read it. */
function missingFlush(source: EditableSource, execution: NeededExecution, { place }: Insertion): Finding | undefined {
  const { before, pass } = execution;
  const lines = pass.thread.linesOf(place!);
  const lost = execution.lost.filter(({ cell }) => lines.includes(source.program.cells[cell].line));
  const own = lost.findLast((write) => before.includes(write));
  const store = own ?? lost.find(({ thread }) => thread !== before[0]?.thread);
  if (!store) return undefined;
  const { risk, related } = consequence(source, execution, store);
  const load = own
    ? undefined
    : before.find((event) => 'value' in event && 'cell' in event && event.cell === store.cell);
  if (!load) {
    const { reason = 'nothing flushes this store in time', notes = [] } = missedFlush(source, execution, store) ?? {};
    return warning(source, 'missing-flush', store, `${risk}: ${reason}.`, [...notes, ...related]);
  }
  return warning(source, 'missing-flush', load, `${risk}: this thread acts on a value that it has not flushed.`, [
    ...relatedPlace(source.info, store.origin, 'This store is visible before it is durable.'),
    ...related,
  ]);
}

/** A flush that was meant for the store, and names the wrong bytes. */
function missedFlush(
  { info, notation }: EditableSource,
  { laterGaps }: NeededExecution,
  store: WriteEvent,
): { reason: string; notes: RelatedPlace[] } | undefined {
  for (const statement of new Set(laterGaps.flatMap((gap) => info.gaps[gap].before ?? []))) {
    const mistake = notation.interpreted?.mistakeOf(statement, store.origin);
    if (!mistake) continue;
    const { span } = info.statements[statement];
    const fault =
      mistake.kind === 'short'
        ? 'is too short to reach it'
        : `is of the pointer '${mistake.named}', not of what it points to`;
    return {
      reason: `the flush on ${placeText(info.paths, span)} ${fault}`,
      notes: [{ span, message: 'This flush misses the store.' }],
    };
  }
  return undefined;
}

/** A weak flush only starts a write-back. Until a fence waits for it, a later store can reach NVM first. */
function unfencedFlushes(source: EditableSource, execution: NeededExecution): Finding[] {
  const { before, lost } = execution;
  const fence = before.findIndex(({ kind }) => kind === 'sfence' || kind === 'mfence' || kind === 'update');
  return before.slice(0, fence < 0 ? undefined : fence).flatMap((flush, at): Finding[] => {
    if (flush.kind !== 'flush' || flush.strong) return [];
    const store = lost.find(
      (write) =>
        source.program.cells[write.cell].line === flush.line &&
        (write.thread !== flush.thread || before.indexOf(write) > at),
    );
    if (!store) return [];
    const { risk, related } = consequence(source, execution, store);
    return [warning(source, 'missing-fence', flush, `${risk}: nothing waits for this flush.`, related)];
  });
}

/** A store waits in its buffer while later instructions go ahead. */
function unorderedStore(source: EditableSource, execution: NeededExecution, { kind }: Insertion): Finding | undefined {
  const { info } = source;
  const stores = execution.before.filter((event) => event.kind === 'store');
  const lost = execution.lost.find((write) => write.kind === 'store' && stores.includes(write));
  const store = lost ?? stores.at(0);
  if (!store) return undefined;
  const name = quotedAccess(source, store);
  const overtakes = (event: TraceEvent): boolean =>
    kind === 'mfence' ? event.kind === 'load' : event.kind === 'flush' || (event.kind === 'store' && !lost);
  const later = execution.after.find(overtakes);
  if (later && 'cell' in later) {
    const what = later.kind === 'store' ? 'store to' : `${later.kind} of`;
    const message = `A later ${what} ${quotedAccess(source, later)} can overtake this store to ${name}: no '${kind}' lies between them.`;
    return warning(
      source,
      'missing-fence',
      store,
      message,
      relatedPlace(info, later.origin, 'This can take effect first.'),
    );
  }
  if (!lost) {
    const message = `This store to ${name} can stay in its buffer for too long: no '${kind}' follows it.`;
    return warning(source, 'missing-fence', store, message);
  }
  const { risk, related } = consequence(source, execution, lost);
  return warning(source, 'missing-fence', store, `${risk}: no fence waits for this store.`, related);
}

/** What persists although `store` does not: the write with which the error appears, or else a marker. */
function consequence(
  source: EditableSource,
  { minimal, after }: NeededExecution,
  store: WriteEvent,
): { risk: string; related: RelatedPlace[] } {
  const { info, program } = source;
  const { events } = minimal.trace;
  const name = quotedAccess(source, store);
  const { trigger } = minimal.crashes[store.run];
  const markers = [...minimal.persisted]
    .map((index) => events[index])
    .filter(({ run, kind }) => run === store.run && (kind === 'marker' || kind === 'return'));
  const first = trigger ? events[trigger.event] : (after.find((event) => markers.includes(event)) ?? markers.at(-1));
  if (!first || ('cell' in first && first.cell === store.cell))
    return { risk: `${name} can keep an older value`, related: [] };
  if ('cell' in first && !program.cells[first.cell].ghost)
    return {
      risk: `${quotedAccess(source, first)} can persist before ${name}`,
      related: relatedPlace(info, first.origin, 'This store can persist first.'),
    };
  if (first.kind === 'return')
    return { risk: `${name} can be lost after a call that relies on it has returned`, related: [] };
  if (first.origin < 0) return { risk: `${name} can be lost after all threads have finished`, related: [] };
  return {
    risk: `${name} can still be lost at ${originText(info, first.origin)}`,
    related: relatedPlace(info, first.origin, 'It has to be durable here.'),
  };
}
