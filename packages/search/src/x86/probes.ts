import { type Box, type CutPlace, type ExplainState, type Observer, walk } from '@afterimage/core';
import { BoxTable } from './state/box-table.js';
import { Explorer, type ExplorerListener } from './explorer.js';
import type { LocalNode } from './state/locals.js';
import { RunStatus } from './state/machine.js';
import type { Runs } from './runs.js';
import { SearchScope } from './state/scope.js';
import { mix, OWNED } from './sharing.js';
import type { RunSearch } from './run-search.js';
import { BUFFER_CUT } from './state/store-buffer.js';
import { Slot } from './state/tables.js';

/** Finds the NVM states at points: the thread stores a marker and stops, and the others go on in a search of their own. */
export class Probes {
  private readonly byQuestion = new Map<string, Probe | undefined>();
  private readonly bySearch = new Map<RunSearch, Map<LocalNode, Probe | undefined>>();

  constructor(private readonly runs: Runs) {}

  /** The thread has just passed the point `node` in the search's present state. */
  visit(search: RunSearch, thread: number, node: LocalNode): void {
    if (!this.bySearch.has(search)) this.bySearch.set(search, new Map());
    const known = this.bySearch.get(search)!;
    if (!known.has(node)) known.set(node, this.probeFor(search, node));
    known.get(node)?.search(search, thread, node.local.action.origin);
  }

  /** Visits that ask the same question share a search. */
  private probeFor(search: RunSearch, { local: { action, registers = [] } }: LocalNode): Probe | undefined {
    const { observer } = search;
    const { threads } = search.explorer.scope;
    const values: number[] = [];
    if (action.kind === 'durable')
      walk(action.formula, (part) => part.kind === 'register' && values.push(registers[part.register]));
    const key = JSON.stringify([threads, search.afterCrash, action, values]);
    if (!this.byQuestion.has(key)) {
      const cells = this.runs.slicer.askedBy(action.kind === 'durable' ? action.formula : undefined, registers);
      const report = (box: Box, explain: ExplainState): void => {
        if (action.kind === 'gap') observer.points!.see(action.gap, box, explain);
        if (action.kind === 'durable')
          observer.durable!({ origin: action.origin, formula: action.formula, registers }, box, explain);
      };
      // Only the first run is searched by all who share the work.
      const hash = (): number => [...key].reduce((mixed, each) => mix(mixed, each.charCodeAt(0)), 1);
      const isMine = search.afterCrash || this.runs.tables.options.sharing?.followsUp(hash) !== false;
      this.byQuestion.set(key, isMine ? new Probe(this.runs, [...threads], cells, observer, report) : undefined);
    }
    return this.byQuestion.get(key);
  }
}

class Probe implements ExplorerListener {
  private readonly explorer: Explorer;
  private readonly boxes: BoxTable;

  constructor(
    private readonly runs: Runs,
    threads: number[],
    cells: readonly number[],
    private readonly observer: Observer,
    private readonly report: (box: Box, explain: ExplainState) => void,
  ) {
    const scope = new SearchScope(runs.tables, {
      threads,
      crash: cells,
      points: [],
      finished: [],
      final: [],
      ignoresPoints: true,
    });
    this.explorer = new Explorer(runs.tables, scope, this);
    this.boxes = new BoxTable(runs.tables, scope.crashGroups);
  }

  search({ explorer: outer }: RunSearch, thread: number, origin: number): void {
    const { machine } = this.explorer;
    const { buffers, pointMarker, idle } = this.runs.tables;
    const buffer = buffers.append(outer.machine.buffer(thread), pointMarker);
    if (buffer === null) return this.cut(BUFFER_CUT, { origin });
    machine.takeOver(outer.machine);
    machine.setLocal(thread, idle);
    machine.setBuffer(thread, buffer);
    machine.row.set(Slot.Status, RunStatus.Halted);
    machine.row.set(Slot.Prefix, OWNED);
    this.explorer.explore(() => this.runs.witnesses.number({ kind: 'point', cursor: outer.cursor(), thread, origin }));
  }

  box(): void {
    const { machine, scope } = this.explorer;
    for (const thread of scope.threads) if (machine.buffer(thread).footprint.notable) return;
    const box = this.boxes.readNew(machine);
    if (box) this.report(box, this.runs.witnesses.ofCrashState(this.explorer.cursor()));
  }

  bottom(): void {
    this.box();
  }

  cut(reason: string, place?: CutPlace): void {
    this.observer.cut(reason, place);
  }
}
