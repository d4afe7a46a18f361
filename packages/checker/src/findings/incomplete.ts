import { FILE_START, type Finding, type Lowered, type Span, startKey } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, statementSpan } from '../wording.js';

const ADD_DEFINITION = "Name its file in the option 'sources', or write a stub for it in the harness.";
const REPLACE_IT = "Put something else in its place under '#ifdef __AFTERIMAGE__'.";

export function incompleteFindings(lowered: Lowered, { cuts, cutPlaces = [], limit, states }: Verdicts): Finding[] {
  if (cuts.length === 0) return [];
  const progress = limit ? ` after ${states.toLocaleString('en-US')} states` : '';
  const advice = limit === 'time' || limit === 'memory' ? ` ${shrinkingAdvice(lowered)}` : '';
  const spanOf = (origin: number): Span => statementSpan(lowered.info, origin);
  const places = distinctBy(cutPlaces, ({ origin, reason }) => `${startKey(spanOf(origin))} ${reason}`);
  const bound = places.find(({ unsupported }) => !unsupported);
  return [
    ...places
      .filter(({ unsupported }) => unsupported)
      .map(({ origin, reason }): Finding => ({
        code: 'unsupported',
        severity: 'warning',
        span: spanOf(origin),
        message: `The search stops here: ${reason}. ${reason.endsWith('definition') ? ADD_DEFINITION : REPLACE_IT}`,
        related: callersOf(lowered.info, origin),
      })),
    {
      code: 'incomplete',
      severity: 'warning',
      span: bound ? spanOf(bound.origin) : FILE_START,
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
