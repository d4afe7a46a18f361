import type { ModelName } from '@afterimage/core';
import type { Machine } from './machine.js';
import { pex86 } from './pex86.js';
import { psc } from './psc.js';
import { pscfin } from './pscfin.js';
import { ptsosyn } from './ptsosyn.js';
import { px86 } from './px86.js';
import { px86man } from './px86man.js';
import { sc } from './sc.js';
import { tso } from './tso.js';

const MACHINES: Partial<Record<ModelName, Machine>> = {
  px86,
  px86man,
  ptsosyn,
  psc,
  pscfin,
  tso,
  sc,
  pex86,
  ex86: pex86,
  spso: pex86,
};

export function machineOf(model: ModelName): Machine {
  const machine = MACHINES[model];
  if (!machine) throw new Error(`'${model}' is not an x86 model.`);
  return machine;
}
