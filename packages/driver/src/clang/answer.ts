import type { CheckCache, Verdicts } from '@afterimage/checker';
import { type Budget, type Lowered, persistentCells, type Report, type StateTable } from '@afterimage/core';
import type { CPresenter } from '@afterimage/llvm';
import type { Host } from '../host.js';
import { inputError, type Outcome } from '../outcome.js';
import type { Task, TaskOf } from '../task.js';
import { mergeParts, type PartContext, searchPart } from './parts.js';

/** Performs a task in the terms of the search. */
export type Answerer = (task: Task, host: Host) => Outcome<unknown>;

/** Performs a task for a C or C++ program, and gives all results in that program's own terms. */
export function answerForC(
  task: Task,
  host: Host,
  presenter: CPresenter,
  answer: Answerer,
  budget: Budget,
): Outcome<unknown> {
  if ((task.engine ?? 'fast') !== 'fast') return inputError("C and C++ are checked by the engine 'fast' alone.");
  const presentReport = (report: Report): { value: Report; lowered: Lowered } =>
    presenter.present(presenter.complete(report, task.kind === 'check' && task.verdictsOnly === true));
  const onReport = (partial: Report): void => {
    const { value, lowered } = presentReport(partial);
    host.onLowered?.(lowered);
    host.onReport?.(value);
  };
  host.onLowered?.(presenter.present(undefined).lowered);
  // The checker's own keys cannot tell one executable from another.
  const inner = { ...host, cache: undefined, onReport: host.onReport && onReport };
  const presented = (): Outcome<unknown> => {
    if (task.kind === 'part' || task.kind === 'merge') {
      const context: PartContext = {
        presenter,
        budget,
        answer: (asked) => answer(asked, inner),
        check: (asked) =>
          answerForC(asked, { ...host, cache: undefined }, presenter, answer, budget) as Outcome<Report>,
      };
      return task.kind === 'part' ? searchPart(task, context) : mergeParts(task, context);
    }
    const outcome =
      task.kind === 'check' && host.cache
        ? checkWithCache(task, host.cache, presenter, (asked) => answer(asked, inner))
        : answer(task.kind === 'state-witness' ? withWords(task, inner, presenter, answer) : task, inner);
    if (outcome.status !== 'done' || task.kind === 'compare') return outcome;
    if (task.kind === 'check') return { ...outcome, ...presentReport(outcome.value as Report) };
    return {
      ...outcome,
      ...(task.kind === 'states' ? presentTable(presenter, outcome) : presenter.present(outcome.value)),
    };
  };
  const outcome = presented();
  // A worker sends the program in this way alone.
  if (outcome.status === 'done') host.onLowered?.(outcome.lowered);
  return outcome;
}

function checkWithCache(
  task: TaskOf<'check'>,
  cache: CheckCache,
  presenter: CPresenter,
  answer: (task: Task) => Outcome<unknown>,
): Outcome<unknown> {
  const started = Date.now();
  let states = 0;
  const search = (): Verdicts => {
    const { value } = answer({ ...task, kind: 'share' }) as Outcome<Verdicts> & { status: 'done' };
    ({ states } = value);
    return value;
  };
  const verdicts = cache.rememberBy(`verdicts of ${presenter.searchKey}`, search, ({ limit }) => !limit);
  const outcome = answer({ ...task, verdicts: { ...verdicts, states } });
  if (outcome.status !== 'done') return outcome;
  return { ...outcome, value: { ...(outcome.value as Report), stats: { states, milliseconds: Date.now() - started } } };
}

function presentTable(
  presenter: CPresenter,
  { value, lowered }: Outcome<unknown> & { status: 'done' },
): ReturnType<CPresenter['presentTable']> {
  const [table, { program }] = [value as StateTable, lowered];
  return presenter.presentTable(
    table,
    table.columns.length === program.cells.length ? [...program.cells.keys()] : persistentCells(program),
  );
}

/** The row is one of fields, as it was shown. */
function withWords(task: Task & { kind: 'state-witness' }, host: Host, presenter: CPresenter, answer: Answerer): Task {
  const listed = answer({ ...task, kind: 'states' }, host);
  if (listed.status !== 'done') return task;
  const index = presentTable(presenter, listed).value.states.findIndex((row) => row.join() === task.row.join());
  return { ...task, row: (listed.value as StateTable).states[index] ?? [] };
}
