import type { ExplainState, Row, Trace } from '@afterimage/core';
import type { SearchCursor } from '../exploration.js';
import type { Tables } from '../state/tables.js';
import { type RunEntry, timelineOf } from './timeline.js';
import { type Ending, traceOfRun } from './trace.js';

/** Where a root of a search comes from. */
export type RootSource =
  | { kind: 'start' }
  | { kind: 'crash'; cursor: SearchCursor }
  | { kind: 'known'; explain: ExplainState }
  | { kind: 'restart'; cursor: SearchCursor }
  | { kind: 'point'; cursor: SearchCursor; thread: number; origin: number };

/** The marker that a thread stores for a point, or with origin -1 for its end. */
export interface PointMarker {
  thread: number;
  origin: number;
}

/** Expands a moment of the search into a witness, by replaying each search on the way to it. */
export class Witnesses {
  private readonly sources: RootSource[] = [];

  constructor(private readonly tables: Tables) {}

  number(source: RootSource): number {
    return this.sources.push(source) - 1;
  }

  /** The `markers` are stored before the crash. */
  ofCrashState(cursor: SearchCursor, markers?: readonly PointMarker[]): ExplainState {
    return (crash) => this.trace(cursor, { keep: 0, crash }, markers);
  }

  /** Only the witness of a history shows calls and returns, in all its runs. */
  trace(
    cursor: SearchCursor,
    ending: Ending,
    markers: readonly PointMarker[] = [],
    showsCalls = ending.unexplained !== undefined,
  ): Trace {
    const { threadCount, pointMarker: node } = this.tables;
    let log: RunEntry[] = [];
    for (let at = cursor; ;) {
      const replayed = at.explorer.replay(at);
      const source = this.sources[replayed.source];
      log = [...replayed.log, ...log];
      if (at === cursor)
        for (const { thread, origin } of markers)
          log.push(
            { kind: 'marker', thread, node, origin },
            { kind: 'drain', thread, position: replayed.end.buffer(thread).entries.length },
          );
      if (source.kind === 'point' || source.kind === 'restart') {
        log.unshift(
          source.kind === 'point'
            ? { kind: 'marker', thread: source.thread, node, origin: source.origin }
            : { kind: 'restart' },
        );
        at = source.cursor;
        continue;
      }
      const earlier =
        source.kind === 'start'
          ? undefined
          : (crash: Row): Trace =>
              source.kind === 'known'
                ? (source.explain(crash) as Trace)
                : this.trace(source.cursor, { keep: showsCalls ? 'all' : 0, crash }, [], showsCalls);
      const timeline = timelineOf(log, threadCount);
      if (!showsCalls)
        timeline.threads = timeline.threads.map((events) =>
          events.filter(({ event }) => event.kind !== 'call' && event.kind !== 'return'),
        );
      const trace = traceOfRun(this.tables, timeline, ending, (group) => replayed.root.group(group).visible, earlier);
      return this.tables.programCode.realTrace?.(trace) ?? trace;
    }
  }
}
