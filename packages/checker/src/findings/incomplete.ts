import { FILE_START, type Finding, type Program } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';

export function incompleteFindings(program: Program, { cuts, limit, states }: Verdicts): Finding[] {
  if (cuts.length === 0) return [];
  const progress = limit ? ` after ${states.toLocaleString('en-US')} states` : '';
  const advice = limit === 'time' || limit === 'memory' ? ` ${shrinkingAdvice(program)}` : '';
  return [
    {
      code: 'incomplete',
      severity: 'warning',
      span: FILE_START,
      message: `The search is incomplete: ${cuts.join('; ')}${progress}.${advice}`,
    },
  ];
}

/** States multiply with each thread, so a constant that is the size of a family comes first; then the largest. */
function shrinkingAdvice({ constants, threads, options }: Program): string {
  const families = threads.flatMap(({ name }) => (name.includes('[') ? [name.slice(0, name.indexOf('['))] : []));
  const sizes = families.map((family) => families.filter((other) => other === family).length);
  const weight = ({ value }: { value: number }): number => (sizes.includes(value) && value > 2 ? value * 100 : value);
  const [largest] = constants
    .filter(({ value, derived }) => value > 1 && !derived)
    .sort((a, b) => weight(b) - weight(a));
  if (largest) return `Try a smaller '${largest.name}' than ${largest.value}, or raise the limit.`;
  return options.crashes === 1
    ? 'Try fewer threads or operations, or raise the limit.'
    : "Try fewer 'crashes', or raise the limit.";
}
