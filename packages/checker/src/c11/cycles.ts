import { type Instruction, possibleCells, type Program } from '@afterimage/core';
import { isAccess, reachableFrom } from '@afterimage/models/c11/footprint';
import { closure, relationWhere, union } from '@afterimage/models/relations/index';

/**
 * The cells whose writes may lie on a cycle of `po ∪ rf`, going by the code alone. Coherence rules out a cycle within
 * one cell. With `scFences`, the order in which those run counts too, as if each updated one further cell.
 */
export function cellsOnCycles({ threads, cells }: Program, scFences = false): Set<number> {
  const isScFence = (each: Instruction): boolean => scFences && each.op === 'fence' && each.order === 'sc';
  const sites = threads.flatMap(({ code }, thread) =>
    code.instructions.flatMap((each, pc) => {
      if (!isAccess(each) && !isScFence(each)) return [];
      const touched = isAccess(each) ? possibleCells(each.address) : [cells.length];
      const later = new Set(reachableFrom(code, pc));
      return { thread, pc, touched, later, reads: each.op !== 'store', writes: each.op !== 'load' };
    }),
  );
  type Site = (typeof sites)[number];
  const where = (test: (a: Site, b: Site) => boolean): ReturnType<typeof relationWhere> =>
    relationWhere(sites.length, (a, b) => test(sites[a], sites[b]));
  const po = where((a, b) => a.thread === b.thread && a.reads && b.writes && a.later.has(b.pc));
  const rfe = where(
    (a, b) => a.thread !== b.thread && a.writes && b.reads && a.touched.some((cell) => b.touched.includes(cell)),
  );
  const path = closure(union(po, rfe));
  const changesCell = ([a, b]: [number, number]): boolean =>
    new Set([...sites[a].touched, ...sites[b].touched]).size > 1;
  const anchors = new Set(
    po.pairs().flatMap((edge) => (path.has(edge[1], edge[0]) && changesCell(edge) ? edge[0] : [])),
  );
  const isOnCycle = (site: number): boolean =>
    [...anchors].some((each) => path.has(each, site) && path.has(site, each));
  return new Set(sites.flatMap(({ writes, touched }, site) => (writes && isOnCycle(site) ? touched : [])));
}
