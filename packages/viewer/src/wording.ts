import { hasFeature, type Lowered } from '@afterimage/core';

export const verdictWord = (holds: boolean | null): string =>
  holds === null ? 'incomplete' : holds ? 'holds' : 'fails';

/** The model, and how many crashes a verdict speaks of. */
export function scopeText({ program: { model, options } }: Lowered): string[] {
  if (!hasFeature(model, 'crashes')) return [model.name];
  const { crashes } = options;
  return [
    model.name,
    crashes === 'unbounded' ? 'any number of crashes' : `up to ${crashes} ${crashes === 1 ? 'crash' : 'crashes'}`,
  ];
}
