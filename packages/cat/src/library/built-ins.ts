import type { EventStyle, MemoryOrder, MemoryType } from '@afterimage/core';

/** An event of a candidate, without its value. It names no other event by index, so candidates can share it. */
export interface CatEvent {
  /** Only C has `update`: on x86 it is a read and a write of one step. */
  kind: 'read' | 'write' | 'update' | 'flush' | 'flushopt' | 'mfence' | 'sfence' | 'lfence' | 'fence';
  /** `NO_THREAD` for an initial write. */
  thread: number;
  /** Its place in program order. */
  step: number;
  /** Absent for a fence. */
  location?: { cell: number; line: number; type: MemoryType; persistent: boolean; ghost?: true };
  locked?: boolean;
  nonTemporal?: boolean;
  /** In C. */
  order?: MemoryOrder;
  /** The steps of its thread whose reads it depends on. */
  addr: readonly number[];
  data: readonly number[];
  ctrl: readonly number[];
}

export const NO_THREAD = -1;

export const isRead = ({ kind }: CatEvent): boolean => kind === 'read' || kind === 'update';

export const isWrite = ({ kind }: CatEvent): boolean => kind === 'write' || kind === 'update';

/** A set or a relation that the paths of the threads settle. */
export type Base = { about: string; only?: EventStyle } & (
  { sort: 'set'; has(event: CatEvent): boolean } | { sort: 'relation'; has(from: CatEvent, to: CatEvent): boolean }
);

type EventTest = (event: CatEvent) => boolean;

const set = (about: string, has: EventTest): Base => ({ sort: 'set', about, has });
const relation = (about: string, has: (a: CatEvent, b: CatEvent) => boolean): Base => ({
  sort: 'relation',
  about,
  has,
});
const ofKind = (about: string, kind: CatEvent['kind']): Base => set(about, (event) => event.kind === kind);
const ofType = (type: MemoryType): Base => set(`Accesses to \`${type}\` memory.`, (e) => e.location?.type === type);
const inC = (about: string, has: EventTest): Base => ({ ...set(about, has), only: 'c' });
const ofOrder = (order: MemoryOrder): Base =>
  inC(`Accesses and fences of the order \`${order}\`.`, (e) => e.order === order);
const absent = (what: string): Base => inC(`${what} No program has any.`, () => false);

const isAccess: EventTest = ({ location }) => location !== undefined;
const isAtomic: EventTest = (e) => e.locked === true || (isAccess(e) && e.order !== undefined && e.order !== 'na');
const inOneThread = (a: CatEvent, b: CatEvent): boolean => a.thread === b.thread && a.thread !== NO_THREAD;

const dependency = (about: string, kind: 'addr' | 'data' | 'ctrl'): Base =>
  relation(about, (a, b) => a !== b && isRead(a) && a.thread === b.thread && b[kind].includes(a.step));

const [FL, FO] = [ofKind('Strong flushes.', 'flush'), ofKind('Weak flushes.', 'flushopt')];
const [SF, MF] = [ofKind('`sfence` events.', 'sfence'), ofKind('`mfence` events.', 'mfence')];
const rmw = relation(
  'From the read to the write of a locked update.',
  (a, b) => a.locked === true && a.kind === 'read' && b.kind === 'write' && inOneThread(a, b) && a.step === b.step,
);
const sm = relation('Each access with itself: there are no accesses of mixed size.', (a, b) => a === b && isAccess(a));

export const BASES: ReadonlyMap<string, Base> = new Map(
  Object.entries({
    M: set('Reads, writes and flushes.', isAccess),
    R: set('Reads.', isRead),
    W: set('Writes, the initial ones too.', isWrite),
    F: set('Fences.', (e) => !isAccess(e)),
    B: set('Empty: branches make no events.', () => false),
    IW: set('Initial writes.', (e) => e.thread === NO_THREAD),
    X: set('The events of locked instructions.', (e) => e.locked === true),
    RMW: ofKind('Updates of C, each of them one event that reads and writes.', 'update'),
    A: set('Atomic accesses; on x86, locked ones.', isAtomic),
    NT: set('Non-temporal stores.', (e) => e.nonTemporal === true),
    NVM: set('Accesses to persistent cells, initial writes included.', (e) => e.location?.persistent === true),
    LFENCE: ofKind('`lfence` events.', 'lfence'),
    ...{ FL, FO, SF, MF, ClFlush: FL, ClFlushOpt: FO, SFENCE: SF, MFENCE: MF },
    ...{ WB: ofType('wb'), WT: ofType('wt'), WC: ofType('wc'), UC: ofType('uc') },
    NA: inC('All events but atomic accesses.', (e) => !isAtomic(e)),
    ...{
      RLX: ofOrder('rlx'),
      ACQ: ofOrder('acq'),
      REL: ofOrder('rel'),
      ACQ_REL: ofOrder('acq_rel'),
      SC: ofOrder('sc'),
    },
    CON: absent('Loads of the order `consume`.'),
    ...{ LK: absent('Lock events.'), LS: absent('Successful lock events.'), UL: absent('Unlock events.') },

    id: relation('Each event with itself.', (a, b) => a === b),
    loc: relation('Accesses to one cell.', (a, b) => isAccess(a) && a.location?.cell === b.location?.cell),
    scl: relation('Accesses to one cache line.', (a, b) => isAccess(a) && a.location?.line === b.location?.line),
    int: relation('Events of one thread.', inOneThread),
    ext: relation(
      'Events of different threads. The initial writes count as one thread.',
      (a, b) => a.thread !== b.thread,
    ),
    po: relation(
      'Program order. It does not relate the halves of an update.',
      (a, b) => inOneThread(a, b) && a.step < b.step,
    ),
    ...{ rmw, amo: rmw, sm, si: sm },
    addr: dependency('From a read to the accesses whose address is computed from it.', 'addr'),
    data: dependency('From a read to the writes whose value is computed from it.', 'data'),
    ctrl: dependency('From a read to the events after a branch on it.', 'ctrl'),
  }),
);

/** What the search chooses. `cos.cat` adds `chosen-co` as `co`. */
export const CHOSEN: ReadonlyMap<string, string> = new Map([
  ['rf', 'From each write to the reads that take its value.'],
  ['FW', 'The last write of each cell.'],
  ['PW', 'The persisted writes. A model that mentions them has crashes.'],
]);
