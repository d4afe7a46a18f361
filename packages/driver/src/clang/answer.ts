import { type Lowered, persistentCells, type Report, type StateTable } from '@afterimage/core';
import type { CPresenter } from '@afterimage/llvm';
import type { Host } from '../host.js';
import { inputError, type Outcome } from '../outcome.js';
import type { Task } from '../task.js';

/** Performs a task in the terms of the search. */
export type Answerer = (task: Task, host: Host) => Outcome<unknown>;

/** Performs a task for a C or C++ program, and gives all results in that program's own terms. */
export function answerForC(task: Task, host: Host, presenter: CPresenter, answer: Answerer): Outcome<unknown> {
  if ((task.engine ?? 'fast') !== 'fast') return inputError("C and C++ are checked by the engine 'fast' alone.");
  const presentReport = (report: Report): { value: Report; lowered: Lowered } =>
    presenter.present(presenter.complete(report, task.kind === 'check' && task.verdictsOnly === true));
  const onReport = (partial: Report): void => {
    const { value, lowered } = presentReport(partial);
    host.onLowered?.(lowered);
    host.onReport?.(value);
  };
  host.onLowered?.(presenter.present(undefined).lowered);
  // What a cache keeps is numbered by an interpreter that is gone.
  const inner = { ...host, cache: undefined, onReport: host.onReport && onReport };
  const asked = task.kind === 'state-witness' ? withWords(task, inner, presenter, answer) : task;
  const outcome = answer(asked, inner);
  if (outcome.status !== 'done') return outcome;
  if (task.kind === 'check') return { ...outcome, ...presentReport(outcome.value as Report) };
  if (task.kind === 'states') return { ...outcome, ...presentTable(presenter, outcome) };
  return { ...outcome, ...presenter.present(outcome.value) };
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
