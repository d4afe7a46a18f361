import type { FindingCode, FormulaKind, Interest } from '@afterimage/core';
import { Truth } from './formula/truth.js';

/** The kinds of state that a search reports. */
export type Channel = keyof Interest;

export const CHANNELS: readonly Channel[] = ['crash', 'final', 'finished', 'recovered'];

interface Meaning {
  channel: Channel;
  /** The outcomes of the formula that make the property fail. */
  breaking: number;
  /** Whether some state must make the formula true. */
  isAllow: boolean;
  code: FindingCode;
}

const always = (channel: Channel, code: FindingCode): Meaning => ({
  channel,
  breaking: Truth.False | Truth.Error,
  isAllow: false,
  code,
});
const never = (channel: Channel, code: FindingCode): Meaning => ({
  channel,
  breaking: Truth.True | Truth.Error,
  isAllow: false,
  code,
});
const sometimes = (channel: Channel): Meaning => ({
  channel,
  breaking: Truth.Error,
  isAllow: true,
  code: 'unreachable',
});

export const MEANINGS: Record<FormulaKind, Meaning> = {
  invariant: always('crash', 'crash-state'),
  'crash-forbid': never('crash', 'crash-state'),
  'crash-allow': sometimes('crash'),
  durable: always('finished', 'not-durable'),
  'final-forbid': never('final', 'final-state'),
  'final-allow': sometimes('final'),
  recovered: always('recovered', 'recovered-state'),
};
