import { FILE_START, type Finding, type Lowered } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';

export function incompleteFindings(lowered: Lowered, { cuts, limit, states }: Verdicts): Finding[] {
  if (cuts.length === 0) return [];
  const progress = limit ? ` after ${states.toLocaleString('en-US')} states` : '';
  const advice = limit === 'time' || limit === 'memory' ? ` ${shrinkingAdvice(lowered)}` : '';
  return [
    {
      code: 'incomplete',
      severity: 'warning',
      span: FILE_START,
      message: `The search is incomplete: ${cuts.join('; ')}${progress}.${advice}`,
    },
  ];
}

/** Names the largest constant, and the largest that is the size of a family, since states multiply with each thread. */
function shrinkingAdvice({ program: { options }, info: { constants, threads } }: Lowered): string {
  const families = threads.flatMap(({ name }) => (name.includes('[') ? [name.slice(0, name.indexOf('['))] : []));
  const sizes = families.map((family) => families.filter((other) => other === family).length);
  const bySize = constants.filter(({ value, derived }) => value > 1 && !derived).sort((a, b) => b.value - a.value);
  const threadCount = bySize.find(({ value }) => value > 2 && sizes.includes(value));
  const named = bySize.filter((each, index) => index === 0 || each === threadCount);
  if (named.length > 0)
    return `Try a smaller ${named.map(({ name, value }) => `'${name}' than ${value}`).join(' or ')}, or raise the limit.`;
  return options.crashes === 1
    ? 'Try fewer threads or operations, or raise the limit.'
    : "Try fewer 'crashes', or raise the limit.";
}
