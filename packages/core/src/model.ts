export type Family = 'x86' | 'transactions' | 'c11';

export type Feature =
  | 'crashes' // crash and durable properties, recovery, and their options
  | 'flushes' // also sfence and mfence
  | 'memory-types' // also ntstore
  | 'transactions' // also parallel
  | 'memory-orders'
  | 'sc-accesses'
  | 'linearizability';

/** What a user calls a model. It is for showing and for looking up: code outside `models` decides by traits alone. */
export type ModelName = string;

/** A model's traits, as plain data. The built-in ones are listed in `@afterimage/models`, beside their rules. */
export interface Model {
  name: ModelName;
  family: Family;
  features: readonly Feature[];
  /** One sentence of Markdown, for hovers and pickers. */
  summary: string;
}

export const hasFeature = ({ features }: Model, feature: Feature): boolean => features.includes(feature);

export const ENGINES = ['fast', 'operational', 'axiomatic'] as const;

export type EngineName = (typeof ENGINES)[number];
