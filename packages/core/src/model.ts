export type Family = 'x86' | 'transactions' | 'c11' | 'cat';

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
export interface Model extends X86Traits, TransactionTraits, C11Traits, CatTraits {
  name: ModelName;
  family: Family;
  features: readonly Feature[];
  /** One sentence of Markdown, for hovers and pickers. */
  summary: string;
}

/** Without any of these, an x86 model has TSO's store buffers and flushes that wait. */
export interface X86Traits {
  /** The machine and the axioms that define it, as keys of the tables in `@afterimage/models`. */
  rules?: { machine: string; axioms: string };
  /** There are no store buffers. */
  sequential?: boolean;
  /** A flush waits for nothing: it enters a persistence buffer, where it holds back later stores. */
  persistenceBuffer?: boolean;
  /** Flushes and `sfence` may take effect before earlier loads. */
  promotesFlushes?: boolean;
  /** Every cell is `wc`, whatever its declaration says. */
  writeCombining?: boolean;
  /** A program without a strong race behaves as without store buffers (Taming x86-TSO Persistency, Theorem 7.8). */
  sequentialWithoutStrongRaces?: boolean;
}

/** What a transaction sees, weakest first. All but `arbitrary` include the earlier transactions of its session. */
export const VISIBILITIES = ['arbitrary', 'atomic', 'transitive', 'prefix', 'total'] as const;

export type Visibility = (typeof VISIBILITIES)[number];

export interface TransactionTraits {
  visibility?: Visibility;
  /** Of two transactions that write one cell, one sees the other. */
  noConflict?: boolean;
}

export interface C11Traits {
  /** What may justify a cycle of program order and reads-from. Absent: nothing does. */
  cycles?: 'promises' | 'event-structures';
  /** Event structures have a modification order. */
  modificationOrder?: boolean;
  /** A read that races with a write gives an undefined value, and is no data race. */
  undefinedReads?: boolean;
}

/** Whose events a `.cat` model judges. */
export type EventStyle = 'x86' | 'c';

/** Of a model that a user wrote as a `.cat` file. */
export interface CatTraits {
  /** The model with all that it includes, as `@afterimage/cat` has read it. */
  definition?: string;
  /** What it does not mention, it cannot give a meaning. */
  mentions?: { variants: readonly string[]; memoryTypes: boolean; nonTemporalStores: boolean };
}

/** The default of `option unroll` under such a model, whose candidates are finite graphs. */
export const USER_MODEL_UNROLL = 2;

export const isModelPath = (name: ModelName): boolean => /\.cat$/i.test(name);

export const hasFeature = ({ features }: Model, feature: Feature): boolean => features.includes(feature);

export const ENGINES = ['fast', 'operational', 'axiomatic'] as const;

export type EngineName = (typeof ENGINES)[number];
