import type { Lowered } from '@afterimage/core';
import { lineOf, threadName } from '../names.js';
import { alignColumns, padEnd, textWidth } from '../strings.js';
import { type Call, callText, type History, historyRemark, isOpen, positionsOf } from './history.js';

const MAX_WIDTH = 110;

/** Time runs to the right, with a line for each thread; or downwards, if that would be too wide. */
export function historyText(lowered: Lowered, history: History): string[] {
  const across = timeline(lowered, history);
  const fits = across.every((line) => textWidth(line) <= MAX_WIDTH);
  return [...(fits ? across : listing(lowered, history)), historyRemark(lowered, history)];
}

function timeline(lowered: Lowered, history: History): string[] {
  const at = positionsOf(history, [2, 3, 6], (call) => textWidth(callText(call)) + 5);
  const crashes = history.crashes.map((time) => at[time]);
  const line = (pieces: [number, string][]): string =>
    pieces.sort(([a], [b]) => a - b).reduce((text, [column, piece]) => padEnd(text, column) + piece, '');
  const cuts = crashes.map((column): [number, string] => [column, '|']);
  const bar = (call: Call): [number, string] => {
    const room = at[call.end] - at[call.begin] - textWidth(callText(call)) - 3;
    const [left, right] = [Math.floor(room / 2), Math.ceil(room / 2)].map((count) => '-'.repeat(count));
    return [at[call.begin], `[${left} ${callText(call)} ${right}${isOpen(history, call) ? '' : ']'}`];
  };
  const rows = history.threads.flatMap((thread) => {
    const calls = history.calls.filter((call) => call.thread === thread);
    const culprit = calls.find((call) => call.state === 'unexplained');
    const lane = [threadName(lowered, thread), line([...calls.map(bar), ...cuts])];
    if (!culprit) return [lane];
    return [lane, ['', line([[at[culprit.begin], '^'.repeat(at[culprit.end] - at[culprit.begin] + 1)], ...cuts])]];
  });
  const heading = line(crashes.map((column) => [Math.max(0, column - 2), 'crash ']));
  const late = history.calls
    .filter((call) => call.visible !== undefined)
    .map((call) => `The return of ${call.text} waits in a store buffer, so it overlaps calls that begin meanwhile.`);
  return [...alignColumns(crashes.length > 0 ? [['', heading], ...rows] : rows), ...late];
}

function listing(lowered: Lowered, history: History): string[] {
  const rows: (string[] | string)[] = [];
  for (let time = 0; time <= history.end; time++) {
    if (history.crashes.includes(time)) rows.push('-- crash');
    for (const call of history.calls) {
      const row = (what: string): string[] => [threadName(lowered, call.thread), lineOf(lowered, call.origin), what];
      const atOnce = call.end === call.begin + 1 || isOpen(history, call);
      if (call.begin === time) rows.push(row(atOnce ? callText(call) : `${call.text} begins`));
      else if (call.end === time && !atOnce) rows.push(row(`${callText(call)} returns`));
      else if (call.visible === time && !history.crashes.includes(time))
        rows.push(row(`${call.text} is seen to return`));
    }
  }
  return alignColumns(rows);
}
