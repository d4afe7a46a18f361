import { type Box, isExecutable, type Program } from '@afterimage/core';
import { boxesOfPart, type CrashPlan } from './crash-plan.js';
import { type Division, divisionOf, type Surveyor } from './division.js';
import { codeNumbersOf, planSplit, type PrefixNode, type SplitPlan } from './split-plan.js';

/** One of several searches of a program that together report everything. */
export interface Share {
  index: number;
  count: number;
  /** Zeros at first, `SHARE_BYTES` long and the same for all. Without it, all follow a plan that each makes by itself. */
  memory?: SharedArrayBuffer;
  /** Hears of that plan as a text, which must be the same for all. */
  onPlan?: (plan: string) => void;
}

const CLAIMS = 1 << 16;

export const SHARE_BYTES = CLAIMS * 4;

/** How many updates of the split cell decide whose a run is: enough for some dozens of prefixes, which deal out evenly. */
const depthFor = (updaters: number): number => (updaters === 2 ? 6 : updaters === 3 ? 4 : 3);

/** With shared memory, a prefix holds a hash of the updates so far, and in these low bits how many are still to come. */
const DEPTH_BITS = 3;

/** The prefix of a run that is this search's to the end. Every run has it if the work is not split by runs. */
export const OWNED = 0;

/**
 * Splits a search. If threads contend for a cell with atomic updates, the *split cell*, its first few decide whose a run
 * is. They keep their order under every reduction, and for the other searches the deciding one is never enabled.
 * Otherwise all search the first run, and each follows up its own crashes and points.
 */
export class Sharing {
  readonly splitCell: number;
  readonly emptyPrefix: number;
  private readonly claims: Int32Array | undefined;
  private readonly plan: SplitPlan | undefined;
  /** With a plan, a prefix numbers these from 1. */
  private readonly nodes: PrefixNode[] = [];
  private readonly crashPlan: CrashPlan | undefined;
  private readonly codeNumbers: readonly number[];
  /** A value that no sample had may have another number in each part. */
  private readonly hashesValues: boolean;

  constructor(
    program: Program,
    private readonly share: Share,
    surveyor: Surveyor,
  ) {
    this.hashesValues = !isExecutable(program);
    // A rerun changes the order of the first run's search, and with it the boxes that this meets.
    const { restart } = program.options;
    this.claims = share.memory && !restart ? new Int32Array(share.memory) : undefined;
    const division: Division = restart
      ? divisionOf(program, share.count, surveyor)
      : { runs: share.memory ? undefined : planSplit(program, share.count) };
    [this.plan, this.crashPlan] = [division.runs, division.crashes];
    this.codeNumbers = this.plan?.codeNumbers ?? codeNumbersOf(program);
    share.onPlan?.(JSON.stringify(division, (_, value: unknown) => (value instanceof Map ? [...value] : value)));
    const [cell, updaters] = mostUpdated(program);
    if (this.plan) [this.splitCell, this.emptyPrefix] = [this.plan.cell, this.nodes.push(this.plan.root)];
    else if (this.claims && updaters > 1) [this.splitCell, this.emptyPrefix] = [cell, depthFor(updaters)];
    else [this.splitCell, this.emptyPrefix] = [-1, OWNED];
  }

  /** Whether the shares deal out the very boxes of a pass, so that all must make the same passes. */
  get dealsBoxes(): boolean {
    return this.splitCell < 0 && this.crashPlan === undefined;
  }

  /** The prefix after an update of the split cell; undefined if that makes the run another's. */
  after(prefix: number, thread: number, value: number): number | undefined {
    const codeNumber = this.codeNumbers[thread] ?? -1;
    const hash = mix(mix(this.plan ? 0 : prefix, codeNumber), this.hashesValues ? value : 0);
    return this.plan ? this.planned(prefix, this.plan.labelOf(codeNumber, value), hash) : this.claimed(prefix, hash);
  }

  private claimed(prefix: number, hash: number): number | undefined {
    const toCome = prefix & ((1 << DEPTH_BITS) - 1);
    if (toCome > 1) return (hash << DEPTH_BITS) | (toCome - 1);
    return this.claim(hash) ? OWNED : undefined;
  }

  private planned(prefix: number, label: string, hash: number): number | undefined {
    const { nodes } = this;
    const node = nodes[prefix - 1];
    const child = node.next.get(label);
    const owners = child?.owners ?? [node.owners[(hash >>> 8) % node.owners.length]];
    if (!owners.includes(this.share.index)) return undefined;
    return owners.length === 1 ? OWNED : nodes.indexOf(child!) + 1 || nodes.push(child!);
  }

  /** Whether to follow up a crash of the first run. The hash must not depend on the order of the search. */
  followsUp(hash: () => number): boolean {
    return !this.dealsBoxes || this.claim(hash());
  }

  /** What to follow up of such a crash, if a plan deals out its states. Only the `groups` are kept in the box. */
  ownBoxes(box: () => Box, groups: readonly number[]): Box[] | undefined {
    const { crashPlan, share } = this;
    if (crashPlan === undefined) return undefined;
    return boxesOfPart(crashPlan, share.index, box(), (group) => groups.includes(group));
  }

  /**
   * The same for a point. Parts that share nothing rely on meeting the same boxes, and the search after a point changes
   * what the reductions know of the threads, so each of them makes all.
   */
  searchesAfterPoint(hash: () => number): boolean {
    return this.claims === undefined || this.followsUp(hash);
  }

  private claim(hash: number): boolean {
    const { index, count } = this.share;
    if (this.claims === undefined) return (hash >>> 8) % count === index;
    const owner = Atomics.compareExchange(this.claims, (hash >>> 8) % CLAIMS, 0, index + 1);
    return owner === 0 || owner === index + 1;
  }
}

/**
 * Without a split cell, or crashes and points to follow up, every share would do all the work. So they would under `restart`,
 * where the reruns after different crashes soon meet.
 */
export const isDivisible = (program: Program): boolean =>
  !program.options.restart &&
  (program.recovery !== undefined ||
    mostUpdated(program)[1] > 1 ||
    program.threads.some(({ code }) => code.instructions.some(({ op }) => op === 'durable')));

export function mix(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ Math.imul(value + 1, 0x2c1b3c6d), 0x297a2d39);
  return mixed ^ (mixed >>> 15);
}

function mostUpdated({ threads }: Program): [cell: number, updaters: number] {
  const updaters = new Map<number, number>();
  for (const { code } of threads) {
    const cells = code.instructions.flatMap((each) =>
      each.op === 'update' && each.address.terms.length === 0 ? [each.address.base] : [],
    );
    for (const cell of new Set(cells)) updaters.set(cell, (updaters.get(cell) ?? 0) + 1);
  }
  return [...updaters].sort((a, b) => b[1] - a[1])[0] ?? [-1, 0];
}
