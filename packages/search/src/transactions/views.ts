import type { Budget } from '@afterimage/core';
import {
  type Database,
  type DatabaseMove,
  footprintFrom,
  runTransaction,
  type TransactionOutcome,
} from '@afterimage/reference';

/** For each cell, the place among its versions of the last one that is visible. */
type VersionView = readonly number[];

interface Version {
  value: number;
  /** What a reader of this version must see too. */
  view: VersionView;
}

interface Versions {
  /** For each cell, in the order of `ar`, from the oldest that some client may still read. */
  cells: readonly (readonly Version[])[];
  /** By client. */
  sessions: readonly (ClientView | undefined)[];
}

interface ClientView {
  /** What its next transaction must see. */
  view: VersionView;
  /** The cells that it may still read; any, if absent. */
  mayRead?: ReadonlySet<number>;
}

/** What a transaction has to see so far, and the place of each version that it has read. */
interface VersionReader {
  view: VersionView;
  cells: readonly number[];
  places: readonly number[];
}

interface ViewGuarantees {
  /** What comes with seeing a transaction: nothing more, all that it saw, or all that is `ar`-before it. */
  closure: 'none' | 'transitive' | 'prefix';
  noConflict: boolean;
}

/**
 * Of `ar`, only the order of each cell's writers matters, and of `vis` only the last visible one.
 * A transaction sees no more than its reads and the guarantee force it to, which leaves others most choice.
 */
export const viewDatabase = (guarantees: ViewGuarantees, budget: Budget): Database<Versions> => ({
  start(memory) {
    const view = memory.map(() => 0);
    return { cells: memory.map((value) => [{ value, view }]), sessions: [] };
  },
  key({ cells, sessions }) {
    let key = '';
    for (const [client, session] of sessions.entries()) if (session) key += `${client}:${viewKey(session.view)}`;
    for (const versions of cells) {
      key += '|';
      for (const { value, view } of versions) key += `${value}:${viewKey(view)}`;
    }
    return key;
  },
  memory: ({ cells }) => cells.map((versions) => versions.at(-1)!.value),
  handOver({ cells, sessions }, from, to) {
    const view = from.reduce<VersionView>(
      (sum, client) => join(sum, sessions[client]!.view),
      cells.map(() => 0),
    );
    const next = [...sessions];
    for (const client of from) next[client] = undefined;
    for (const client of to) next[client] = { view };
    return withoutDeadVersions({ cells, sessions: next });
  },
  *transact(state, client, body): Iterable<DatabaseMove<Versions>> {
    const start: VersionReader = { view: state.sessions[client]!.view, cells: [], places: [] };
    for (const [outcome, reader] of runTransaction(
      body,
      start,
      (known, cell) => readable(state, known, cell),
      budget,
    )) {
      const next = commit(state, client, outcome, reader, guarantees);
      const ages = reader.places.map((place, index) => state.cells[reader.cells[index]].length - 1 - place);
      if (next) yield { state: withoutDeadVersions(next), outcome, ages };
    }
  },
});

/** Newest first, so that the first witness is the least surprising. */
function* readable({ cells }: Versions, reader: VersionReader, cell: number): Iterable<[number, VersionReader]> {
  for (let place = cells[cell].length - 1; place >= reader.view[cell]; place--) {
    const { value, view } = cells[cell][place];
    if (hidesRead(view, reader)) continue;
    yield [value, { view: join(reader.view, view), cells: [...reader.cells, cell], places: [...reader.places, place] }];
  }
}

/** Whether it shows a version that is newer than one which has been read. */
const hidesRead = (view: VersionView, { cells, places }: VersionReader): boolean =>
  cells.some((cell, i) => view[cell] > places[i]);

function commit(
  state: Versions,
  client: number,
  { writes, next }: TransactionOutcome,
  reader: VersionReader,
  guarantees: ViewGuarantees,
): Versions | undefined {
  let seen = reader.view;
  if (guarantees.noConflict) {
    for (const { cell } of writes) seen = join(seen, state.cells[cell].at(-1)!.view);
    if (hidesRead(seen, reader)) return undefined;
  }
  const own = seen.map(() => 0);
  for (const { cell } of writes) own[cell] = state.cells[cell].length;
  const { closure } = guarantees;
  const implied = closure === 'prefix' ? state.cells.map(({ length }) => length - 1) : seen;
  const view = closure === 'none' ? own : join(implied, own);
  const cells = [...state.cells];
  for (const { cell, value } of writes) cells[cell] = [...cells[cell], { value, view }];
  const mayRead = footprintFrom(next.client.interpreter.code, next.local.pc).reads;
  return { cells, sessions: state.sessions.with(client, { view: join(state.sessions[client]!.view, view), mayRead }) };
}

/** Drops the versions that no client can read any more, and counts from the first that is left. */
function withoutDeadVersions(state: Versions): Versions {
  const oldest = state.cells.map((versions) => versions.length - 1);
  for (const session of state.sessions)
    if (session)
      for (const cell of session.mayRead ?? oldest.keys()) oldest[cell] = Math.min(oldest[cell], session.view[cell]);
  if (oldest.every((place) => place === 0)) return state;
  const shift = (view: VersionView): VersionView => view.map((place, cell) => Math.max(0, place - oldest[cell]));
  return {
    cells: state.cells.map((all, cell) =>
      all.slice(oldest[cell]).map(({ value, view }) => ({ value, view: shift(view) })),
    ),
    sessions: state.sessions.map((session) => session && { ...session, view: shift(session.view) }),
  };
}

const join = (a: VersionView, b: VersionView): VersionView => a.map((place, cell) => Math.max(place, b[cell]));

function viewKey(view: VersionView): string {
  let key = '';
  for (let cell = 0; cell < view.length; cell++) if (view[cell] > 0) key += `${cell}.${view[cell]},`;
  return `${key};`;
}
