import { type Instruction, isAccess, possibleCells, type Program, reachableFrom } from '@afterimage/core';
import { acquires, closure, type Relation, relationWhere, releases, union } from '@afterimage/models/rules';

interface AccessSite {
  thread: number;
  pc: number;
  instruction: Instruction;
  cells: ReadonlySet<number>;
  later: ReadonlySet<number>;
}

/**
 * The cells through which a cycle of `po ∪ rf` may pass, going by the code alone. A cycle breaks coherence unless it
 * has `rf` edges on two different cells that do not synchronise. With `scFences`, the order in which those run counts
 * too, as if each updated one further cell.
 */
export function cellsOnCycles(program: Program, scFences = false): Set<number> {
  const sites = sitesOf(program, scFences);
  const where = (test: (a: AccessSite, b: AccessSite) => boolean): Relation =>
    relationWhere(sites.length, (a, b) => test(sites[a], sites[b]));
  const common = (a: AccessSite, b: AccessSite): number[] => [...a.cells].filter((cell) => b.cells.has(cell));
  const po = where((a, b) => a.thread === b.thread && reads(a) && writes(b) && a.later.has(b.pc));
  const rfe = where(
    (a, b) => a.thread !== b.thread && writes(a) && reads(b) && common(a, b).length > 0 && !keepsLockTaken(a, b),
  );
  const path = closure(union(po, rfe));

  // Strongly connected parts, each known by its first site.
  const parts = new Map<number, { all: Set<number>; unsynchronised: Set<number> }>();
  for (const [from, to] of rfe.pairs()) {
    if (!path.has(to, from)) continue;
    const first = path.successors(from).find((site) => path.has(site, from))!;
    if (!parts.has(first)) parts.set(first, { all: new Set(), unsynchronised: new Set() });
    const { all, unsynchronised } = parts.get(first)!;
    for (const cell of common(sites[from], sites[to])) {
      all.add(cell);
      if (!synchronises(sites[from].instruction, sites[to].instruction)) unsynchronised.add(cell);
    }
  }
  return new Set([...parts.values()].flatMap(({ all, unsynchronised }) => (unsynchronised.size > 1 ? [...all] : [])));
}

/** A thread that waits for a write to `cell`, and may then write `writes`. */
interface PendingRead {
  cell: number;
  writes: ReadonlySet<number>;
}

/** The threads that may wait for each other in a circle. A circle on a single cell would break coherence. */
export function waitsOnCycles<T extends PendingRead>(waits: readonly T[]): T[] {
  if (waits.every(({ cell }) => cell === waits[0].cell)) return [];
  const feeds = closure(relationWhere(waits.length, (a, b) => a !== b && waits[a].writes.has(waits[b].cell)));
  return waits.filter(({ cell }, a) => feeds.successors(a).some((b) => feeds.has(b, a) && waits[b].cell !== cell));
}

function sitesOf({ threads, cells }: Program, scFences: boolean): AccessSite[] {
  return threads.flatMap(({ code }, thread) =>
    code.instructions.flatMap((instruction, pc) => {
      if (!isAccess(instruction) && !(scFences && instruction.op === 'fence' && instruction.order === 'sc')) return [];
      const touched = isAccess(instruction) ? possibleCells(instruction.address) : [cells.length];
      return { thread, pc, instruction, cells: new Set(touched), later: new Set(reachableFrom(code, pc)) };
    }),
  );
}

const reads = ({ instruction }: AccessSite): boolean => instruction.op !== 'store';

const writes = ({ instruction }: AccessSite): boolean => instruction.op !== 'load';

const synchronises = (write: Instruction, read: Instruction): boolean =>
  isAccess(write) &&
  isAccess(read) &&
  releases(write.order) &&
  acquires(read.order) &&
  (read.op !== 'update' || acquires(read.failureOrder ?? read.order));

/** A `lock` that reads from another goes no further, so no cycle goes on from it. */
const keepsLockTaken = (...sites: AccessSite[]): boolean =>
  sites.every(({ instruction }) => instruction.op === 'update' && instruction.form === 'lock');
