import {
  isBox,
  type Lowered,
  type Program,
  type Trace,
  type Row,
  type StateQuery,
  type StateSet,
  type Value,
  type Witness,
} from '@afterimage/core';
import { fastSearch } from '@afterimage/search';
import { noteBlame } from './blame/blame.js';
import { Formula } from './formula/formula.js';
import { Truth } from './formula/truth.js';
import type { Job } from './job.js';
import { judge } from './judge.js';
import { evidenceOf } from './property-judge.js';
import { MEANINGS } from './property-kinds.js';
import { columnsOf, visitStates } from './queries.js';

/** How a row of `listStates` comes about; undefined if it does not, or a limit came first. */
export function witnessForState(lowered: Lowered, query: StateQuery, row: Row, job: Job): Witness | undefined {
  const { program } = lowered;
  const columns = columnsOf(program, query);
  const state: Value[] = program.cells.map(({ initial }) => initial);
  columns.forEach((column, position) => (state[column] = row[position]));
  const holdsState = (states: StateSet): boolean =>
    isBox(states)
      ? states.layout.groups.every((cells, group) =>
          states.choices[group].contents.some((content) => cells.every((cell, slot) => content[slot] === state[cell])),
        )
      : columns.every((column) => states[column] === state[column]);
  let witness: Witness | undefined;
  visitStates(lowered, query, job, (states, explain) => holdsState(states) && (witness = explain(state)) !== undefined);
  return witness;
}

/**
 * Witness 0 is the one that `check` gives. Each later one reaches other values of the cells that the property reads, has
 * other calls or results, or waits at another statement.
 */
export function nthWitness(lowered: Lowered, index: number, n: number, job: Job): Witness | undefined {
  const witness = findNthWitness(lowered, index, n, job);
  noteBlame(lowered.program, witness, lowered.program.properties[index]);
  return witness;
}

function findNthWitness(lowered: Lowered, index: number, n: number, job: Job): Witness | undefined {
  const { program } = lowered;
  const property = program.properties[index];
  const { properties, deadlocks } = judge(program, job);
  const first = properties[index];
  if (n === 0 || !first?.witness) return first?.witness;
  if (property.kind === 'deadlock') return deadlocks.filter(({ witness }) => witness !== first.witness)[n - 1]?.witness;
  if (property.kind === 'linearizable')
    return nthViolation({ ...program, properties: [property] }, first.witness as Trace, n, job);
  const { channel, breaking } = MEANINGS[property.kind];
  const formula = new Formula(property.formula, program.cells.length + program.observed.length, job.budget);
  const keyOf = (state: Row, cells: readonly number[]): string =>
    [...new Set(cells)].map((cell) => `${cell}=${state[cell]}`).join();
  const seen = new Set([keyOf(first.state!, first.cells!)]);
  let witness: Witness | undefined;
  visitStates(lowered, { kind: channel }, job, (states, explain) => {
    for (const { match } of formula.findAll(states, first.holds ? Truth.True : breaking))
      if (seen.add(keyOf(match.state, match.cells)).size > n) {
        ({ witness } = evidenceOf(program, channel, match, explain, { formula: property.formula }));
        return true;
      }
    return false;
  });
  return witness;
}

function nthViolation(program: Program, first: Trace, n: number, { budget }: Job): Trace | undefined {
  const known = [first];
  const skipsViolation = (violation: Trace): boolean => known.some((each) => callsOf(each) === callsOf(violation));
  for (let count = 1; count <= n && count === known.length; count++)
    fastSearch(program, { cut: () => {}, notLinearizable: (_, explain) => known.push(explain() as Trace) }, budget, {
      skipsViolation,
    });
  return known[n];
}

/** The calls of each thread in each run, with their results. Which thread it is does not count. */
function callsOf({ events }: Trace): string {
  const byThread = new Map<string, string>();
  for (const event of events) {
    const key = `${event.run} ${event.thread}`;
    const text =
      event.kind === 'call' ? ` ${event.operation}(${event.args})` : event.kind === 'return' && `=${event.value}`;
    if (text) byThread.set(key, (byThread.get(key) ?? `${event.run}:`) + text);
  }
  return [...byThread.values()].sort().join();
}
