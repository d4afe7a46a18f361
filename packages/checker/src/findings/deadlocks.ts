import { type Finding, type Lowered, startKey } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, statementSpan } from '../wording.js';

export function deadlockFindings(lowered: Lowered, { deadlocks }: Verdicts): Finding[] {
  const property = lowered.program.properties.findIndex(({ kind }) => kind === 'deadlock');
  return distinctBy(deadlocks, ({ origin }) => startKey(statementSpan(lowered.info, origin))).map(
    ({ origin, witness }) => {
      const afterCrash = witness.kind === 'trace' && witness.steps.some(({ kind }) => kind === 'crash');
      return {
        code: 'deadlock',
        severity: property < 0 ? 'warning' : 'error',
        span: statementSpan(lowered.info, origin),
        message: `${afterCrash ? 'After a crash, this' : 'This'} can wait for ever: no other thread will let it go on.`,
        related: callersOf(lowered.info, origin),
        ...(property >= 0 && { property }),
        witness,
      };
    },
  );
}
