import type { EngineName, Search } from '@afterimage/core';
import { axiomaticTransactionSearch, operationalTransactionSearch } from '@afterimage/reference';
import { fastSearch } from './fast.js';

export const transactionEngines: Record<EngineName, Search> = {
  fast: fastSearch,
  operational: operationalTransactionSearch,
  axiomatic: axiomaticTransactionSearch,
};
