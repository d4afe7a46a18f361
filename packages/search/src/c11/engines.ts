import type { EngineName, Search } from '@afterimage/core';
import { plainSearch, searchWith } from '@afterimage/models/c11/index';
import { growCandidates } from './grow.js';
import { buildTowardsExecution } from './justify.js';
import { promisingPasses } from './passes.js';

/** Each C11 model has one definition, so both literal engines are its plain search. */
export const c11Engines: Record<EngineName, Search> = {
  fast: searchWith({
    candidates: growCandidates,
    justify: buildTowardsExecution,
    passes: promisingPasses,
    rewritesAreIdle: true,
  }),
  operational: plainSearch,
  axiomatic: plainSearch,
};
