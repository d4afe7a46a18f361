import { type Box, type Choices, crashBound, type ExplainState, type Observer, type Trace } from '@afterimage/core';
import { BoxTable } from './state/box-table.js';
import type { FutureEstimate } from './code/learned-futures.js';
import type { SearchCursor } from './exploration.js';
import { FollowedCrashes } from './reductions/followed-crashes.js';
import { LazyExplorer } from './reductions/lazy/lazy-explorer.js';
import type { MonitorState } from './state/history.js';
import { Probes } from './probes.js';
import { Slicer, type Role } from './reductions/slicer.js';
import { UneventfulRecovery } from './reductions/uneventful-recovery.js';
import { SearchScope } from './state/scope.js';
import { mix } from './sharing.js';
import { RunSearch } from './run-search.js';
import type { Tables } from './state/tables.js';
import { type RootSource, Witnesses } from './witness/witnesses.js';

/** Goes through the crash states of the first run that an earlier search found. */
export type KnownCrashes = (see: (box: Box, explain: ExplainState) => void) => void;

interface Crash {
  box: number;
  history: number;
  /** How many crashes there have been, with this one. */
  count: number;
  source: RootSource;
}

const RECENT_CRASHES = 6;

/** Chains the runs of a program: each distinct box that a crash leaves starts the next run, with its cells undecided. */
export class Runs {
  readonly slicer: Slicer;
  readonly witnesses: Witnesses;
  readonly probes: Probes;
  private readonly boxes: BoxTable;
  private readonly searches = new Map<string, RunSearch>();
  private readonly first: RunSearch;
  /** For each box, the fewest crashes that have led to it; with a monitor, for each history. */
  private readonly fewestCrashes: number[] = [];
  private readonly historiesAt: { history: MonitorState; count: number }[][] = [];
  /** In their place, where a run depends on the number of crashes. */
  private readonly distinctRuns = new Set<string>();
  private readonly recent: Omit<Crash, 'source'>[] = [];
  private readonly followed: FollowedCrashes | undefined;
  private readonly adopted = new Map<Choices, Choices>();
  private readonly uneventful: UneventfulRecovery | undefined;
  private waiting: Crash[] = [];
  /** How many crashes came before the run that is being searched. */
  private crashCount = 0;

  /** `laterObserver` hears of the runs after a crash, and must ask for the same as `observer`. */
  constructor(
    readonly tables: Tables,
    observer: Observer,
    private readonly laterObserver: Observer,
    readonly futures: FutureEstimate,
    skipsCrashes = false,
  ) {
    this.slicer = new Slicer(tables, observer, skipsCrashes);
    this.witnesses = new Witnesses(tables);
    this.probes = new Probes(this);
    this.first = new RunSearch(
      this,
      new SearchScope(tables, this.slicer.of('threads', 'first run', true), futures),
      'threads',
      observer,
      0,
    );
    this.boxes = new BoxTable(tables, this.first.explorer.scope.crashGroups);
    const { program, programCode, options } = tables;
    // Only a rerun of several threads costs more than the union does.
    const rerunsThreads = program.options.restart && program.threads.length > 1 && !programCode.runsDiffer;
    if (rerunsThreads && options.reductions.subsumption) this.followed = new FollowedCrashes(tables, this.boxes);
    if (UneventfulRecovery.suits(tables, laterObserver)) this.uneventful = new UneventfulRecovery(tables);
  }

  /** Lazy steps have met a cycle, on which they may have missed a deadlock. */
  get hasLazyCycle(): boolean {
    return [this.first, ...this.searches.values()].some(
      ({ explorer }) => explorer instanceof LazyExplorer && explorer.hasCycle,
    );
  }

  searchAll(): void {
    this.first.startFresh(this.tables.initial, 0);
    this.first.explore({ kind: 'start' });
    this.searchWaiting();
  }

  searchAfter(forEachCrash: KnownCrashes): void {
    forEachCrash((box, explain) => {
      this.tables.budget.tick();
      this.note(this.boxes.adopt(box, this.adopted), 0, () => ({ kind: 'known', explain }));
    });
    this.searchWaiting();
  }

  /** Runs only the schedule of a witness's first run, as far as it still fits, and everything after a crash there. */
  searchAlong(trace: Trace): void {
    this.first.startFresh(this.tables.initial, 0);
    this.first.follow(trace);
    this.searchWaiting();
  }

  /** A crash may strike in the search's present state. */
  crash({ explorer, observer }: RunSearch): void {
    const known = this.boxes.size;
    const box = this.boxes.read(explorer.machine);
    const { histories } = this.tables.options;
    const isNews = box === known || (this.crashCount === 0 && this.fewestCrashes[box] > 1);
    if (isNews) observer.crash?.(this.boxes.box(box), this.witnesses.ofCrashState(explorer.cursor()));
    const history = histories?.crash(histories.all[explorer.machine.history]).id ?? 0;
    this.note(box, history, () => ({ kind: 'crash', cursor: explorer.cursor() }));
  }

  /** Recovery has reached its end in the search's present state. */
  restart({ explorer }: RunSearch, cursor: SearchCursor): void {
    const search = this.searchOf('threads');
    search.startFrom(explorer.machine);
    search.explore({ kind: 'restart', cursor });
  }

  private note(box: number, history: number, source: () => RootSource): void {
    const count = this.crashCount + 1;
    if (!this.isNew(box, history, count) || !this.slicer.followsCrashes || this.isWithinRecent(box, history, count))
      return;
    if (count === 1 && this.tables.options.sharing?.followsUp(() => hashOf(this.boxes.box(box))) === false) return;
    const crash = { box, history, count, source: source() };
    // After a first crash, recovery runs at once, so that errors show early. Later ones wait, fewest crashes first.
    if (count === 1) for (const own of this.ownBoxesOf(box)) this.recover({ ...crash, box: own });
    else this.waiting.push(crash);
  }

  /** A part of a split search may have only some states of a first crash to follow up. */
  private ownBoxesOf(box: number): number[] {
    const { boxes, adopted } = this;
    const own = this.tables.options.sharing?.ownBoxes(() => boxes.box(box), boxes.groups);
    const numbers = own?.map((each) => boxes.adopt(each, adopted)) ?? [box];
    for (const number of numbers) this.fewestCrashes[number] = 1;
    return numbers;
  }

  private isNew(box: number, historyId: number, count: number): boolean {
    const { histories } = this.tables.options;
    const history = histories?.all[historyId];
    const isNewBox = box >= this.fewestCrashes.length || count < this.fewestCrashes[box];
    if (isNewBox) this.fewestCrashes[box] = count;
    if (this.tables.programCode.runsDiffer) {
      const known = this.distinctRuns.size;
      return this.distinctRuns.add(`${box} ${historyId} ${count}`).size > known;
    }
    if (history === undefined) return isNewBox;
    const seen = (this.historiesAt[box] ??= []);
    for (let index = seen.length - 1; index >= 0; index--)
      if (seen[index].count <= count && histories!.isAtLeastAsStrict(seen[index].history, history)) return false;
    seen.push({ history, count });
    return true;
  }

  /** Whether one of the last few crashes that were followed up leaves all that this one does. If not, it joins them. */
  private isWithinRecent(box: number, history: number, count: number): boolean {
    const { recent, boxes } = this;
    const { options, programCode } = this.tables;
    if (!options.reductions.subsumption) return false;
    for (let index = 0; index < recent.length; index++) {
      const other = recent[index];
      const isAsEarly = programCode.runsDiffer ? other.count === count : other.count <= count;
      if (other.history === history && isAsEarly && boxes.contains(other.box, box)) return true;
    }
    if (recent.unshift({ box, history, count }) > RECENT_CRASHES) recent.pop();
    return false;
  }

  private searchWaiting(): void {
    const { options, programCode } = this.tables;
    while (this.waiting.length > 0) {
      if (!this.hasLazyCycle) this.first.observer.covered?.(this.waiting[0].count - 1, []);
      const crashes = this.waiting;
      this.waiting = [];
      for (const crash of crashes)
        if (options.histories || programCode.runsDiffer || this.fewestCrashes[crash.box] === crash.count)
          this.recover(crash);
    }
  }

  private recover({ box, history, count, source }: Crash): void {
    if (this.followed?.add(box, history, count) === false) return;
    const { choices } = this.boxes.box(box);
    if (count === crashBound(this.tables.program) && this.uneventful?.holdsFor(choices)) return;
    const before = this.crashCount;
    this.crashCount = count;
    const search = this.searchOf(this.tables.program.recovery ? 'recovery' : 'threads');
    search.startFresh(choices, history);
    search.explore(source);
    this.crashCount = before;
  }

  private searchOf(role: Role): RunSearch {
    const mayCrash = this.crashCount < crashBound(this.tables.program);
    const run = this.tables.programCode.runsDiffer ? this.crashCount : 1;
    const key = `${role} ${run} ${mayCrash}`;
    let search = this.searches.get(key);
    if (search === undefined) {
      search = new RunSearch(
        this,
        new SearchScope(
          this.tables,
          this.slicer.of(role, role === 'threads' ? 'rerun' : 'recovery', mayCrash),
          this.futures,
        ),
        role,
        this.laterObserver,
        run,
      );
      this.searches.set(key, search);
    }
    return search;
  }
}

/** Depends on the states alone, not on the order in which anything was found. */
function hashOf({ choices }: Box): number {
  return choices.reduce(
    (hash, { contents }) =>
      mix(
        hash,
        contents.reduce((sum, content) => (sum + content.reduce(mix, 1)) | 0, 0),
      ),
    1,
  );
}
