import {
  cellValue,
  type Diagram,
  type DiagramEdge,
  type Frame,
  type Label,
  type Picture,
  type Program,
} from '@afterimage/core';
import { type Anomaly, findAnomaly } from './anomaly.js';
import {
  type CellAccess,
  cellsBehind,
  INITIAL_VERSION,
  memoryAfter,
  THIN_AIR,
  type TransactionDependency,
  writesCell,
} from '@afterimage/models/rules';
import { replay, type TransactionRun } from './replay.js';
import type { PoolStep } from './steps.js';
import type { TransactionClient } from './clients.js';

/** Beyond this many transactions, looking for a cycle takes longer than anyone would look at it. */
const MOST_ANALYSED = 200;

/** A graph of transactions with their dependencies, and one frame for each step. */
export function drawRun(program: Program, steps: readonly PoolStep[]): Picture {
  const runs = replay(program, steps);
  const clients = [...new Set(runs.flatMap((run) => run.transactions.map(({ outcome }) => outcome.start.client)))];
  clients.sort((a, b) => a.thread - b.thread || branchPath(a).localeCompare(branchPath(b), 'en', { numeric: true }));
  const diagram: Diagram = { columns: clients.map(clientLabel), nodes: [], edges: [], crashes: [] };
  const picture: Picture = { kind: 'picture', diagram, frames: [] };

  runs.forEach((run, index) => {
    const { transactions, crash } = run;
    const who = (transaction: number): Label => clientLabel(transactions[transaction].outcome.start.client);
    const isSerial = program.model.visibility === 'total';
    const anomaly = isSerial || transactions.length > MOST_ANALYSED ? undefined : findAnomaly(run, who);
    if (anomaly) picture.remark = anomaly.remark;

    const initialReads = transactions.flatMap(({ reads }) => reads.filter(({ from }) => from === INITIAL_VERSION));
    const initialCells = [...new Set(initialReads.map(({ cell }) => cell))].sort((a, b) => a - b);
    if (initialCells.length > 0)
      diagram.nodes.push({
        lines: initialCells.map((cell) => assignment({ cell, value: run.initial[cell] })),
        run: index,
      });
    // This puts `INITIAL` on the node just before.
    const first = diagram.nodes.length;
    transactions.forEach(({ outcome, writes }, transaction) => {
      const isDurable = crash && writes.some(({ cell }) => program.cells[cell].persistent);
      diagram.nodes.push({
        lines: transactionLines(run, transaction),
        column: clients.indexOf(outcome.start.client),
        run: index,
        origin: outcome.start.local.action.origin,
        ...(isDurable && { mark: crash.lost.includes(transaction) ? 'lost' : 'persisted' }),
      });
    });
    for (const edge of edgesOf(run, anomaly))
      diagram.edges.push({ ...edge, from: edge.from + first, to: edge.to + first });
    for (const frame of framesOf(program, run, first)) picture.frames.push(frame);
    if (crash) diagram.crashes.push(joined(nvmEntries(program, crash.memory)));
  });
  return picture;
}

const branchPath = ({ parent, branch }: TransactionClient): string =>
  parent ? `${branchPath(parent)}${parent.parent ? '.' : ' branch '}${branch + 1}` : '';

const clientLabel = (client: TransactionClient): Label => [
  { thread: client.thread },
  ...(client.parent ? [branchPath(client)] : []),
];

const assignment = ({ cell, value }: CellAccess): Label => cellValue(cell, value);

const joined = (labels: Label[]): Label => labels.flatMap((label, index) => (index > 0 ? [', ', ...label] : label));

const nvmEntries = ({ cells }: Program, memory: readonly number[]): Label[] =>
  memory.flatMap((value, cell) => (cells[cell].persistent ? [assignment({ cell, value })] : []));

function transactionLines({ transactions }: TransactionRun, transaction: number): Label[] {
  const { reads, writes, outcome } = transactions[transaction];
  const lines = [
    ...reads.map((read) => ['R ', ...assignment(read)]),
    ...writes.map((write) => ['W ', ...assignment(write)]),
    ...(outcome.abandoned ? [['stops without committing']] : []),
  ];
  return lines.length > 0 ? lines : [['no access']];
}

/** The anomaly's cycle, then `po`, `wr`, and the `ww` and `rw` edges to the next version of a cell. */
function edgesOf(run: TransactionRun, anomaly?: Anomaly): DiagramEdge[] {
  const { transactions } = run;
  const edges = new Map<string, Omit<DiagramEdge, 'detail'> & { cells: Set<number> }>();
  const add = (from: number, to: number, relation: string, cell?: number, emphasis?: true): void => {
    const key = `${from} ${to} ${relation}`;
    if (!edges.has(key)) edges.set(key, { from, to, relation, cells: new Set(), ...(emphasis && { emphasis }) });
    if (cell !== undefined) edges.get(key)!.cells.add(cell);
  };
  for (const { from, to, relation, cell } of anomaly?.cycle ?? []) {
    const shown =
      relation === 'po' ? undefined : (cell ?? cellsBehind(run, relation as TransactionDependency, from, to)[0]);
    add(from, to, relation, shown, true);
  }

  const nextWriter = (cell: number, after: number): number =>
    transactions.findIndex((transaction, index) => index > after && writesCell(transaction, cell));
  transactions.forEach((transaction, index) => {
    let latest = transaction.after;
    while (latest.length > 0) {
      const last = latest.at(-1)!;
      add(last, index, 'po');
      const implied = new Set(transactions[last].after);
      latest = latest.filter((each) => each !== last && !implied.has(each));
    }
    for (const { cell, from } of transaction.reads) {
      if (from === THIN_AIR) continue;
      add(from, index, 'wr', cell);
      const overwriter = nextWriter(cell, from);
      if (overwriter >= 0 && overwriter !== index) add(index, overwriter, 'rw', cell);
    }
    for (const { cell } of transaction.writes) {
      const overwriter = nextWriter(cell, index);
      if (overwriter >= 0) add(index, overwriter, 'ww', cell);
    }
  });
  return Array.from(edges.values(), ({ cells, ...edge }) =>
    cells.size > 0 ? { ...edge, detail: joined([...cells].map((cell) => [{ cell }])) } : edge,
  );
}

function* framesOf(program: Program, run: TransactionRun, firstNode: number): Iterable<Frame> {
  const touched = [
    ...new Set(run.transactions.flatMap((each) => [...each.reads, ...each.writes].map(({ cell }) => cell))),
  ];
  touched.sort((a, b) => a - b);
  const panelsAfter = (count: number): Frame['panels'] => {
    const memory = memoryAfter(run, Array(count).keys());
    return [
      { title: ['Latest committed values'], entries: touched.map((cell) => assignment({ cell, value: memory[cell] })) },
    ];
  };
  for (let count = 0; count <= run.transactions.length; count++) {
    for (const [before, { at, value }] of run.choices)
      if (before === count) {
        const caption = [...clientLabel(at.client), ` chooses ${value}`];
        yield { caption, thread: at.client.thread, origin: at.local.action.origin, panels: panelsAfter(count) };
      }
    if (count === run.transactions.length) break;
    const { client, local } = run.transactions[count].outcome.start;
    yield {
      caption: [...clientLabel(client), ...transactionCaption(run, count)],
      thread: client.thread,
      origin: local.action.origin,
      node: firstNode + count,
      panels: panelsAfter(count + 1),
    };
  }
  if (run.crash)
    yield {
      caption: ['The power fails'],
      panels: [{ title: ['NVM'], entries: nvmEntries(program, run.crash.memory) }],
    };
}

function transactionCaption({ transactions }: TransactionRun, transaction: number): Label {
  const { reads, writes: written, outcome } = transactions[transaction];
  const readings = reads.map((read) => {
    const isStale = transactions
      .slice(Math.max(0, read.from + 1), transaction)
      .some((other) => writesCell(other, read.cell));
    return [...assignment(read), ...(read.from === THIN_AIR ? [' (out of thin air)'] : isStale ? [' (stale)'] : [])];
  });
  const ending = outcome.abandoned
    ? [' stops without committing']
    : [' commits', ...(written.length > 0 ? [' ', ...joined(written.map(assignment))] : [])];
  return reads.length > 0 ? [' reads ', ...joined(readings), ' and', ...ending] : ending;
}
