import { crashBound, hasFeature, type Program } from '@afterimage/core';

export function counted(count: number | string, one: string, many = `${one}s`): string {
  const digits = String(count);
  const grouped = digits.length > 4 && digits.length < 16 ? digits.replace(/\B(?=(\d{3})+$)/g, ',') : digits;
  return `${grouped} ${digits === '1' ? one : many}`;
}

/** What a verdict is relative to. */
export function scopeOf(program: Program): string {
  if (!hasFeature(program.model, 'crashes')) return `under ${program.model}`;
  const bound = crashBound(program);
  const crashes = bound === Infinity ? 'any number of crashes' : `up to ${counted(bound, 'crash', 'crashes')}`;
  return `under ${program.model}, with ${crashes}`;
}
