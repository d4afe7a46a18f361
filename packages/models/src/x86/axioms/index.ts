import type { ModelName } from '@afterimage/core';
import type { Axiomatization } from './axiomatization.js';
import { sc, spso, tso } from './consistency.js';
import { dpsc, dptso } from './dptso.js';
import { ex86, pex86 } from './pex86.js';
import { px86 } from './px86.js';

const AXIOMS: Partial<Record<ModelName, Axiomatization>> = {
  px86: px86('sim'),
  px86man: px86('man'),
  ptsosyn: dptso,
  psc: dpsc,
  pscfin: dpsc,
  tso,
  sc,
  pex86,
  ex86,
  spso,
};

export function axiomsOf(model: ModelName): Axiomatization {
  const axioms = AXIOMS[model];
  if (!axioms) throw new Error(`'${model}' is not an x86 model.`);
  return axioms;
}
