import {
  isBox,
  type Lowered,
  type Row,
  type StateQuery,
  type StateSet,
  type Value,
  type Witness,
} from '@afterimage/core';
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

/** Witness 0 is the one that `check` gives. Each later one reaches other values of the cells that the property reads. */
export function nthWitness(lowered: Lowered, index: number, n: number, job: Job): Witness | undefined {
  const { program } = lowered;
  const property = program.properties[index];
  const first = judge(program, job).properties[index];
  if (n === 0 || !first?.witness || !('formula' in property)) return n === 0 ? first?.witness : undefined;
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
