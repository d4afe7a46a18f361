import type { EngineName, Family, Model, Search } from '@afterimage/core';
import { axiomaticSearch, operationalSearch } from '@afterimage/models/x86/index';
import { c11Engines, fastSearch, transactionEngines } from '@afterimage/search';

const ENGINES_OF: Record<Family, Record<EngineName, Search>> = {
  x86: { fast: fastSearch, operational: operationalSearch, axiomatic: axiomaticSearch },
  transactions: transactionEngines,
  c11: c11Engines,
};

export const searchFor = (model: Model, engine: EngineName = 'fast'): Search => ENGINES_OF[model.family][engine];

export const usesFastX86 = (model: Model, engine: EngineName = 'fast'): boolean =>
  engine === 'fast' && model.family === 'x86';
