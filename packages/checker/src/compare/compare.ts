import { type Fault, LimitReached, type Lowered, type Observer, placeText, type Search } from '@afterimage/core';
import { searchesOf, searchFor } from '../engines.js';
import type { Job } from '../job.js';
import { limitReason } from '../verdict-collector.js';
import { statementSpan } from '../wording.js';
import { type Plan, planColumns, SIDES } from './columns.js';
import type { CompareOptions, Comparison, Differences, Section } from './comparison.js';
import { WitnessedStates } from './witnessed-states.js';

/** With `search`, the program only describes what that reports. */
export type Compared = Lowered & { search?: Search };

/** Observational refinement: whether B has a state, or a data race, that A lacks. */
export function compare(a: Compared, b: Compared, options: Job & CompareOptions): Comparison {
  const planned = planColumns([a, b], options);
  if (typeof planned === 'string')
    return { verdict: 'invalid', status: 'invalid', reason: planned, sections: [], races: [], notes: [] };
  const { plans } = planned;
  const { budget, engine, limit = 20 } = options;
  const first = observe(a, plans, { engine, budget: budget.portion(budget.secondsLeft / 2) });
  const second = observe(b, plans, { engine, budget }, first);
  const sides = [first, second];

  const only = (own: Behaviour, other: Behaviour, plan: number): Differences =>
    other.cuts.size === 0 ? own.states[plan].without(other.states[plan], limit) : { count: '0', states: [] };
  const sections = plans.map(({ kind, names }, plan): Section => ({
    kind,
    columns: names,
    countA: first.states[plan].count,
    countB: second.states[plan].count,
    onlyA: only(first, second, plan),
    onlyB: only(second, first, plan),
  }));
  const verdict = verdictOf(first, second, sections);
  const cuts = sides.flatMap(({ cuts }, side) =>
    cuts.size > 0 ? [`The search of ${SIDES[side]} is incomplete: ${[...cuts].join('; ')}.`] : [],
  );
  return {
    verdict,
    status: cuts.length === 0 ? 'complete' : 'incomplete',
    ...(cuts.length > 0 && { reason: cuts.join(' ') }),
    sections,
    races: sides.flatMap(({ races }) => [...races.values()]),
    notes: [...planned.notes, ...sides.flatMap(faultNotes), ...transformationNotes(first, second, verdict)],
  };
}

/** What one search saw of a side. */
interface Behaviour extends Lowered {
  /** One for each plan. */
  states: WitnessedStates[];
  races: Map<string, Comparison['races'][number]>;
  fault?: Fault;
  cuts: Set<string>;
}

/** With `first`, the program is B. */
function observe(
  { program, info, search }: Compared,
  plans: Plan[],
  { engine, budget }: Job,
  first?: Behaviour,
): Behaviour {
  const side = first ? 1 : 0;
  const states = plans.map(({ columns }, plan) => new WitnessedStates(program, columns[side], first?.states[plan]));
  const seen: Behaviour = { program, info, states, races: new Map(), cuts: new Set() };
  const observer: Observer = {
    interest: {},
    cut: (reason) => seen.cuts.add(reason),
    fault: (fault) => (seen.fault ??= fault),
  };
  plans.forEach(({ kind, columns }, plan) => {
    observer.interest![kind] = columns[side].filter((column) => column < program.cells.length);
    observer[kind] = states[plan].add.bind(states[plan]);
  });
  if (searchesOf(program.model).races === 'errors')
    observer.race = (race, explain) => {
      const key = `${race.kind} ${[race.access.origin, race.writer.origin].sort().join()}`;
      if (!seen.races.has(key)) seen.races.set(key, { side: SIDES[side], race, witness: explain() });
    };
  try {
    (search ?? searchFor(program.model, engine))(program, observer, budget);
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
    seen.cuts.add(limitReason(thrown.limit));
  }
  return seen;
}

const hasDataRace = ({ races }: Behaviour): boolean =>
  [...races.values()].some(({ race }) => race.kind === 'data-race');

/** A data race leaves all of A's behaviour undefined (Weakestmo appendix, Definition 8). */
function verdictOf(a: Behaviour, b: Behaviour, sections: Section[]): Comparison['verdict'] {
  if (a.cuts.size > 0) return 'unknown';
  if (!hasDataRace(a) && (hasDataRace(b) || sections.some(({ onlyB }) => onlyB.count !== '0'))) return 'adds';
  if (b.cuts.size > 0) return 'unknown';
  return hasDataRace(a) || sections.some(({ onlyA }) => onlyA.count !== '0') ? 'refines' : 'equivalent';
}

/** A thread that stops there reaches no final state, which would otherwise pass for good behaviour. */
function faultNotes({ info, fault }: Behaviour, side: number): string[] {
  if (!fault) return [];
  const what = fault.kind === 'assertion' ? 'an assertion can fail' : 'a runtime error can occur';
  return [
    `In ${SIDES[side]}, ${what} on ${placeText(info.paths, statementSpan(info, fault.origin))}; the thread stops there.`,
  ];
}

function transformationNotes(a: Behaviour, b: Behaviour, verdict: Comparison['verdict']): string[] {
  const notes = hasDataRace(a) ? ['A has a data race, so it allows whatever B does.'] : [];
  const { model } = a.program;
  if (model.family !== 'c11' || b.program.model.name !== model.name || verdict === 'unknown') return notes;
  return [...notes, `Under '${model.name}', transforming A into B is ${verdict === 'adds' ? 'incorrect' : 'correct'}.`];
}
