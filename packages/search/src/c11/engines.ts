import type { EngineName, Search } from '@afterimage/core';
import { plainC11Search, c11SearchWith } from '@afterimage/reference';
import { growCandidates } from './grow.js';
import { buildTowardsExecution } from './justify.js';
import { promisingPasses } from './passes.js';

/** Each C11 model has one definition, so both literal engines are its plain search. */
export const c11Engines: Record<EngineName, Search> = {
  fast: c11SearchWith({
    candidates: growCandidates,
    justify: buildTowardsExecution,
    passes: promisingPasses,
    rewritesAreIdle: true,
  }),
  operational: plainC11Search,
  axiomatic: plainC11Search,
};
