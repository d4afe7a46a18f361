import { Budget, type EngineName, type ModelName, type Picture } from '@afterimage/core';
import { c11Engines } from '../packages/search/src/c11/engines.js';
import { programOf } from './compile.js';
import { type Outcomes, outcomesOf } from './outcomes.js';

export const C11_MODELS = ['rc11', 'promising', 'weakest', 'weakestmo', 'weakestmo_llvm'] as const;

export type C11Outcomes = Required<Pick<Outcomes, 'final' | 'faults' | 'deadlock' | 'races' | 'coverage' | 'cuts'>>;

export interface C11Options {
  engine?: EngineName;
  budget?: Budget;
  onPicture?(line: string, picture: Picture): void;
}

/** All that a search reports. A final state is its cells and observed locals, joined by commas; undef is empty. */
export function c11Outcomes(text: string, model: ModelName, options: C11Options = {}): C11Outcomes {
  const { engine = 'fast', budget = new Budget(), onPicture } = options;
  return outcomesOf(c11Engines[engine], programOf(text, { model }), {
    aspects: ['final', 'faults', 'deadlock', 'races', 'coverage'],
    budget,
    onWitness: onPicture && ((_, line, witness) => onPicture(line, witness as Picture)),
  }) as C11Outcomes;
}

/** A program with the cells `w` to `z` and `m`, and the threads `p`, `q`, `r` and `s`. */
export const litmus = (threads: string[], rest = ''): string =>
  [
    'model rc11;',
    'volatile w, x, y, z, m;',
    ...threads.map((body, index) => `thread ${'pqrs'[index]} { ${body} }`),
    rest,
  ].join('\n');
