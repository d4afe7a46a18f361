import type { Model } from '@afterimage/core';
import type { Axiomatization } from './axiomatization.js';
import { sc, spso, tso } from './consistency.js';
import { dpsc, dptso } from './dptso.js';
import { ex86, pex86 } from './pex86.js';
import { px86Axiomatization } from './px86-orders.js';

const AXIOMS = {
  px86sim: px86Axiomatization('sim'),
  px86man: px86Axiomatization('man'),
  dptso,
  dpsc,
  tso,
  sc,
  pex86,
  ex86,
  spso,
} satisfies Record<string, Axiomatization>;

export type AxiomsName = keyof typeof AXIOMS;

export function axiomsOf({ name, rules }: Model): Axiomatization {
  if (!rules || !Object.hasOwn(AXIOMS, rules.axioms)) throw new Error(`'${name}' has no x86 axioms.`);
  return AXIOMS[rules.axioms as AxiomsName];
}
