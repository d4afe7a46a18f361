import {
  type ExplainState,
  isExecutable,
  LimitReached,
  type Lowered,
  type Observer,
  persistentCells,
  type Program,
  type SourceInfo,
  type StateQuery,
  type StateSet,
} from '@afterimage/core';
import { searchFor } from './engines.js';
import type { Job } from './job.js';
import { limitReason } from './verdict-collector.js';

export function columnsOf(program: Program, { kind }: StateQuery): number[] {
  if (kind === 'final') return [...program.cells, ...program.observed].map((_, column) => column);
  return kind === 'recovered' ? [...program.cells.keys()] : persistentCells(program);
}

/** The gaps that a query is about. */
export function gapsOf({ gaps }: SourceInfo, query: StateQuery): number[] {
  if (query.kind !== 'point') return [];
  return [...gaps.keys()].filter((gap) =>
    query.statements.includes(gaps[gap][query.before ? 'before' : 'after'] ?? -1),
  );
}

/** Ends `visitStates` early. */
class Enough {}

/** Shows `see` every state that a query asks for, until it returns true. Returns why that is incomplete, if it is. */
export function visitStates(
  { program, info }: Lowered,
  query: StateQuery,
  job: Job,
  see: (states: StateSet, explain: ExplainState) => boolean | void,
): string[] {
  const cuts = new Set<string>();
  const observer: Observer = { cut: (reason) => cuts.add(reason) };
  const visit = (states: StateSet, explain: ExplainState): void => {
    if (see(states, explain) === true) throw new Enough();
  };
  if (query.kind === 'point') {
    observer.points = { gaps: new Set(gapsOf(info, query)), see: (_, states, explain) => visit(states, explain) };
  } else observer[query.kind] = visit;
  const gaps = observer.points?.gaps;
  const searched = gaps && isExecutable(program) ? { ...program, code: program.code.pausingAt!(gaps) } : program;
  try {
    searchFor(program.model, job.engine)(searched, observer, job.budget);
  } catch (thrown) {
    if (thrown instanceof LimitReached) cuts.add(limitReason(thrown.limit));
    else if (!(thrown instanceof Enough)) throw thrown;
  }
  return [...cuts];
}
