/** Deals the states that a first crash can leave out to searches that share nothing. Any plan is sound; a good one is even. */
import type { Box, Choices, Layout } from '@afterimage/core';

/** Each state leads to one part, whichever box it is met in. */
export type CrashPlan = number | (CellTest & { within: CrashPlan; beyond: CrashPlan });

/**
 * Whether the cell holds at most so much. Where values are numbered as they are met, those that come after the plan are
 * beyond every bound in each part.
 */
interface CellTest {
  cell: number;
  bound: number;
}

const MAX_SAMPLES = 512;
const MAX_CANDIDATES = 256;

/** Recoveries take longer as a run goes on, so with so many boxes for each, a part gets an early and a late stretch, twice. */
const BOXES_PER_STRETCH = 8;
const STRETCHES = 4;

/** The share of a box's work that each side is taken to do if the box is cut in two: all if the cell is not read, else half. */
const CUT_WEIGHT = 0.75;

/** Evenly spaced boxes of a search, in the order in which it has met them. */
export class BoxSample {
  boxes: Box[] = [];
  private seen = 0;
  private stride = 1;

  add(box: Box): void {
    if (this.seen++ % this.stride !== 0 || this.boxes.push(box) < MAX_SAMPLES) return;
    this.boxes = this.boxes.filter((_, index) => index % 2 === 0);
    this.stride *= 2;
  }
}

interface WeighedBox {
  choices: readonly Choices[];
  weight: number;
}

export function planCrashes({ boxes }: BoxSample, count: number): CrashPlan {
  if (boxes.length === 0) return 0;
  const stretches = boxes.length >= BOXES_PER_STRETCH * STRETCHES * count ? STRETCHES : 1;
  const parts = [...Array(count).keys()];
  const owners = Array.from({ length: stretches }, (_, turn) => (turn % 2 === 0 ? parts : parts.toReversed())).flat();
  const weighed = boxes.map(({ choices }) => ({ choices, weight: 1 }));
  return divide(boxes[0].layout, weighed, owners);
}

/** The boxes that hold the part's states of a box. Of a cell that is not `kept`, the box stands for every value. */
export function boxesOfPart(plan: CrashPlan, part: number, box: Box, isKept: (group: number) => boolean): Box[] {
  if (typeof plan === 'number') return plan === part ? [box] : [];
  const { layout } = box;
  const sides = isKept(layout.groupOf[plan.cell]) ? cut(layout, box.choices, plan) : [box.choices, box.choices];
  return [plan.within, plan.beyond].flatMap((side, index) => {
    const choices = sides[index];
    return choices ? boxesOfPart(side, part, choices === box.choices ? box : { layout, choices }, isKept) : [];
  });
}

/** The states that pass the test, and the others; undefined where there are none. */
function cut(
  { groupOf, slotOf }: Layout,
  choices: readonly Choices[],
  { cell, bound }: CellTest,
): (readonly Choices[] | undefined)[] {
  const all = choices[groupOf[cell]].contents;
  return [true, false].map((passes) => {
    const contents = all.filter((content) => content[slotOf[cell]] <= bound === passes);
    if (contents.length === 0) return undefined;
    return contents.length === all.length ? choices : choices.with(groupOf[cell], { id: -1, contents });
  });
}

function divide(layout: Layout, boxes: WeighedBox[], owners: number[]): CrashPlan {
  const half = owners.length >> 1;
  const test = half > 0 ? bestTest(layout, boxes, half / owners.length) : undefined;
  if (test === undefined) return owners[0];
  const sides: WeighedBox[][] = [[], []];
  for (const { choices, weight } of boxes)
    cut(layout, choices, test).forEach((side, index) => {
      if (side) sides[index].push({ choices: side, weight: side === choices ? weight : weight * CUT_WEIGHT });
    });
  return {
    ...test,
    within: divide(layout, sides[0], owners.slice(0, half)),
    beyond: divide(layout, sides[1], owners.slice(half)),
  };
}

/** The test that comes nearest to letting `share` of the work pass, and cuts the fewest boxes. */
function bestTest({ groups }: Layout, boxes: WeighedBox[], share: number): CellTest | undefined {
  const varies = (group: number): boolean =>
    boxes.some(({ choices }) => choices[group] !== boxes[0].choices[group] || choices[group].contents.length > 1);
  const varying = [...groups.keys()].filter(varies);
  const stride = Math.ceil(varying.length / MAX_CANDIDATES);
  let best: (CellTest & { cost: number }) | undefined;
  for (const group of varying.filter((_, index) => index % stride === 0)) {
    const weights = new Map<Choices, number>();
    for (const { choices, weight } of boxes) weights.set(choices[group], (weights.get(choices[group]) ?? 0) + weight);
    for (const [slot, cell] of groups[group].entries()) {
      const { bound, cost } = bestBound(weights, slot, share);
      if (cost < (best?.cost ?? Infinity)) best = { cell, bound, cost };
    }
  }
  return best && { cell: best.cell, bound: best.bound };
}

function bestBound(weights: Map<Choices, number>, slot: number, share: number): { bound: number; cost: number } {
  /** By value, the weight of the boxes whose least it is, and of those whose greatest. */
  const steps = new Map<number, { begins: number; ends: number }>();
  const stepAt = (value: number): { begins: number; ends: number } =>
    steps.get(value) ?? steps.set(value, { begins: 0, ends: 0 }).get(value)!;
  let total = 0;
  for (const [{ contents }, weight] of weights) {
    stepAt(contents.reduce((least, content) => Math.min(least, content[slot]), Infinity)).begins += weight;
    stepAt(contents.reduce((most, content) => Math.max(most, content[slot]), -Infinity)).ends += weight;
    total += weight;
  }
  let best = { bound: 0, cost: Infinity };
  let [begun, ended] = [0, 0];
  for (const [bound, { begins, ends }] of [...steps].sort(([a], [b]) => a - b).slice(0, -1)) {
    begun += begins;
    ended += ends;
    const both = (begun - ended) * CUT_WEIGHT;
    const cost = Math.max((ended + both) / share, (total - begun + both) / (1 - share));
    if (cost < best.cost) best = { bound, cost };
  }
  return best;
}
