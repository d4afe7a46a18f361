import {
  Budget,
  columnName,
  compareValues,
  isBox,
  type Lowered,
  type Row,
  type StateQuery,
  type StateSet,
  type StateTable,
  type Value,
  withCommas,
} from '@afterimage/core';
import { Formula } from './formula/formula.js';
import type { Job } from './job.js';
import { MEANINGS } from './property-kinds.js';
import { columnsOf, gapsOf, visitStates } from './queries.js';
import { StateDiagram } from './state-diagram.js';

export interface ListOptions extends Job {
  /** How many rows to list; 10,000 by default. The count is exact all the same. */
  limit?: number;
  /** Lists the states that break a property first, and says which. */
  badFirst?: boolean;
}

type Listing = Omit<StateTable, 'columns'>;

export function listStates(lowered: Lowered, query: StateQuery, options: ListOptions): StateTable {
  const { program, info } = lowered;
  const { cache, engine, limit = 10_000, badFirst = false } = options;
  const list = (): Listing => new Lister(lowered, query, options, limit, badFirst).list();
  const topic = `states, ${engine} ${query.kind} ${gapsOf(info, query)} ${limit} ${badFirst}`;
  const listing = cache?.remember(program, topic, list, ({ status }) => status === 'complete') ?? list();
  const columns = columnsOf(program, query);
  const formats = columns.map((column) => info.cells[column]?.format);
  return {
    ...listing,
    columns: columns.map((column) => columnName(info, column)),
    ...(formats.some(Boolean) && { formats }),
  };
}

class Lister {
  private readonly columns: number[];
  /** Single states are cheaper to keep as they are. An engine reports either these or boxes. */
  private readonly rows = new Map<string, Value[]>();
  private readonly boxes: StateDiagram;
  private readonly bad: StateDiagram;
  private readonly properties: { index: number; formula: Formula; breaking: number }[];
  private badParts = 0;

  constructor(
    private readonly lowered: Lowered,
    private readonly query: StateQuery,
    private readonly job: Job,
    private readonly limit: number,
    private readonly badFirst: boolean,
  ) {
    const { program } = lowered;
    // What has been found is still put in order after a limit.
    const unlimited = new Budget();
    const channel = query.kind === 'point' ? 'crash' : query.kind;
    const width = program.cells.length + program.observed.length;
    this.columns = columnsOf(program, query);
    this.boxes = new StateDiagram(program, job.budget, this.columns);
    this.bad = new StateDiagram(program, job.budget, this.columns, this.boxes);
    this.properties = program.properties.flatMap((property, index) =>
      badFirst && 'formula' in property && MEANINGS[property.kind].channel === channel
        ? [
            {
              index,
              formula: new Formula(property.formula, width, unlimited),
              breaking: MEANINGS[property.kind].breaking,
            },
          ]
        : [],
    );
  }

  list(): Listing {
    const { boxes } = this;
    const cuts = visitStates(this.lowered, this.query, this.job, (states) => this.add(states));
    const hasBoxes = boxes.root !== boxes.nodes.none;
    const count = hasBoxes ? boxes.count() : BigInt(this.rows.size);
    const [affordable, short] = affordableRows(this.columns.length, this.job.budget);
    const limit = Math.min(this.limit, affordable);
    if (limit < this.limit && limit < count)
      cuts.push(`the ${short} limit allows listing only ${withCommas(limit)} states`);
    for (const diagram of [this.bad, boxes]) for (const row of diagram.rows(limit)) this.keep(row);
    const rows = [...this.rows.values()].sort(compareRows);
    const listing: Listing = {
      status: cuts.length === 0 ? 'complete' : 'incomplete',
      ...(cuts.length > 0 && { reason: cuts.join('; ') }),
      count: String(count),
      states: rows.slice(0, limit),
      values: hasBoxes ? boxes.values() : this.columns.map((_, position) => valuesAt(rows, position)),
    };
    if (!this.badFirst) return listing;
    const judged = rows.map((row) => ({ row, broken: this.brokenBy(row) }));
    const listed = judged.sort((a, b) => +(b.broken.length > 0) - +(a.broken.length > 0)).slice(0, limit);
    return { ...listing, states: listed.map(({ row }) => row), broken: listed.map(({ broken }) => broken) };
  }

  private add(states: StateSet): void {
    if (!isBox(states)) return this.keep(this.columns.map((column) => states[column]));
    this.boxes.add(states);
    for (const { formula, breaking } of this.properties)
      for (const part of this.badParts < this.limit ? formula.findAll(states, breaking) : []) {
        if (this.bad.covers(part.states)) continue;
        this.bad.add(part.states);
        if (++this.badParts >= this.limit) break;
      }
  }

  private keep(row: Value[]): void {
    this.rows.set(row.join(), row);
  }

  private brokenBy(row: Row): number[] {
    if (this.properties.length === 0) return [];
    const state: Value[] = this.lowered.program.cells.map(({ initial }) => initial);
    this.columns.forEach((column, position) => (state[column] = row[position]));
    return this.properties.filter(({ formula, breaking }) => formula.find(state, breaking)).map(({ index }) => index);
  }
}

/** What a listed value costs until it has been sorted, sent and printed. A row costs as much as so many values more. */
const BYTES_PER_VALUE = 64;
const VALUES_PER_SECOND = 1e6;
const ROW_OVERHEAD = 12;
/** So many are listed even when no time is left. */
const FREE_VALUES = 200_000;

/** How many rows the limits leave room for, and which of them leaves less. */
function affordableRows(
  columns: number,
  { options: { megabytes = Infinity }, secondsLeft }: Budget,
): [number, 'memory' | 'time'] {
  const [byMemory, byTime] = [(megabytes * 2 ** 20) / BYTES_PER_VALUE, FREE_VALUES + secondsLeft * VALUES_PER_SECOND];
  return [Math.floor(Math.min(byMemory, byTime) / (columns + ROW_OVERHEAD)), byMemory < byTime ? 'memory' : 'time'];
}

function valuesAt(rows: readonly Row[], position: number): Value[] {
  const values = new Set<Value>();
  for (const row of rows) values.add(row[position]);
  return [...values].sort(compareValues);
}

function compareRows(a: Row, b: Row): number {
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return compareValues(a[index], b[index]);
  return 0;
}
