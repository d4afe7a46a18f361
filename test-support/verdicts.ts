import type { Verdicts } from '@afterimage/checker';

/** What two searches of one program must agree on. Their witnesses may differ. */
export const summaryOf = ({ cuts, properties, failures, deadlocks, coverage }: Verdicts) => ({
  cuts,
  properties: properties.map(({ holds, vacuous }) => ({ holds, vacuous })),
  failures: failures.map(({ kind, origin }) => `${kind} at ${origin}`).sort(),
  deadlocks: deadlocks.length > 0,
  coverage: coverage?.join(''),
});
