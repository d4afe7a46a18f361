/** Everything that a search can observe of a program, in a form that two engines can be compared by. */
import {
  Budget,
  type DurableStatement,
  evaluate,
  type Explain,
  type ExplainState,
  type Fault,
  hasFeature,
  isBox,
  type Observer,
  type Program,
  type Race,
  type Row,
  RuntimeFault,
  type Search,
  type StateSet,
  type Witness,
} from '@afterimage/core';

export const ASPECTS = [
  'crash',
  'final',
  'finished',
  'recovered',
  'durable',
  'points',
  'faults',
  'deadlock',
  'races',
  'linearizability',
  'coverage',
] as const;

export type Aspect = (typeof ASPECTS)[number];

/** Sorted lines of text for each aspect asked for. Where `cuts` is not empty, the others may lack something. */
export type Outcomes = Partial<Record<Aspect, string[]>> & { cuts: string[] };

export interface OutcomeOptions {
  /** All but `points` and `races` by default. Those that the model lacks are left out. */
  aspects?: readonly Aspect[];
  /** The gaps for `points`; all by default. */
  gaps?: Iterable<number>;
  budget?: Budget;
  /** Is given the witness of each line, when the line is new. */
  onWitness?(aspect: Aspect, line: string, witness: Witness): void;
}

const DEFAULT_ASPECTS = ASPECTS.filter((aspect) => aspect !== 'points' && aspect !== 'races');
const NEED_CRASHES: Aspect[] = ['crash', 'finished', 'recovered', 'durable', 'points'];

export function outcomesOf(search: Search, program: Program, options: OutcomeOptions = {}): Outcomes {
  const crashes = hasFeature(program.model, 'crashes');
  const aspects = (options.aspects ?? DEFAULT_ASPECTS).filter((aspect) => crashes || !NEED_CRASHES.includes(aspect));
  const lines = new Map(aspects.map((aspect) => [aspect, new Set<string>()]));
  const cuts = new Set<string>();
  const calledAfterCrash = new Set<number>();
  const coverage = new Uint8Array(program.gapCount);

  function add(aspect: Aspect, line: string, explain?: Explain): void {
    const known = lines.get(aspect)!;
    if (known.has(line)) return;
    known.add(line);
    if (explain) options.onWitness?.(aspect, line, explain());
  }
  function addAll(aspect: Aspect, states: StateSet, explain: ExplainState, prefix?: (row: Row) => string): void {
    for (const row of rowsOf(states)) add(aspect, (prefix?.(row) ?? '') + row.join(), () => explain(row));
  }

  const members: Record<Aspect, Partial<Observer>> = {
    crash: { crash: (states, explain) => addAll('crash', states, explain) },
    final: { final: (state, explain) => addAll('final', state, explain) },
    finished: { finished: (states, explain) => addAll('finished', states, explain) },
    recovered: { recovered: (states, explain) => addAll('recovered', states, explain) },
    durable: { durable: (at, states, explain) => addAll('durable', states, explain, (row) => durablePrefix(at, row)) },
    points: {
      points: {
        gaps: new Set(options.gaps ?? coverage.keys()),
        see: (gap, states, explain) => addAll('points', states, explain, () => `gap ${gap}: `),
      },
    },
    faults: { fault: (fault, explain) => add('faults', faultLine(fault), explain) },
    deadlock: { deadlock: (_, explain) => add('deadlock', 'deadlock', explain) },
    races: { race: (race, explain) => add('races', raceLine(race), explain) },
    linearizability: {
      notLinearizable: (property, explain) => add('linearizability', `property ${property} fails`, explain),
      callAfterCrash: (spec) => calledAfterCrash.add(spec),
    },
    coverage: { coverage },
  };
  const observer: Observer = { cut: (reason) => cuts.add(reason) };
  search(program, Object.assign(observer, ...aspects.map((aspect) => members[aspect])), options.budget ?? new Budget());

  if (lines.has('coverage')) coverage.forEach((passed, gap) => passed && add('coverage', `gap ${gap}`));
  for (const [index, property] of program.properties.entries()) {
    const judged = property.kind === 'linearizable' && property.strength !== 'plain' && lines.has('linearizability');
    if (judged && !calledAfterCrash.has(property.spec) && !lines.get('linearizability')!.has(`property ${index} fails`))
      add('linearizability', `property ${index} is vacuous`);
  }
  return {
    ...Object.fromEntries([...lines].map(([aspect, set]) => [aspect, [...set].sort()])),
    cuts: [...cuts].sort(),
  };
}

/** Every state of a box. */
export function rowsOf(states: StateSet): Row[] {
  if (!isBox(states)) return [states];
  const { groupOf, slotOf } = states.layout;
  const picks = states.choices.reduce<(readonly number[])[][]>(
    (partial, { contents }) => partial.flatMap((pick) => contents.map((content) => [...pick, content])),
    [[]],
  );
  return picks.map((pick) => groupOf.map((group, cell) => pick[group][slotOf[cell]]));
}

/** Engines may keep different dead registers, so a `durable` statement is known by its verdict. */
export function durablePrefix({ origin, formula, registers }: DurableStatement, row: Row): string {
  try {
    return `origin ${origin} ${evaluate(formula, { registers, cell: (x) => row[x]! }) ? 'holds' : 'fails'}: `;
  } catch (fault) {
    if (fault instanceof RuntimeFault) return `origin ${origin} fails: `;
    throw fault;
  }
}

/** Lines name no thread, since an engine may let one thread stand for all that have the same code. */
export const faultLine = ({ kind, origin }: Fault): string => `${kind} at ${origin}`;

export const raceLine = ({ kind, cell, access, writer }: Race): string =>
  `${kind} on ${cell} at ${access.origin} with ${writer.origin}`;
