import { addCell, type CellMask, Footprint, hasCell, isExecutable, type Program, WHOLE_CELL } from '@afterimage/core';
import { mix } from '../sharing.js';
import { type LocalNode, type LocalTable, NodeKind } from '../state/locals.js';
import { hashOfTuple } from '../state/packed.js';

/** What threads may do later, as far as one search assumes. It never changes, since witnesses replay the search. */
export interface FutureEstimate {
  of(node: LocalNode): Footprint;
  /** All that a thread's code may ever do. */
  ever(table: LocalTable): Footprint;
  /** Whether the thread is sure to reach its end, with no effect that another thread, a crash or the observer can see. */
  isReadOnly?(node: LocalNode): boolean;
}

/** What the code itself says; for code that cannot tell, everything. */
export const STATED_FUTURES: FutureEstimate = { of: (node) => node.future, ever: (table) => table.ever };

/**
 * An estimate from the transitions that earlier searches have made. All that a search finds with it is real, and it has
 * missed nothing if the transitions known at its end stay within the estimate: the first unknown transition of any run
 * follows known ones only, for which the reductions were right.
 */
export class LearnedFutures implements FutureEstimate {
  private readonly known: Footprint[] = [];
  private readonly knownEver = new Map<LocalTable | undefined, Footprint>();
  /** By node, what the search has been told. */
  private readonly assumed: (Footprint | undefined)[] = [];
  private readonly assumedReadOnly = new Set<LocalNode>();
  private readonly successors: LocalNode[][];
  private readOnly: Uint8Array | undefined;

  constructor(
    private readonly nodes: readonly LocalNode[],
    private readonly footprints: FootprintTable,
  ) {
    const { known, knownEver } = this;
    this.successors = nodes.map((node) => [...node.successors]);
    for (const node of nodes) {
      known.push(footprints.ofAction(node));
      knownEver.set(node.table, footprints.union(this.ever(node.table), known[node.id]));
    }
    for (let grew = true; grew;) {
      grew = false;
      for (let id = nodes.length - 1; id >= 0; id--) {
        const before = known[id];
        for (const next of this.successors[id]) known[id] = footprints.union(known[id], known[next.id]);
        grew ||= known[id] !== before;
      }
    }
  }

  /** A state that is new inherits from the one that it was first reached from, which spares most repetitions. */
  of(node: LocalNode): Footprint {
    const { assumed, known, footprints } = this;
    let future = assumed[node.id];
    if (future) return future;
    const unknown: LocalNode[] = [];
    for (let at: LocalNode | undefined = node; at && !(future = assumed[at.id] ?? known[at.id]); at = at.parent)
      unknown.push(at);
    future ??= footprints.nothing;
    while (assumed.length <= node.id) assumed.push(undefined);
    for (const each of unknown.reverse())
      future = assumed[each.id] = footprints.union(future, footprints.ofAction(each));
    return (assumed[node.id] = future);
  }

  ever(table: LocalTable | undefined): Footprint {
    return this.knownEver.get(table) ?? this.footprints.nothing;
  }

  isReadOnly(node: LocalNode): boolean {
    const isReadOnly = (this.readOnly ??= this.readOnlyNodes())[node.id] === 1;
    if (isReadOnly) this.assumedReadOnly.add(node);
    return isReadOnly;
  }

  /** A least fixpoint, so no node on a cycle is one. */
  private readOnlyNodes(): Uint8Array {
    const { knownEver, footprints, successors } = this;
    const { reads } = [...knownEver.values()].reduce((all, ever) => footprints.union(all, ever), footprints.nothing);
    const awaited = new Set(this.nodes.filter((node) => footprints.isAwait(node)).map(({ cell }) => cell));
    const isUnseen = ({ kind, cell }: LocalNode): boolean =>
      kind === NodeKind.Store
        ? !footprints.program.cells[cell].persistent && !hasCell(reads, cell) && !awaited.has(cell)
        : kind === NodeKind.Load || kind === NodeKind.Choose;
    const readOnly = new Uint8Array(successors.length);
    for (let grew = true; grew;) {
      grew = false;
      for (let id = readOnly.length - 1; id >= 0; id--) {
        const [node, next] = [this.nodes[id], successors[id]];
        if (readOnly[id] === 1 || node.postponed) continue;
        const goesOn =
          !node.local.alone && isUnseen(node) && next.length > 0 && next.every((each) => readOnly[each.id] === 1);
        if (goesOn || node.kind === NodeKind.End) grew = Boolean((readOnly[id] = 1));
      }
    }
    return readOnly;
  }

  /** The estimate for the next search; undefined if this one was right. */
  refined(): LearnedFutures | undefined {
    const { nodes, footprints, assumed } = this;
    const next = new LearnedFutures(nodes, footprints);
    const covers = (estimate: Footprint, truth: Footprint): boolean => footprints.union(estimate, truth) === estimate;
    const wasRight =
      [...this.assumedReadOnly].every((node) => (next.readOnly ??= next.readOnlyNodes())[node.id] === 1) &&
      [...next.knownEver].every(([table, ever]) => covers(this.ever(table), ever)) &&
      assumed.every((future, id) => !future || nodes[id].local.alone || covers(future, next.known[id]));
    return wasRight ? undefined : next;
  }
}

/** Interns footprints, and caches their unions. */
export class FootprintTable {
  readonly nothing: Footprint;
  private readonly byHash = new Map<number, Footprint[]>();
  private readonly byAction = new Map<string | LocalNode, Footprint>();
  private readonly unions = new Map<Footprint, Map<Footprint, Footprint>>();
  private readonly threadCells: ReadonlySet<number>;

  constructor(readonly program: Program) {
    this.nothing = this.intern(new Footprint(program.cells.length));
    const children = (isExecutable(program) && program.code.children) || [];
    this.threadCells = new Set(children.flatMap(({ startCell, endCell }) => [startCell, endCell]));
  }

  /** A wait for a thread's start or end. It is no step before the store that lets it go on, so that does not conflict with it. */
  isAwait({ kind, cell }: LocalNode): boolean {
    return kind === NodeKind.Load && this.threadCells.has(cell);
  }

  /** What a thread does while it is alone conflicts with nobody. */
  ofAction(node: LocalNode): Footprint {
    if (node.local.alone || node.table === undefined || this.isAwait(node)) return this.nothing;
    const key = node.parts ? node : `${node.kind} ${node.cell} ${node.contested}`;
    if (!this.byAction.has(key)) this.byAction.set(key, this.intern(footprintOfAction(node, this.program)));
    return this.byAction.get(key)!;
  }

  union(a: Footprint, b: Footprint): Footprint {
    if (a === b || b === this.nothing) return a;
    if (a === this.nothing) return b;
    let unions = this.unions.get(a);
    if (unions === undefined) this.unions.set(a, (unions = new Map()));
    let union = unions.get(b);
    if (union === undefined) {
      const both = new Footprint(this.program.cells.length);
      both.include(a);
      unions.set(b, (union = both.include(b) ? this.intern(both) : a));
    }
    return union;
  }

  private intern(footprint: Footprint): Footprint {
    const { reads, writes, orders, notable } = footprint;
    const hash =
      [reads, writes, orders].reduce((all, mask) => mix(all, hashOfTuple(mask, 0, mask.length)), +notable) >> 2;
    const alike = this.byHash.get(hash) ?? [];
    const known = alike.find((each) => isSame(each, footprint));
    if (known === undefined) this.byHash.set(hash, [...alike, footprint]);
    return known ?? footprint;
  }
}

const isSame = (a: Footprint, b: Footprint): boolean =>
  a.notable === b.notable &&
  isSameMask(a.reads, b.reads) &&
  isSameMask(a.writes, b.writes) &&
  isSameMask(a.orders, b.orders) &&
  isSameParts(a.readParts, b.readParts) &&
  isSameParts(a.writtenParts, b.writtenParts);

function isSameMask(a: CellMask, b: CellMask): boolean {
  for (let word = 0; word < a.length; word++) if (a[word] !== b[word]) return false;
  return true;
}

const isSameParts = (a: Footprint['readParts'], b: Footprint['readParts']): boolean =>
  a === b || (a.size === b.size && [...a].every(([cell, bytes]) => b.get(cell) === bytes));

function footprintOfAction(node: LocalNode, { cells, lines, options }: Program): Footprint {
  const footprint = new Footprint(cells.length);
  for (const { kind, cell, line } of node.parts ?? [node]) {
    const writes = kind === NodeKind.Store || kind === NodeKind.Update;
    if (kind === NodeKind.Load || kind === NodeKind.Update) addCell(footprint.reads, cell);
    if (writes) addCell(footprint.writes, cell);
    if (kind === NodeKind.WeakFlush || kind === NodeKind.StrongFlush || (writes && options.orderedLines))
      for (const each of lines[line]) addCell(footprint.orders, each);
    footprint.notable ||= kind === NodeKind.Point || kind === NodeKind.Call || kind === NodeKind.Marker;
  }
  if (node.contested === WHOLE_CELL) return footprint;
  const parts = new Map([[node.cell, node.contested]]);
  if (hasCell(footprint.reads, node.cell)) footprint.readParts = parts;
  if (hasCell(footprint.writes, node.cell)) footprint.writtenParts = parts;
  return footprint;
}
