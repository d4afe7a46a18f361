import type { CutPlace, Observer } from '@afterimage/core';
import { type PointQuestion, questionAt } from './points.js';
import { BoxTable } from './state/box-table.js';
import type { ExplorationListener } from './exploration.js';
import { Explorer } from './explorer.js';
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
  private probeFor({ observer, explorer, afterCrash }: RunSearch, node: LocalNode): Probe | undefined {
    const { slicer, tables } = this.runs;
    const { threads } = explorer.scope;
    const question = questionAt(node, observer, slicer, tables);
    if (question === undefined) return undefined;
    const key = `${threads.join()} ${afterCrash} ${question.key}`;
    if (!this.byQuestion.has(key)) {
      // Only the first run is searched by all who share the work.
      const isMine = afterCrash || tables.options.sharing?.searchesAfterPoint(() => hashOfText(key)) !== false;
      this.byQuestion.set(key, isMine ? new Probe(this.runs, [...threads], question, observer) : undefined);
    }
    return this.byQuestion.get(key);
  }
}

const hashOfText = (text: string): number => [...text].reduce((mixed, each) => mix(mixed, each.charCodeAt(0)), 1);

class Probe implements ExplorationListener {
  private readonly explorer: Explorer;
  private readonly boxes: BoxTable;

  constructor(
    private readonly runs: Runs,
    threads: number[],
    private readonly question: PointQuestion,
    private readonly observer: Observer,
  ) {
    const scope = new SearchScope(
      runs.tables,
      {
        run: 'point',
        threads,
        crash: question.cells(),
        points: [],
        finished: [],
        final: [],
        ignoresPoints: true,
      },
      runs.futures,
    );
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
    if (box) this.question.report(box, this.runs.witnesses.ofCrashState(this.explorer.cursor()));
  }

  bottom(): void {
    this.box();
  }

  cut(reason: string, place?: CutPlace): void {
    this.observer.cut(reason, place);
  }
}
