/** What each built-in model is called, and its traits. */
import type { C11Traits, EventStyle, Feature, Model, ModelName, TransactionTraits, X86Traits } from '@afterimage/core';
import type { AxiomsName } from './x86/axioms/index.js';
import type { MachineName } from './x86/machines/index.js';

type Traits = Omit<Model, 'name'>;

const x86 = (
  summary: string,
  [machine, axioms]: [MachineName, AxiomsName],
  features: Feature[],
  traits?: X86Traits,
): Traits => ({
  family: 'x86',
  features: ['flushes', 'linearizability', ...features],
  summary,
  rules: { machine, axioms },
  ...traits,
});
const transactional = (summary: string, traits: TransactionTraits, ...features: Feature[]): Traits => ({
  family: 'transactions',
  features: ['transactions', ...features],
  summary,
  ...traits,
});
const c11 = (summary: string, traits: C11Traits, ...features: Feature[]): Traits => ({
  family: 'c11',
  features: ['memory-orders', ...features],
  summary,
  ...traits,
});

const TRAITS = {
  px86: x86(
    'Intel-x86 persistency as processors implement it (Px86-sim): TSO plus a persistence buffer.',
    ['px86', 'px86sim'],
    ['crashes'],
    { persistenceBuffer: true, sequentialWithoutStrongRaces: true },
  ),
  ptsosyn: x86(
    'The same results as px86, from a machine whose flushes and fences wait.',
    ['ptsosyn', 'dptso'],
    ['crashes'],
    { sequentialWithoutStrongRaces: true },
  ),
  px86man: x86(
    'Px86 as the Intel manual words it: flushes and sfence may also pass earlier loads.',
    ['px86man', 'px86man'],
    ['crashes'],
    { persistenceBuffer: true, promotesFlushes: true },
  ),
  psc: x86('Sequential consistency with x86 persistency: no store buffers.', ['psc', 'dpsc'], ['crashes'], {
    sequential: true,
  }),
  pscfin: x86('The same results as psc, from a machine without any buffer.', ['pscfin', 'dpsc'], ['crashes'], {
    sequential: true,
  }),
  tso: x86('x86-TSO without crashes: a load may pass earlier stores to other cells.', ['tso', 'tso'], []),
  sc: x86('Sequential consistency without crashes: threads interleave.', ['sc', 'sc'], [], { sequential: true }),
  pex86: x86(
    'Px86 extended with non-temporal stores and the memory types wb, wt, wc and uc.',
    ['pex86', 'pex86'],
    ['crashes', 'memory-types'],
  ),
  ex86: x86('pex86 without crashes.', ['pex86', 'ex86'], ['memory-types']),
  spso: x86('Strong partial store order: only stores to different cells may change places.', ['pex86', 'spso'], [], {
    writeCombining: true,
  }),
  pser: transactional(
    'Persistent serialisability: a crash keeps the start of a serial order.',
    { visibility: 'total', noConflict: true },
    'crashes',
  ),
  ser: transactional('Serialisability: transactions seem to run one at a time.', {
    visibility: 'total',
    noConflict: true,
  }),
  si: transactional('Snapshot isolation: allows write skew.', { visibility: 'prefix', noConflict: true }),
  psi: transactional('Parallel snapshot isolation: allows write skew and long fork.', {
    visibility: 'transitive',
    noConflict: true,
  }),
  prefix: transactional('Prefix consistency: allows write skew and lost update.', { visibility: 'prefix' }),
  causal: transactional('Causal consistency: allows write skew, long fork and lost update.', {
    visibility: 'transitive',
  }),
  read_atomic: transactional('Read atomic: a transaction sees all of another or none of it, and little more holds.', {
    visibility: 'atomic',
  }),
  anarchic: transactional('No guarantee: a read may return anything.', { visibility: 'arbitrary' }),
  rc11: c11('Repaired C11: no cycle of program order and reads-from.', {}, 'sc-accesses'),
  promising: c11('The promising semantics: a thread may promise a write that it can certify.', { cycles: 'promises' }),
  weakest: c11('Event structures without a modification order.', { cycles: 'event-structures' }, 'sc-accesses'),
  weakestmo: c11(
    'Event structures with a modification order: load buffering, but nothing out of thin air.',
    { cycles: 'event-structures', modificationOrder: true },
    'sc-accesses',
  ),
  weakestmo_llvm: c11(
    'weakestmo where a read that races with a write gives an undefined value.',
    { cycles: 'event-structures', modificationOrder: true, undefinedReads: true },
    'sc-accesses',
  ),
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

/** For a program that names no model, and uses constructs that need these features. */
export const defaultModel = (needed: ReadonlySet<Feature> = new Set()): Model =>
  needed.has('transactions') ? MODELS.pser : needed.has('memory-types') ? MODELS.pex86 : MODELS.px86;

export const defaultLitmusModel = (events: EventStyle = 'x86', hasMemoryTypes = false): Model =>
  events === 'c' ? MODELS.rc11 : hasMemoryTypes ? MODELS.ex86 : MODELS.tso;

/** The built-in models that stand in for herd's own files, if there is no file of that name. */
export const STOCK_CAT_MODELS: ReadonlyMap<string, Model> = new Map([
  ['x86tso.cat', MODELS.tso],
  ['x86tso-mixed.cat', MODELS.tso],
  ['tso.cat', MODELS.tso],
  ['sc.cat', MODELS.sc],
  ['rc11.cat', MODELS.rc11],
]);

/** The model whose races are those of an x86 model. */
export const raceModelOf = ({ features }: Model): Model => (features.includes('crashes') ? MODELS.psc : MODELS.sc);
