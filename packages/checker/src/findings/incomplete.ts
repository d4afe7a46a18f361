import {
  FILE_START,
  type Finding,
  type Lowered,
  originText,
  placeText,
  type Span,
  UNROLL_CUT,
  withCommas,
  startKey,
} from '@afterimage/core';
import { findEndlessLoop, MANY_ROUNDS } from '../endless-loop.js';
import type { Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, plural, statementSpan } from '../wording.js';

const ADD_DEFINITION = "Name its file in the option 'sources', or write a stub for it in the harness.";
const REPLACE_IT = "Put something else in its place under '#ifdef __AFTERIMAGE__'.";

export function incompleteFindings(
  lowered: Lowered,
  { cuts, cutPlaces = [], limit, states, covered }: Verdicts,
): Finding[] {
  if (cuts.length === 0) return [];
  const progress = limit ? ` after ${states.toLocaleString('en-US')} states` : '';
  const ranOut = limit === 'time' || limit === 'memory';
  // The bounds of the x86 search have places of their own.
  const hitCap = lowered.program.model.family !== 'x86' && !limit && cuts.some((cut) => cut !== UNROLL_CUT);
  const loop = ranOut || hitCap ? findEndlessLoop(lowered.program) : undefined;
  const advice = loop !== undefined ? ` ${loopAdvice(lowered, loop)}` : ranOut ? ` ${shrinkingAdvice(lowered)}` : '';
  const spanOf = (origin: number): Span => statementSpan(lowered.info, origin);
  const places = distinctBy(cutPlaces, ({ origin, reason }) => `${startKey(spanOf(origin))} ${reason}`);
  const origin = loop ?? places.find(({ unsupported }) => !unsupported)?.origin;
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
      span: origin === undefined ? FILE_START : spanOf(origin),
      message: `The search is incomplete: ${cuts.join('; ')}${progress}.${covered ? coveredText(lowered, covered) : ''}${advice}`,
      ...(loop !== undefined && { related: callersOf(lowered.info, loop) }),
    },
  ];
}

function coveredText({ info }: Lowered, { crashes, except }: NonNullable<Verdicts['covered']>): string {
  const runs = crashes === 'all' ? 'every run' : `every run with at most ${plural(crashes, 'crash')}`;
  const open = except.map((index) => `the property on ${placeText(info.paths, info.properties[index].span)}`);
  return ` It did cover ${runs}${open.length > 0 ? `, for all but ${open.join(' and ')}` : ''}.`;
}

const loopAdvice = ({ info }: Lowered, loop: number): string =>
  `The loop on ${originText(info, loop)} keeps making new states: it can go round ${withCommas(MANY_ROUNDS)} times without repeating one. Bound what it changes, or add 'option unroll'.`;

/** Names the largest constant, and the largest that is the size of a family, since states multiply with each thread. */
function shrinkingAdvice({ program: { options }, info: { constants, threads } }: Lowered): string {
  const families = threads.flatMap(({ name }) => (name.includes('[') ? [name.slice(0, name.indexOf('['))] : []));
  const sizes = families.map((family) => families.filter((other) => other === family).length);
  const bySize = constants
    .filter(({ value, derived, unused }) => value > 1 && !derived && !unused)
    .sort((a, b) => b.value - a.value);
  const threadCount = bySize.find(({ value }) => value > 2 && sizes.includes(value));
  const named = bySize.filter((each, index) => index === 0 || each === threadCount);
  if (named.length > 0)
    return `Try a smaller ${named.map(({ name, value }) => `'${name}' than ${value}`).join(' or ')}, or raise the limit.`;
  return options.crashes === 0 || options.crashes === 1
    ? 'Try fewer threads or operations, or raise the limit.'
    : "Try fewer 'crashes', or raise the limit.";
}
