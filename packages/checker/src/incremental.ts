import {
  type Box,
  type Interest,
  type Observer,
  type Program,
  programKey,
  type Property,
  type Witness,
} from '@afterimage/core';
import type { CheckCache } from './cache.js';
import { searchFor, usesFastX86 } from './engines.js';
import { collectVerdicts, type JudgeOptions, verdictsTopic } from './judge.js';
import type { VerdictCollector } from './verdict-collector.js';
import { covers, MAX_RECORDED_WEIGHT, type Recording, Sightings } from './recording.js';
import type { Verdicts } from './verdicts.js';
import { crashCellsOf, fastSearch, type KnownCrashes } from '@afterimage/search';

const MAX_REPLAYED_WITNESSES = 4;

/** `judge`, doing no more than an edit calls for (docs/editor.md). */
export function judgeIncrementally(program: Program, cache: CheckCache, options: JudgeOptions): Verdicts {
  let searched = 0;
  const compute = (): Verdicts => {
    const verdicts = new IncrementalCheck(program, cache, options).run();
    searched = verdicts.states;
    return verdicts;
  };
  cache.latest = cache.remember(program, verdictsTopic(options), compute, ({ limit }) => !limit);
  return { ...cache.latest, states: searched };
}

class IncrementalCheck {
  private readonly key: string;
  private readonly recovery: string;
  private readonly isFast: boolean;
  private made: Pick<Recording, 'interest' | 'first' | 'later'> | undefined;
  private heldStates = 0;

  constructor(
    private readonly program: Program,
    private readonly cache: CheckCache,
    private readonly options: JudgeOptions,
  ) {
    const { recovery, gapCount, model } = program;
    const firstRun = { ...program, properties: [], specs: [], recovery: undefined, gapCount: 0 };
    this.key = `${options.engine ?? 'fast'} ${programKey(firstRun)}`;
    this.recovery = JSON.stringify([recovery, gapCount]);
    this.isFast = usesFastX86(model, options.engine);
  }

  run(): Verdicts {
    const { program, options, cache } = this;
    const verdicts = collectVerdicts(program, options, (collector) => {
      if (this.reuse(collector)) return;
      // The new search must have all the memory that it would have without a cache.
      cache.recorded = undefined;
      this.replayWitnesses(collector);
      this.search(collector);
    });
    const { made } = this;
    if (made && verdicts.cuts.length === 0) {
      const properties = new Map(
        program.properties.map((each, index) => [this.keyOf(each), verdicts.properties[index]]),
      );
      const weight = Math.ceil(1 + this.heldStates + verdicts.states + made.first.weight + made.later.weight);
      if (weight <= MAX_RECORDED_WEIGHT)
        cache.recorded = {
          key: this.key,
          recording: { ...made, recovery: this.recovery, verdicts, properties, weight },
        };
    }
    return verdicts;
  }

  private reuse(collector: VerdictCollector): boolean {
    const { recorded } = this.cache;
    if (recorded?.key !== this.key) return false;
    return this.rejudge(recorded.recording, collector) || this.recoverAgain(recorded.recording, collector);
  }

  /** Only properties have changed. The others keep their verdicts. */
  private rejudge(known: Recording, collector: VerdictCollector): boolean {
    const { observer } = collector;
    const { properties } = this.program;
    const verdicts = properties.map((property) => known.properties.get(this.keyOf(property)));
    const hasNewHistory = properties.some(({ kind }, index) => kind === 'linearizable' && !verdicts[index]);
    if (known.recovery !== this.recovery || !covers(known.interest, observer.interest!) || hasNewHistory) return false;
    collector.adopt(known.verdicts);
    verdicts.forEach((verdict, index) => verdict && collector.settle(index, verdict));
    for (const sightings of [known.first, known.later]) this.replay(sightings, collector);
    return true;
  }

  /** Recovery has changed, and the first run has left every cell that it reads. */
  private recoverAgain(known: Recording, collector: VerdictCollector): boolean {
    const { program } = this;
    const { budget } = this.options;
    const { observer } = collector;
    if (!this.isFast || program.options.restart || observer.notLinearizable) return false;
    const wanted: Interest = {
      ...observer.interest,
      crash: crashCellsOf(program, observer, budget),
      recovered: undefined,
    };
    if (!covers(known.interest, wanted)) return false;
    const { failures, deadlocks } = known.verdicts;
    collector.adopt({
      failures: failures.filter(({ kind, witness }) => crashesIn(witness) === +(kind === 'not-durable')),
      deadlocks: deadlocks.filter(({ witness }) => crashesIn(witness) === 0),
      races: [],
    });
    this.replay(known.first, collector);
    const interest: Interest = { ...known.interest, recovered: observer.interest!.recovered };
    const later = new Sightings(new Uint8Array(program.gapCount));
    const after: KnownCrashes = (see) => known.first.replay('crash', (states, explain) => see(states as Box, explain));
    fastSearch(program, later.tap(observer, interest), budget, { after });
    addCoverage(observer, later);
    this.made = { interest, first: known.first, later };
    this.heldStates = known.weight - known.first.weight - known.later.weight;
    return true;
  }

  /** A bug that is still there shows at once. */
  private replayWitnesses({ observer }: VerdictCollector): void {
    const { latest } = this.cache;
    if (!latest || !this.isFast) return;
    const witnesses = [...latest.properties.filter(({ holds }) => holds === false), ...latest.failures].map(
      ({ witness }) => witness,
    );
    // A schedule may run into a bound that the search, which comes next, never meets.
    const watcher: Observer = { ...observer, cut: () => {}, covered: undefined };
    for (const along of witnesses.slice(0, MAX_REPLAYED_WITNESSES))
      if (along?.kind === 'trace') fastSearch(this.program, watcher, this.options.budget, { along });
  }

  private search({ observer }: VerdictCollector): void {
    const { program } = this;
    const { budget, engine } = this.options;
    const [first, later] = [0, 1].map(() => new Sightings(new Uint8Array(program.gapCount)));
    // The boxes that recovery starts from cost nothing more to keep.
    const crash = this.isFast ? crashCellsOf(program, observer, budget) : [];
    const interest: Interest = crash.length > 0 ? { ...observer.interest, crash } : observer.interest!;
    if (this.isFast)
      fastSearch(program, first.tap(observer, interest), budget, { laterObserver: later.tap(observer, interest) });
    else searchFor(program.model, engine)(program, first.tap(observer, interest), budget);
    for (const sightings of [first, later]) addCoverage(observer, sightings);
    this.made = { interest, first, later };
  }

  private replay(sightings: Sightings, collector: VerdictCollector): void {
    for (const channel of collector.openChannels) {
      const see = collector.observer[channel] as NonNullable<Observer['crash']>;
      sightings.replay(channel, (states, explain) => {
        this.options.budget.tick();
        see(states, explain);
      });
    }
    addCoverage(collector.observer, sightings);
  }

  private keyOf(property: Property): string {
    return JSON.stringify([property, property.kind === 'linearizable' && this.program.specs[property.spec]]);
  }
}

function addCoverage({ coverage }: Observer, sightings: Sightings): void {
  sightings.coverage.forEach((passed, gap) => (coverage![gap] |= passed));
}

const crashesIn = (witness: Witness): number =>
  witness.kind === 'trace' ? witness.steps.filter(({ kind }) => kind === 'crash').length : 0;
