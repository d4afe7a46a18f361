import type { ExplainState, Row, Trace } from '@afterimage/core';
import type { Cursor } from '../explorer.js';
import type { Tables } from '../state/tables.js';
import { type RunEntry, timelineOf } from './timeline.js';
import { type Ending, traceOfRun } from './trace.js';

/** Where a root of a search comes from. */
export type RootSource =
  | { kind: 'start' }
  | { kind: 'crash'; cursor: Cursor }
  | { kind: 'known'; explain: ExplainState }
  | { kind: 'restart'; cursor: Cursor }
  | { kind: 'point'; cursor: Cursor; thread: number; origin: number };

/** Expands a moment of the search into a witness, by replaying each search on the way to it. */
export class Witnesses {
  private readonly sources: RootSource[] = [];

  constructor(private readonly tables: Tables) {}

  number(source: RootSource): number {
    return this.sources.push(source) - 1;
  }

  /** With `finish`, every thread stores its marker first. */
  ofCrashState(cursor: Cursor, finish?: 'finish'): ExplainState {
    return (crash) => this.trace(cursor, { keep: this.tables.options.histories ? 'all' : 0, crash }, finish);
  }

  trace(cursor: Cursor, ending: Ending, finish?: 'finish'): Trace {
    const { threadCount, pointMarker: node } = this.tables;
    let log: RunEntry[] = [];
    for (let at = cursor; ;) {
      const replayed = at.explorer.replay(at);
      const source = this.sources[replayed.source];
      log = [...replayed.log, ...log];
      if (finish && at === cursor)
        for (const thread of at.explorer.scope.threads)
          log.push(
            { kind: 'marker', thread, node, origin: -1 },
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
      const explain =
        source.kind === 'known'
          ? source.explain
          : source.kind === 'crash'
            ? this.ofCrashState(source.cursor)
            : undefined;
      const earlier = explain && ((memory: Row) => explain(memory) as Trace);
      const timeline = timelineOf(log, threadCount);
      return traceOfRun(this.tables, timeline, ending, (group) => replayed.root.group(group).visible, earlier);
    }
  }
}
