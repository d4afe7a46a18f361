import { type EngineName, type Family, type ModelName, MODELS, type Search } from '@afterimage/core';
import { axiomaticSearch, operationalSearch } from '@afterimage/models/x86/index';
import { c11Engines, fastSearch, transactionEngines } from '@afterimage/search';

const ENGINES_OF: Record<Family, Record<EngineName, Search>> = {
  x86: { fast: fastSearch, operational: operationalSearch, axiomatic: axiomaticSearch },
  transactions: transactionEngines,
  c11: c11Engines,
};

export const searchFor = (model: ModelName, engine: EngineName = 'fast'): Search =>
  ENGINES_OF[MODELS[model].family][engine];

export const usesFastX86 = (model: ModelName, engine: EngineName = 'fast'): boolean =>
  engine === 'fast' && MODELS[model].family === 'x86';
