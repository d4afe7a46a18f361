import { type Budget, Interpreter } from '@afterimage/core';
import { type Counterexample, violates } from './counterexample.js';
import { BadWitness, type Strand } from './replay.js';
import type { Program } from '../joined.js';

/** If a crash state leads to the error, the cells that this depends on. */
export type Spoils = (memory: readonly number[]) => number[] | undefined;

/** The states that agree with `original` on the given cells. */
export function keeps(cells: number[], original: readonly number[]): Spoils {
  const distinct = [...new Set(cells)];
  return (memory) => (distinct.every((cell) => memory[cell] === original[cell]) ? distinct : undefined);
}

/** For an error that follows from the last crash state alone, tells which other states have it too. */
export function spoiler(
  program: Program,
  { trace, symptom }: Counterexample,
  strands: Strand[],
  budget: Budget,
): Spoils | undefined {
  if (symptom.kind === 'nvm') return watching((read) => violates(symptom.formula, symptom.expected, read));
  if (symptom.kind === 'durable') {
    const marker = trace.events.findLast(({ kind }) => kind === 'marker');
    const last = strands.find(({ run, thread }) => run === marker?.run && thread === marker.thread)?.last;
    if (last?.action.kind !== 'durable') throw new BadWitness();
    const { formula } = last.action;
    return watching((read) => violates(formula, true, read, last.registers));
  }
  const inRecovery = symptom.kind === 'fault' && symptom.thread === program.threads.length;
  if (symptom.kind !== 'recovered' && !(inRecovery && symptom.origin < program.origins.length)) return undefined;

  const interpreter = new Interpreter(program, program.recovery!.code, [], { budget, keepsDead: true });
  const lastRun = trace.steps.filter(({ kind }) => kind === 'crash').length;
  const events = strands
    .filter(({ run }) => run === lastRun)
    .flatMap(({ items }) => items.flatMap((item) => (typeof item === 'number' ? [trace.events[item]] : [])));
  if (events.some(({ kind }) => kind === 'choose')) return undefined;
  return watching((read) => {
    const stored = new Map<number, number>();
    const view = (cell: number): number => stored.get(cell) ?? read(cell);
    let local = interpreter.start();
    // From another state, recovery may never end.
    for (let steps = 4 * events.length + 64; steps > 0; steps--) {
      const { action } = local;
      if (action.kind === 'end') return symptom.kind === 'recovered' && violates(symptom.formula, true, view);
      if (action.kind === 'stop') return symptom.kind === 'fault' && symptom.origin === action.origin;
      if (action.kind === 'choose' || action.kind === 'spin') return false;
      const old = action.kind === 'load' || action.kind === 'update' ? view(action.cell) : 0;
      if (action.kind === 'store') stored.set(action.cell, action.value);
      if (action.kind === 'update') stored.set(action.cell, action.written(old) ?? old);
      local = interpreter.resume(local, old);
    }
    return false;
  });
}

function watching(fails: (read: (cell: number) => number) => boolean): Spoils {
  return (memory) => {
    const cells = new Set<number>();
    const read = (cell: number): number => {
      cells.add(cell);
      return memory[cell];
    };
    return fails(read) ? [...cells] : undefined;
  };
}
