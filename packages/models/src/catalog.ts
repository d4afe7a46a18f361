/** What each built-in model is called, and its traits. */
import type { Feature, Model, ModelName } from '@afterimage/core';

type Traits = Omit<Model, 'name'>;

const x86 = (summary: string, ...features: Feature[]): Traits => ({
  family: 'x86',
  features: ['flushes', 'linearizability', ...features],
  summary,
});
const transactional = (summary: string, ...features: Feature[]): Traits => ({
  family: 'transactions',
  features: ['transactions', ...features],
  summary,
});
const c11 = (summary: string, ...features: Feature[]): Traits => ({
  family: 'c11',
  features: ['memory-orders', ...features],
  summary,
});

const TRAITS = {
  px86: x86('Intel-x86 persistency as processors implement it (Px86-sim): TSO plus a persistence buffer.', 'crashes'),
  ptsosyn: x86('The same results as px86, from a machine whose flushes and fences wait.', 'crashes'),
  px86man: x86('Px86 as the Intel manual words it: flushes and sfence may also pass earlier loads.', 'crashes'),
  psc: x86('Sequential consistency with x86 persistency: no store buffers.', 'crashes'),
  pscfin: x86('The same results as psc, from a machine without any buffer.', 'crashes'),
  tso: x86('x86-TSO without crashes: a load may pass earlier stores to other cells.'),
  sc: x86('Sequential consistency without crashes: threads interleave.'),
  pex86: x86(
    'Px86 extended with non-temporal stores and the memory types wb, wt, wc and uc.',
    'crashes',
    'memory-types',
  ),
  ex86: x86('pex86 without crashes.', 'memory-types'),
  spso: x86('Strong partial store order: only stores to different cells may change places.'),
  pser: transactional('Persistent serialisability: a crash keeps the start of a serial order.', 'crashes'),
  ser: transactional('Serialisability: transactions seem to run one at a time.'),
  si: transactional('Snapshot isolation: allows write skew.'),
  psi: transactional('Parallel snapshot isolation: allows write skew and long fork.'),
  prefix: transactional('Prefix consistency: allows write skew and lost update.'),
  causal: transactional('Causal consistency: allows write skew, long fork and lost update.'),
  read_atomic: transactional('Read atomic: a transaction sees all of another or none of it, and little more holds.'),
  anarchic: transactional('No guarantee: a read may return anything.'),
  rc11: c11('Repaired C11: no cycle of program order and reads-from.', 'sc-accesses'),
  promising: c11('The promising semantics: a thread may promise a write that it can certify.'),
  weakest: c11('Event structures without a modification order.', 'sc-accesses'),
  weakestmo: c11(
    'Event structures with a modification order: load buffering, but nothing out of thin air.',
    'sc-accesses',
  ),
  weakestmo_llvm: c11('weakestmo where a read that races with a write gives an undefined value.', 'sc-accesses'),
} satisfies Record<string, Traits>;

export type BuiltInModelName = keyof typeof TRAITS;

export const MODEL_NAMES = Object.keys(TRAITS) as BuiltInModelName[];

export const MODELS = Object.fromEntries(MODEL_NAMES.map((name) => [name, { name, ...TRAITS[name] }])) as Record<
  BuiltInModelName,
  Model
>;

export const isModelName = (name: string): name is BuiltInModelName => Object.hasOwn(TRAITS, name);

/** For a name that has been validated. */
export function modelNamed(name: ModelName): Model {
  if (!isModelName(name)) throw new TypeError(`There is no model '${name}'.`);
  return MODELS[name];
}
