/** Where the states of a search come from, and what would make them fewer. */
import { callSpans, type Lowered, placeText, type Program, type StateBreakdown } from '@afterimage/core';
import type { RunKind, StateCounter } from '@afterimage/search';
import { usesFastX86 } from './engines.js';
import type { Job } from './job.js';
import { judge, type JudgeOptions } from './judge.js';
import type { Verdicts } from './verdicts.js';
import { statementSpan } from './wording.js';

const MOST_STATEMENTS = 8;
const MOST_PROPERTIES = 8;

/** A search for comparison gets so many times the time of the real one, and at least so many seconds. */
const COMPARISON_FACTOR = 3;
const LEAST_SECONDS = 1;

const RUN_NAMES: Record<RunKind, string> = {
  'first run': 'before the first crash',
  recovery: 'recovery',
  rerun: 'the threads after a crash',
  point: "after a 'durable' statement",
};

const REDUCTIONS: [string, JudgeOptions['tuning']][] = [
  ['partial order reduction', { reductions: { partialOrder: false } }],
  ['lazy steps', { lazySteps: false }],
  ['subsumption', { reductions: { subsumption: false } }],
  ['early steps', { reductions: { earlySteps: false } }],
  ['recovery on plain memory', { reductions: { plainRecovery: false } }],
  ['postponed loads', { reductions: { postponement: false } }],
  ['symmetry', { reductions: { symmetry: false } }],
  ['slicing', { reductions: { slicing: false } }],
  ['private nodes', { reductions: { privacy: false } }],
  ['dead locals', { reductions: { deadLocals: false } }],
];

/** Counts the states of one search, and then compares it with others. */
export class SearchStatistics {
  private readonly byRun = new Map<RunKind, number>();
  private readonly byThread = new Map<number, number>();
  private readonly byOrigin = new Map<number, number>();

  readonly onState: StateCounter = (run, thread, origin) => {
    add(this.byRun, run, 1);
    add(this.byThread, thread, 1);
    add(this.byOrigin, origin, 1);
  };

  /** `seconds` is how long the search took. */
  breakdown(lowered: Lowered, verdicts: Verdicts, seconds: number, job: Job): StateBreakdown[] {
    const { info } = lowered;
    // Members of a family change places, so they count as one.
    const threadName = (thread: number): string =>
      info.threads[thread]?.name.replace(/\[.*/, '') ?? 'a crash, or the start';
    const statement = (origin: number): string | undefined => {
      if (origin < 0) return undefined;
      const places = [statementSpan(info, origin), ...callSpans(info, origin).slice(0, 1)];
      return places.map((span) => placeText(info.paths, span)).join(', called from ');
    };
    return [
      { by: 'run' as const, rows: rowsOf(this.byRun, (run) => RUN_NAMES[run]) },
      { by: 'thread' as const, rows: rowsOf(this.byThread, threadName) },
      { by: 'statement' as const, rows: rowsOf(this.byOrigin, statement).slice(0, MOST_STATEMENTS) },
      ...(verdicts.limit ? [] : comparisons(lowered, Math.max(LEAST_SECONDS, seconds * COMPARISON_FACTOR), job)),
    ].filter(({ rows }) => rows.length > 0);
  }
}

/** The same search without one property, or without one reduction. */
function comparisons({ program, info }: Lowered, seconds: number, { budget, engine }: Job): StateBreakdown[] {
  const row = (label: string, changed: Program, tuning?: JudgeOptions['tuning']): StateBreakdown['rows'] => {
    if (budget.secondsLeft === 0) return [];
    const { states, limit } = judge(changed, { budget: budget.portion(seconds), engine, tuning });
    return [{ label, states, ...(limit && { atLeast: true as const }) }];
  };
  const properties = info.properties
    .slice(0, MOST_PROPERTIES)
    .flatMap(({ name, span }, index) =>
      row(name ?? placeText(info.paths, span), { ...program, properties: program.properties.toSpliced(index, 1) }),
    );
  const reductions = usesFastX86(program.model, engine) ? REDUCTIONS : [];
  return [
    { by: 'property', rows: properties },
    { by: 'reduction', rows: reductions.flatMap(([name, tuning]) => row(name, program, tuning)) },
  ];
}

function rowsOf<Key>(counts: Map<Key, number>, labelOf: (key: Key) => string | undefined): StateBreakdown['rows'] {
  const byLabel = new Map<string | undefined, number>();
  for (const [key, states] of counts) add(byLabel, labelOf(key), states);
  return [...byLabel]
    .flatMap(([label, states]) => (label ? [{ label, states }] : []))
    .sort((a, b) => b.states - a.states);
}

function add<Key>(counts: Map<Key, number>, key: Key, count: number): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}
