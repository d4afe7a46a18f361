import type { Finding, Program } from '@afterimage/core';
import type { Verdicts } from '../verdicts.js';
import { callersOf, distinctBy, statementSpan } from '../wording.js';

export function deadlockFindings(program: Program, { deadlocks }: Verdicts): Finding[] {
  const property = program.properties.findIndex(({ kind }) => kind === 'deadlock');
  return distinctBy(deadlocks, ({ origin }) => statementSpan(program, origin).start).map(({ origin, witness }) => {
    const afterCrash = witness.kind === 'trace' && witness.steps.some(({ kind }) => kind === 'crash');
    return {
      code: 'deadlock',
      severity: property < 0 ? 'warning' : 'error',
      span: statementSpan(program, origin),
      message: `${afterCrash ? 'After a crash, this' : 'This'} can wait for ever: no other thread will let it go on.`,
      related: callersOf(program, origin),
      ...(property >= 0 && { property }),
      witness,
    };
  });
}
