import type { EngineName, Family, Model, Search } from '@afterimage/core';
import { axiomaticSearch, operationalSearch, rejectedCandidate } from '@afterimage/reference';
import { c11Engines, catEngines, rejectedByCat, fastSearch, transactionEngines } from '@afterimage/search';

/** What there is for the models of one family. */
export interface FamilySearches {
  engines: Record<EngineName, Search>;
  /** Races are errors that the model's own search meets, or advice from a search under `raceModelOf(model)`. */
  races?: 'errors' | 'advice';
  /** Finds a candidate execution that the axioms reject. */
  whyNot?: typeof rejectedCandidate;
}

const FAMILIES: Record<Family, FamilySearches> = {
  x86: {
    engines: { fast: fastSearch, operational: operationalSearch, axiomatic: axiomaticSearch },
    races: 'advice',
    whyNot: rejectedCandidate,
  },
  transactions: { engines: transactionEngines },
  c11: { engines: c11Engines, races: 'errors' },
  cat: { engines: catEngines, races: 'errors', whyNot: rejectedByCat },
};

export const searchesOf = ({ family }: Model): FamilySearches => FAMILIES[family];

export const searchFor = (model: Model, engine: EngineName = 'fast'): Search => searchesOf(model).engines[engine];

export const usesFastX86 = (model: Model, engine?: EngineName): boolean => searchFor(model, engine) === fastSearch;
