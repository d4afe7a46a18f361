import { Budget, LimitReached, type Trace, WHOLE_CELL } from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import { IrThreads, type IrThreadState } from '../threads.js';

const SECONDS = 2;
const MAX_BYTES = 1 << 20;
const ANSWERED = new Set(['load', 'update', 'choose']);
const ENDS = new Set(['end', 'stop', 'spin']);

/** The end of what the program prints while `run` runs it. `peek` gives the cells' values. */
export function captureOutput(
  { remarks, executor }: IrInterpreter,
  peek: (cell: number) => number,
  run: () => void,
): string {
  let text = '';
  const decoder = new TextDecoder();
  remarks.listener = (bytes) => (text = (text + decoder.decode(bytes, { stream: true })).slice(-MAX_BYTES));
  executor.asidePeek = peek;
  try {
    run();
    return text;
  } finally {
    remarks.listener = executor.asidePeek = undefined;
  }
}

/** What the program prints in the last run of a witness. */
export function outputOf(interpreter: IrInterpreter, { events, steps }: Trace): string {
  const { cells, words } = interpreter.parts;
  const lastCrash = steps.findLastIndex(({ kind }) => kind === 'crash');
  const crash = steps[lastCrash];
  const memory = cells.cells.map(({ initial }, cell) =>
    crash?.kind === 'crash' ? (crash.memory[cell] ?? initial) : initial,
  );
  const threads = new IrThreads(interpreter);
  const states: IrThreadState[] = [];

  const replay = (): void => {
    for (const step of steps.slice(lastCrash + 1)) {
      if (step.kind !== 'execute') continue;
      const event = events[step.event];
      let state = (states[event.thread] ??= threads.start(event.thread, event.run));
      if (event.kind === 'store')
        memory[event.cell] = words.merge(memory[event.cell], event.value, event.mask ?? WHOLE_CELL);
      if (event.kind === 'update') memory[event.cell] = event.written ?? event.value;
      if (!ANSWERED.has(event.kind) && event.kind !== 'fault') continue;
      for (; !ANSWERED.has(state.action.kind) && !ENDS.has(state.action.kind); state = threads.resume(state, 0))
        interpreter.budget.tick();
      states[event.thread] =
        'value' in event && state.action.kind === event.kind ? threads.resume(state, Number(event.value)) : state;
    }
  };
  const { budget } = interpreter;
  interpreter.budget = new Budget({ seconds: SECONDS });
  try {
    return captureOutput(interpreter, (cell) => memory[cell], replay);
  } catch (thrown) {
    if (thrown instanceof LimitReached) return '';
    throw thrown;
  } finally {
    interpreter.budget = budget;
  }
}
