import type { Program } from '@afterimage/core';

/** One of several searches of a program that together report everything. */
export interface Share {
  index: number;
  count: number;
  /** Zeros at first, `SHARE_BYTES` long and the same for all. Without it, work is dealt out blindly and less evenly. */
  memory?: SharedArrayBuffer;
}

const CLAIMS = 1 << 16;

export const SHARE_BYTES = CLAIMS * 4;

/** How many updates of the pivot decide whose a run is. */
const DEPTH = 3;

/** The lineage of a run that is this search's to the end. Every run has it if the work is not split by runs. */
export const SETTLED = 0;

/**
 * Splits a search. If threads contend for a cell with atomic updates, the *pivot*, a run belongs to whoever first meets its
 * first few; those keep their order under every reduction, and for the others the last of them is never enabled.
 * Otherwise all search the first run, and each follows up its own crashes and points.
 */
export class Sharing {
  readonly pivot: number;
  /** How often an update has been refused. */
  refusals = 0;
  private readonly claims: Int32Array | undefined;

  constructor(
    program: Program,
    private readonly share: Share,
  ) {
    this.pivot = program.options.restart ? -1 : pivotOf(program);
    this.claims = share.memory && new Int32Array(share.memory);
  }

  /** A lineage holds a hash of the updates so far, and in its low bits how many are still to come. */
  get firstLineage(): number {
    return this.pivot < 0 ? SETTLED : DEPTH;
  }

  /** The lineage after an update of the pivot; undefined if that makes the run another's. */
  after(lineage: number, thread: number, value: number): number | undefined {
    const hash = mix(mix(lineage, thread), value);
    if ((lineage & 3) > 1) return (hash << 2) | ((lineage & 3) - 1);
    if (this.claim(hash)) return SETTLED;
    this.refusals++;
    return undefined;
  }

  /** Whether to follow up a crash or a point of the first run. The hash must not depend on the order of the search. */
  followsUp(hash: () => number): boolean {
    return this.pivot >= 0 || this.claim(hash());
  }

  private claim(hash: number): boolean {
    const { index, count } = this.share;
    if (this.claims === undefined) return (hash >>> 8) % count === index;
    const owner = Atomics.compareExchange(this.claims, (hash >>> 8) % CLAIMS, 0, index + 1);
    return owner === 0 || owner === index + 1;
  }
}

/** Without a pivot, or crashes and points to follow up, every share would do all the work. */
export const isDivisible = (program: Program): boolean =>
  program.recovery !== undefined ||
  program.options.restart ||
  pivotOf(program) >= 0 ||
  program.threads.some(({ code }) => code.instructions.some(({ op }) => op === 'durable'));

export function mix(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ Math.imul(value + 1, 0x2c1b3c6d), 0x297a2d39);
  return mixed ^ (mixed >>> 15);
}

/** The cell that most threads update, if two do. */
function pivotOf({ threads }: Program): number {
  const updaters = new Map<number, number>();
  for (const { code } of threads) {
    const cells = code.instructions.flatMap((each) =>
      each.op === 'update' && each.address.terms.length === 0 ? [each.address.base] : [],
    );
    for (const cell of new Set(cells)) updaters.set(cell, (updaters.get(cell) ?? 0) + 1);
  }
  const [cell, count] = [...updaters].sort((a, b) => b[1] - a[1])[0] ?? [-1, 0];
  return count > 1 ? cell : -1;
}
