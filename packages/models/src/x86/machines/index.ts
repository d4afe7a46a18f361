import type { Model } from '@afterimage/core';
import type { X86Machine } from './machine.js';
import { pex86 } from './pex86.js';
import { psc } from './psc.js';
import { pscfin } from './pscfin.js';
import { ptsosyn } from './ptsosyn.js';
import { px86 } from './px86.js';
import { px86man } from './px86man.js';
import { sc } from './sc.js';
import { tso } from './tso.js';

const MACHINES = {
  px86,
  px86man,
  ptsosyn,
  psc,
  pscfin,
  tso,
  sc,
  pex86,
} satisfies Record<string, X86Machine>;

export type MachineName = keyof typeof MACHINES;

export function machineOf({ name, rules }: Model): X86Machine {
  if (!rules || !Object.hasOwn(MACHINES, rules.machine)) throw new Error(`'${name}' has no x86 machine.`);
  return MACHINES[rules.machine as MachineName];
}
