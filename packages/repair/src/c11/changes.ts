import {
  hasFeature,
  isAccess,
  type Instruction,
  type Lowered,
  type MemoryOrder,
  type OrderNotation,
  type Program,
  startKey,
  reachableFrom,
  type Span,
} from '@afterimage/core';
import { acquires, releases } from '@afterimage/models/rules';

/** An access or a fence of the source, however often it is expanded; or a gap, where a fence can be inserted. */
export type OrderSite = { id: string } & (
  | { kind: 'load' | 'store' | 'update' | 'fence'; order: MemoryOrder; span: Span; origins: Set<number> }
  | { kind: 'gap'; order: 'na'; gap: number }
);

/** Gives a site a stronger order. */
export interface OrderChange {
  site: OrderSite;
  order: MemoryOrder;
  cost: number;
  /** Breaks ties: earlier in the source is better. */
  rank: number;
}

/**
 * A change costs the difference in weight; a gap weighs nothing. So synchronising through a flag (1 + 1) is preferred to
 * making the data atomic (2 + 2), and that to a pair of fences (3 + 3).
 */
const WEIGHTS: Record<MemoryOrder, number> = { na: 0, rlx: 2, acq: 3, rel: 3, acq_rel: 4, sc: 5 };

const ORDERS: Record<OrderSite['kind'], MemoryOrder[]> = {
  load: ['rlx', 'acq', 'sc'],
  store: ['rlx', 'rel', 'sc'],
  update: ['acq', 'rel', 'acq_rel', 'sc'],
  fence: ['acq_rel', 'sc'],
  gap: ['acq', 'rel', 'acq_rel', 'sc'],
};

export function possibleChanges({ program, info }: Lowered, notation: OrderNotation): OrderChange[] {
  const changes = sitesOf({ program, info }, notation).flatMap((site) => {
    const hasSc = site.kind === 'fence' || site.kind === 'gap' || hasFeature(program.model, 'sc-accesses');
    return ORDERS[site.kind]
      .filter((order) => order !== site.order && joinOrders(site.order, order) === order && (order !== 'sc' || hasSc))
      .map((order) => ({ site, order, cost: WEIGHTS[order] - WEIGHTS[site.order] }));
  });
  return changes.map((change, rank) => ({ ...change, rank }));
}

function sitesOf({ program: { threads }, info: { origins } }: Lowered, notation: OrderNotation): OrderSite[] {
  const sites = new Map<string, OrderSite>();
  for (const { code } of threads) {
    const accesses = [...code.instructions.keys()].filter((pc) => isAccess(code.instructions[pc]));
    const afterAccess = new Set(accesses.flatMap((pc) => reachableFrom(code, pc)));
    code.instructions.forEach((instruction, pc) => {
      if (instruction.op === 'gap') {
        const isBetweenAccesses =
          afterAccess.has(pc) && reachableFrom(code, pc).some((each) => isAccess(code.instructions[each]));
        const id = `gap ${instruction.gap}`;
        if (isBetweenAccesses) sites.set(id, { id, kind: 'gap', order: 'na', gap: instruction.gap });
      } else if ('order' in instruction) {
        const { op: kind, order, origin } = instruction;
        const { span } = origins[origin];
        if (!notation.takesOrder(origin)) return;
        const id = `${kind} ${startKey(span)} ${span.end}`;
        const known = sites.get(id);
        if (known && known.kind !== 'gap') known.origins.add(origin);
        else sites.set(id, { id, kind, order, span, origins: new Set([origin]) });
      }
    });
  }
  return [...sites.values()];
}

/** The weakest order that is at least both. */
export function joinOrders(a: MemoryOrder, b: MemoryOrder): MemoryOrder {
  const stronger = WEIGHTS[a] >= WEIGHTS[b] ? a : b;
  const needsBoth = (acquires(a) || acquires(b)) && (releases(a) || releases(b));
  return needsBoth && stronger !== 'sc' ? 'acq_rel' : stronger;
}

export function ordersAfter(changes: readonly OrderChange[]): Map<OrderSite, MemoryOrder> {
  const orders = new Map<OrderSite, MemoryOrder>();
  for (const { site, order } of changes.toSorted((a, b) => a.rank - b.rank))
    orders.set(site, joinOrders(orders.get(site) ?? site.order, order));
  return orders;
}

/** Behaves as the edited text would, without compiling it. */
export function withChanges(program: Program, changes: readonly OrderChange[]): Program {
  const orders = [...ordersAfter(changes)];
  const change = (instruction: Instruction): Instruction => {
    for (const [site, order] of orders) {
      const { origin } = instruction;
      if (site.kind === 'gap') {
        if (instruction.op === 'gap' && instruction.gap === site.gap) return { op: 'fence', order, origin };
      } else if (instruction.op === site.kind && site.origins.has(origin)) return { ...instruction, order };
    }
    return instruction;
  };
  const threads = program.threads.map((thread) => ({
    ...thread,
    code: { ...thread.code, instructions: thread.code.instructions.map(change) },
  }));
  return { ...program, threads };
}
