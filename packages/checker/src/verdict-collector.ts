import {
  type Budget,
  cellsMentioned,
  type CutPlace,
  type DurableStatement,
  type ExplainState,
  type Fault,
  hasFeature,
  type Limit,
  type Observer,
  type Program,
  type StateSet,
  walk,
  type Witness,
} from '@afterimage/core';
import { searchesOf } from './engines.js';
import { Formula } from './formula/formula.js';
import { Truth } from './formula/truth.js';
import { evidenceOf, PropertyJudge } from './property-judge.js';
import { type Channel, CHANNELS } from './property-kinds.js';
import type { Failure, PropertyVerdict, Verdicts } from './verdicts.js';

const LIMIT_REASONS: Record<Limit, string> = {
  time: 'the time limit was reached',
  memory: 'the memory limit was reached',
  cancelled: 'it was stopped',
};

export const limitReason = (limit: Limit): string => LIMIT_REASONS[limit];

/** Watches a search for everything that decides a program's verdicts. */
export class VerdictCollector {
  readonly observer: Observer;
  private readonly judges: (PropertyJudge | undefined)[];
  private readonly settled: (PropertyVerdict | undefined)[] = [];
  private readonly cuts = new Set<string>();
  private readonly cutPlaces = new Map<string, CutPlace & { reason: string }>();
  private covered: Verdicts['covered'];
  private readonly failures = new Map<string, Failure>();
  private readonly deadlocks = new Map<number, Witness>();
  private readonly races = new Map<string, Verdicts['races'][number]>();
  private readonly unexplained = new Map<number, Witness>();
  private readonly specsCalledAfterCrash = new Set<number>();
  private readonly durableFormulas = new Map<string, Formula>();
  private readonly formulaAt = new WeakMap<readonly number[], { at: DurableStatement; formula: Formula }>();

  /** `onError` is called for each new error, and may throw to end the search. */
  constructor(
    private readonly program: Program,
    private readonly budget: Budget,
    private readonly onError: () => void,
  ) {
    const { properties, gapCount, model } = program;
    this.judges = properties.map((each) =>
      'formula' in each ? new PropertyJudge(program, each.kind, each.formula, budget) : undefined,
    );
    const observer: Observer = (this.observer = {
      interest: {},
      coverage: new Uint8Array(gapCount),
      cut: (reason, place) => {
        this.cuts.add(reason);
        if (place) this.cutPlaces.set(`${place.origin} ${reason}`, { ...place, reason });
      },
      covered: (crashes, except) => (this.covered = { crashes: crashes === Infinity ? 'all' : crashes, except }),
      fault: (fault, explain) => this.fault(fault, explain),
      deadlock: (origin, explain) => this.deadlock(origin, explain),
    });
    if (hasFeature(model, 'crashes')) observer.durable = (at, states, explain) => this.seeDurable(at, states, explain);
    if (searchesOf(model).races === 'errors') observer.race = (race, explain) => this.race(race, explain);
    if (properties.some(({ kind }) => kind === 'linearizable')) {
      observer.notLinearizable = (property, explain) => this.notLinearizable(property, explain);
      observer.callAfterCrash = (spec) => this.specsCalledAfterCrash.add(spec);
    }
    for (const channel of CHANNELS) this.listen(channel);
  }

  /** `finished` is false while the search goes on, or if it was stopped. */
  verdicts(finished: boolean, states: number, limit?: Limit): Verdicts {
    const cuts = [...this.cuts, ...(limit ? [limitReason(limit)] : finished ? [] : ['it has not ended'])];
    const complete = cuts.length === 0;
    const byOrigin = (a: { origin: number }, b: { origin: number }): number => a.origin - b.origin;
    return {
      cuts,
      ...(this.cutPlaces.size > 0 && { cutPlaces: [...this.cutPlaces.values()] }),
      ...(limit && { limit }),
      ...(limit && this.covered && this.cuts.size === 0 && { covered: this.covered }),
      properties: this.judges.map(
        (judge, index) =>
          this.settled[index] ?? judge?.verdict(complete) ?? this.verdictWithoutFormula(index, complete),
      ),
      failures: [...this.failures.values()].sort(byOrigin),
      deadlocks: [...this.deadlocks].map(([origin, witness]) => ({ origin, witness })).sort(byOrigin),
      races: [...this.races.values()],
      ...(complete && { coverage: this.observer.coverage }),
      states,
    };
  }

  /** Takes over what an earlier search found that no property bears on. */
  adopt({ failures, deadlocks, races }: Pick<Verdicts, 'failures' | 'deadlocks' | 'races'>): void {
    for (const failure of failures) this.fail(failure.kind, failure.origin, () => failure);
    for (const { origin, witness } of deadlocks) this.deadlock(origin, () => witness);
    for (const { race, witness } of races) this.race(race, () => witness);
  }

  /** Takes over a property's verdict from a complete search of the same program. */
  settle(property: number, verdict: PropertyVerdict): void {
    this.settled[property] = verdict;
    this.judges[property]?.retire();
    if (verdict.holds === false) this.onError();
  }

  /** The kinds of state that some property still has to see. */
  get openChannels(): Channel[] {
    return CHANNELS.filter((channel) =>
      this.judges.some((judge, index) => judge?.channel === channel && !this.settled[index]),
    );
  }

  private listen(channel: Channel): void {
    const { properties, cells } = this.program;
    const judges = this.judges.filter((judge) => judge?.channel === channel) as PropertyJudge[];
    if (judges.length === 0) return;
    const read = properties.flatMap((each, index) =>
      'formula' in each && this.judges[index]!.channel === channel ? cellsMentioned(each.formula) : [],
    );
    this.observer.interest![channel] = [...new Set(read)].filter((cell) => cell < cells.length);
    this.observer[channel] = (states: StateSet, explain: ExplainState) => {
      for (const judge of judges) if (judge.see(states, explain)) this.onError();
    };
  }

  private verdictWithoutFormula(index: number, complete: boolean): PropertyVerdict {
    const property = this.program.properties[index];
    const witness = property.kind === 'deadlock' ? [...this.deadlocks.values()][0] : this.unexplained.get(index);
    if (witness) return { holds: false, witness };
    if (!complete) return { holds: null };
    const isUntested =
      property.kind === 'linearizable' &&
      property.strength !== 'plain' &&
      !this.specsCalledAfterCrash.has(property.spec);
    return isUntested ? { holds: true, vacuous: 'no-call-after-crash' } : { holds: true };
  }

  private seeDurable(at: DurableStatement, states: StateSet, explain: ExplainState): void {
    if (this.failures.has(`not-durable ${at.origin}`)) return;
    const match = this.formulaOf(at).find(states, Truth.False | Truth.Error);
    if (match)
      this.fail('not-durable', at.origin, () => ({
        kind: 'not-durable',
        origin: at.origin,
        ...evidenceOf(this.program, 'crash', match, explain, { formula: at.formula, registers: [...at.registers] }),
      }));
  }

  private formulaOf(at: DurableStatement): Formula {
    const { formula: expr, registers } = at;
    const recent = this.formulaAt.get(registers);
    if (recent?.at.formula === expr) return recent.formula;
    const values: number[] = [];
    walk(expr, (part) => part.kind === 'register' && values.push(registers[part.register]));
    const key = JSON.stringify([expr, values]);
    const formula =
      this.durableFormulas.get(key) ?? new Formula(expr, this.program.cells.length, this.budget, registers);
    this.durableFormulas.set(key, formula);
    this.formulaAt.set(registers, { at, formula });
    return formula;
  }

  private fault(fault: Fault, explain: () => Witness): void {
    const key = `${fault.kind} ${fault.origin}`;
    const known = this.failures.get(key);
    if (known && 'afterCrash' in known && !fault.afterCrash) this.failures.delete(key);
    this.fail(fault.kind, fault.origin, () => ({ ...fault, witness: explain() }));
  }

  private fail(kind: Failure['kind'], origin: number, failure: () => Failure): void {
    if (this.failures.has(`${kind} ${origin}`)) return;
    this.failures.set(`${kind} ${origin}`, withThreadOfWitness(failure()));
    this.onError();
  }

  private deadlock(origin: number, explain: () => Witness): void {
    if (this.deadlocks.has(origin)) return;
    this.deadlocks.set(origin, explain());
    if (this.program.properties.some(({ kind }) => kind === 'deadlock')) this.onError();
  }

  private race(race: Verdicts['races'][number]['race'], explain: () => Witness): void {
    const key = `${race.kind} ${race.access.origin} ${race.writer.origin}`;
    if (this.races.has(key)) return;
    this.races.set(key, { race, witness: explain() });
    if (race.kind === 'data-race') this.onError();
  }

  private notLinearizable(property: number, explain: () => Witness): void {
    if (this.unexplained.has(property)) return;
    this.unexplained.set(property, explain());
    this.onError();
  }
}

/** The search may have exchanged threads with equal code, which the witness has undone. */
function withThreadOfWitness(failure: Failure): Failure {
  const event = failure.witness.kind === 'trace' ? failure.witness.events.at(-1) : undefined;
  return failure.kind !== 'not-durable' && event?.kind === 'fault' ? { ...failure, thread: event.thread } : failure;
}
