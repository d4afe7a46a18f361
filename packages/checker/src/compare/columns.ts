import { columnName, hasFeature, type Lowered } from '@afterimage/core';
import { columnsOf } from '../queries.js';
import type { ComparedKind, CompareOptions } from './comparison.js';

/** The columns of one kind of state, and where they are in A and in B. */
export interface Plan {
  kind: ComparedKind;
  names: string[];
  columns: [number[], number[]];
}

export const SIDES = ['A', 'B'] as const;

const MOST_NAMED = 6;

/** Matches columns by name. A string says why the programs cannot be compared as asked. */
export function planColumns(
  programs: [Lowered, Lowered],
  options: CompareOptions,
): { plans: Plan[]; notes: string[] } | string {
  const notes = new Set<string>();
  const withCrashes = programs.filter(({ program: { model } }) => hasFeature(model, 'crashes'));
  const kinds = options.kinds ?? (withCrashes.length === 2 ? ['crash', 'final'] : ['final']);
  if (!options.kinds && withCrashes.length === 1)
    notes.add(`Crash states are not compared: only '${withCrashes[0].program.model.name}' has crashes.`);
  const obstacle = missingKind(programs, kinds) ?? missingColumn(programs, options.columns ?? []);
  if (obstacle) return obstacle;

  const isChosen = (name: string): boolean => options.columns?.some((chosen) => isWithin(name, chosen)) ?? true;
  const plans: Plan[] = [];
  for (const kind of kinds) {
    const sides = programs.map((lowered) => columnsByName(lowered, kind));
    const [a, b] = sides;
    const names = [...a.keys()].filter((name) => b.has(name) && isChosen(name));
    if (names.length > 0)
      plans.push({ kind, names, columns: [names.map((name) => a.get(name)!), names.map((name) => b.get(name)!)] });
    else if (options.kinds || kind === 'final') return `A and B have no column in common in their ${kind} states.`;
    for (const [side, own] of sides.entries()) {
      const leftOut = [...own.keys()].filter((name) => isChosen(name) && !sides[1 - side].has(name));
      if (leftOut.length > 0)
        notes.add(`Left out of the ${kind} states, since only ${SIDES[side]} has them there: ${listed(leftOut)}.`);
    }
  }
  return { plans, notes: [...notes] };
}

const columnsByName = (lowered: Lowered, kind: ComparedKind): Map<string, number> =>
  new Map(columnsOf(lowered.program, { kind }).map((column) => [columnName(lowered.info, column), column]));

const isWithin = (name: string, whole: string): boolean =>
  name === whole || name.startsWith(`${whole}[`) || name.startsWith(`${whole}.`);

function missingKind(programs: Lowered[], kinds: ComparedKind[]): string | undefined {
  for (const [
    side,
    {
      program: { model, recovery },
    },
  ] of programs.entries()) {
    if (kinds.some((kind) => kind !== 'final') && !hasFeature(model, 'crashes'))
      return `${SIDES[side]} has only final states: the model '${model.name}' has no crashes.`;
    if (kinds.includes('recovered') && !recovery)
      return `${SIDES[side]} has no states after recovery: it has no 'recovery'.`;
  }
  return undefined;
}

function missingColumn(programs: Lowered[], chosen: string[]): string | undefined {
  for (const [side, lowered] of programs.entries()) {
    const names = [...columnsByName(lowered, 'final').keys()];
    const missing = chosen.find((whole) => !names.some((name) => isWithin(name, whole)));
    if (missing !== undefined)
      return `${SIDES[side]} has no column '${missing}'. Its cells, and the locals that its 'final' properties mention, are: ${listed(names)}.`;
  }
  return undefined;
}

function listed(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${more} more` : names.join(', ');
}
