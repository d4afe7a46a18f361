/** What follows from a model's traits. The papers' x86 rules do not use it, so that they can test it. */
import { hasFeature, type MemoryType, type Model, VISIBILITIES } from '@afterimage/core';

export const memoryTypeUnder = (model: Model, declared: MemoryType): MemoryType =>
  model.writeCombining ? 'wc' : declared;

/** `Wb`, `Ws` and `Ww` of PEx86. */
export const enum StoreStrength {
  WriteBack,
  Strong,
  Weak,
}

export function storeStrengthOf(type: MemoryType, nonTemporal: boolean): StoreStrength {
  if (type === 'uc') return StoreStrength.Strong;
  if (type === 'wc' || nonTemporal) return StoreStrength.Weak;
  return type === 'wt' ? StoreStrength.Strong : StoreStrength.WriteBack;
}

/**
 * Whether `movnti` has a meaning: its own, or that of a plain store where neither crashes nor types tell them apart.
 */
export const acceptsNonTemporalStores = (model: Model): boolean =>
  hasFeature(model, 'memory-types') || !(hasFeature(model, 'crashes') || model.writeCombining);

/** Whether the transaction model `a` promises all that `b` does, and more. Surviving crashes counts as a promise. */
export function isStronger(a: Model, b: Model): boolean {
  const promises = (model: Model): number[] => [
    VISIBILITIES.indexOf(model.visibility!),
    Number(model.noConflict === true),
    Number(hasFeature(model, 'crashes')),
  ];
  const gains = promises(a).map((level, index) => level - promises(b)[index]);
  return gains.every((gain) => gain >= 0) && gains.some((gain) => gain > 0);
}
