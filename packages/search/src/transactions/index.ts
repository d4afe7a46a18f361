import type { EngineName, Search } from '@afterimage/core';
import { axiomaticSearch, operationalSearch } from '@afterimage/models/transactions/index';
import { fastSearch } from './fast.js';

export const transactionEngines: Record<EngineName, Search> = {
  fast: fastSearch,
  operational: operationalSearch,
  axiomatic: axiomaticSearch,
};
