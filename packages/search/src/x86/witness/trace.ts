import { type Choices, type Row, type Trace, type TraceStep, valueAfterCrash } from '@afterimage/core';
import type { Content } from '../state/choices.js';
import { entersBuffer, NodeKind } from '../state/locals.js';
import { fixBulks, orderForCrash } from './bulk-order.js';
import { forcedTimes, promoteFlushes, unfinishedFlushes } from './persistence.js';
import type { Tables } from '../state/tables.js';
import { allEvents, type TimedEvent, isPartial, reads, removeBuffers, type RunTimeline, trim } from './timeline.js';

/** What a run must show. Rows hold null where anything will do. */
export interface Ending {
  /** Every event, or only what leads to the last few, to the markers and to the crash state. */
  keep: 'all' | number;
  /** It ends in a crash that leaves this. */
  crash?: Row;
  /** It ends with this in memory. */
  visible?: Row;
  /** The spec whose history ends with a return that cannot be explained. */
  unexplained?: number;
}

/** How a group comes to hold what is wanted: from which content, and after which of its writes. */
interface PersistedPrefix {
  start: Content;
  writes: TimedEvent[];
}

/**
 * Turns the timeline of one run into steps of a literal machine. `start` gives what a group may hold at the start of the
 * run, and `earlier` a trace that ends in a crash which leaves the given cells.
 */
export function traceOfRun(
  tables: Tables,
  whole: RunTimeline,
  ending: Ending,
  start: (group: number) => Choices,
  earlier: ((memory: Row) => Trace) | undefined,
): Trace {
  const { program, layout, rules } = tables;
  const startOf = (group: number): Choices => whole.decided.get(group) ?? start(group);
  if (whole.bulks.length > 0) {
    const byGroup = ending.crash ? writesByGroup(whole) : new Map<number, TimedEvent[]>();
    for (const [group, target] of wantedContents(tables, ending.crash)) {
      const writes = byGroup.get(group) ?? [];
      if (writes.some(({ together }) => together)) orderForCrash(tables, whole, group, writes, target, startOf(group));
    }
    fixBulks(whole, tables);
  }
  if (!rules.buffered) removeBuffers(whole);
  let prefixes = persistedPrefixes(tables, whole, ending.crash, startOf);
  if (prefixes === undefined && rules.promotes) {
    promoteFlushes(whole);
    prefixes = persistedPrefixes(tables, whole, ending.crash, startOf);
  }
  if (prefixes === undefined) throw new Error('The search has reported a crash state that its run cannot leave.');

  const all = allEvents(whole).sort((a, b) => a.executed - b.executed);
  const markers = all.filter(({ event }) => event.kind === 'marker');
  const persisting = [...prefixes].flatMap(([group, { writes }]) =>
    layout.groups[group].length > 1 || writes.some(isPartial) ? writes : writes.slice(-1),
  );
  const timeline =
    ending.keep === 'all' ? whole : trim(whole, [...all.slice(all.length - ending.keep), ...markers, ...persisting]);

  const startRow: (number | null)[] = program.cells.map(() => null);
  const startWith = (group: number, content: Content): void =>
    layout.groups[group].forEach(
      (cell, slot) => (startRow[cell] = program.cells[cell].persistent ? content[slot] : null),
    );
  for (const each of allEvents(timeline))
    if (isPartial(each) || (reads(each) && each.sources.length === 0))
      startWith(each.node.group, startOf(each.node.group).contents[0]);
  for (const [group, { start: content, writes }] of prefixes)
    if (writes.length === 0 || content.length > 1 || writes.some(isPartial)) startWith(group, content);
  const written = ending.visible && writesByGroup(whole);
  for (const [group, content] of wantedContents(tables, ending.visible))
    if (!written!.has(group) || content.length > 1)
      startWith(group, written!.has(group) ? startOf(group).contents[0] : content);

  const trace = earlier?.(startRow) ?? { kind: 'trace', events: [], steps: [] };
  const persistedUntil = forcedTimes(timeline, tables);
  for (const [group, { writes }] of prefixes)
    persistedUntil.set(group, Math.max(persistedUntil.get(group) ?? -1, writes.at(-1)?.effective ?? -1));
  appendRun(trace, tables, timeline, persistedUntil, ending);
  return trace;
}

const valueAfter = ({ groups }: Tables, old: number, { node, written }: TimedEvent): number =>
  node.write ? groups.over(old, node.write) : written!;

function* wantedContents({ layout, program }: Tables, row: Row | undefined): Iterable<[number, Content]> {
  if (row === undefined) return;
  for (const [group, cells] of layout.groups.entries())
    if (program.cells[cells[0]].persistent && row[cells[0]] !== null) yield [group, cells.map((cell) => row[cell]!)];
}

function writesByGroup(timeline: RunTimeline): Map<number, TimedEvent[]> {
  const byGroup = new Map<number, TimedEvent[]>();
  const writes = allEvents(timeline).filter(
    ({ written, effective }) => written !== undefined && effective !== undefined,
  );
  for (const write of writes.sort((a, b) => a.effective! - b.effective!)) {
    if (byGroup.get(write.node.group)?.push(write) === undefined) byGroup.set(write.node.group, [write]);
  }
  return byGroup;
}

/** For each wanted group, the fewest of its writes that may persist and leave that. Undefined if there is no way. */
function persistedPrefixes(
  tables: Tables,
  timeline: RunTimeline,
  wanted: Row | undefined,
  startOf: (group: number) => Choices,
): Map<number, PersistedPrefix> | undefined {
  const prefixes = new Map<number, PersistedPrefix>();
  if (wanted === undefined) return prefixes;
  const [forced, byGroup] = [forcedTimes(timeline, tables), writesByGroup(timeline)];
  for (const [group, target] of wantedContents(tables, wanted)) {
    const isTarget = (content: Content): boolean => content.every((value, slot) => value === target[slot]);
    const writes = byGroup.get(group) ?? [];
    const start = startOf(group).contents.find(isTarget) ?? startOf(group).contents[0];
    const content = [...start];
    let count = 0;
    for (
      ;
      count < writes.length && (writes[count].effective! <= (forced.get(group) ?? -1) || !isTarget(content));
      count++
    )
      content[writes[count].node.slot] = valueAfter(tables, content[writes[count].node.slot], writes[count]);
    if (!isTarget(content)) return undefined;
    prefixes.set(group, { start, writes: writes.slice(0, count) });
  }
  return prefixes;
}

/** Each store that persists does so as soon as it is visible. */
function appendRun(
  trace: Trace,
  tables: Tables,
  timeline: RunTimeline,
  persistedUntil: Map<number, number>,
  ending: Ending,
): void {
  const { program, rules } = tables;
  const crashes = trace.steps.flatMap((step) => (step.kind === 'crash' ? [step.memory] : []));
  const memory = crashes.at(-1)?.slice() ?? program.cells.map(valueAfterCrash);
  // Px86's flushes wait for nothing, but one that has left its buffer holds back every later store.
  const flushesOrder = program.model.persistenceBuffer;
  const heldBack = new Set(
    flushesOrder && ending.crash ? timeline.threads.flatMap((each) => [...unfinishedFlushes(each)]) : [],
  );
  // A store to a ghost waits for each flush before it, and so for the stores that were flushed.
  const hasGhosts = program.cells.some(({ ghost }) => ghost);
  const persists = ({ node, written, effective }: TimedEvent): boolean => {
    if (node.kind === NodeKind.Marker) return rules.crashes && (ending.crash !== undefined || program.options.eadr);
    if (written === undefined || !rules.crashes || !program.cells[node.cell].persistent) return false;
    if (flushesOrder && !ending.crash) return node.durable || hasGhosts;
    return effective! <= (persistedUntil.get(node.group) ?? -1);
  };
  const ordered: [number, TraceStep, TimedEvent][] = [];
  for (const timed of allEvents(timeline).sort((a, b) => a.executed - b.executed)) {
    const { executed, effective, node } = timed;
    const event = trace.events.push(crashes.length === 0 ? timed.event : { ...timed.event, run: crashes.length }) - 1;
    ordered.push([executed, { kind: 'execute', event }, timed]);
    if (effective === undefined || heldBack.has(timed)) continue;
    if (entersBuffer(node.kind))
      ordered.push([effective, { kind: effective < executed ? 'promote' : 'drain', event }, timed]);
    if (persists(timed)) ordered.push([effective, { kind: 'persist', event }, timed]);
  }
  for (const [, step, timed] of ordered.sort((a, b) => a[0] - b[0])) {
    const { node, written } = timed;
    trace.steps.push(step);
    if (step.kind === 'persist' && written !== undefined)
      memory[node.cell] = valueAfter(tables, memory[node.cell], timed);
    if (step.kind === 'drain' && node.kind === NodeKind.Marker && ending.unexplained !== undefined)
      trace.unexplained = { spec: ending.unexplained, event: step.event };
  }
  if (ending.crash) trace.steps.push({ kind: 'crash', memory });
}
