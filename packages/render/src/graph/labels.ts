/** Slides each edge's label along its curve to a spot where it covers no node, no label, and few other edges. */
import { type Curve, distance, overlap, type ScenePoint, pointOn, type Rect } from '../scene/scene.js';

export interface LabelRequest {
  route: Curve[];
  /** Absent if the edge needs no label, and is only in the way of others. */
  size?: { w: number; h: number };
}

const STEP = 5;
const BAND = 32;
const AIR = 4;

/** With more labels than this, each tries a few spots only, and does not mind other edges. */
const MANY_LABELS = 300;

/** Keeps labels off arrowheads, and off the nodes where edges bunch. */
const END_CLEARANCE = 9;

/** A box for each label; none where there is no free spot, and colour and dash must do. */
export function placeLabels(requests: LabelRequest[], obstacles: Rect[]): (Rect | undefined)[] {
  const isCrowded = requests.filter(({ size }) => size).length > MANY_LABELS;
  const samples = requests.map(({ route }) => route.flatMap((curve) => pointsAlong(curve, isCrowded ? 8 : 200)));
  const lines = new Bands<Rect & { edge: number }>();
  if (!isCrowded)
    samples.forEach((points, edge) => points.forEach(([x, y]) => lines.add({ x, y, w: 0.1, h: 0.1, edge })));
  const solid = new Bands<Rect>();
  for (const box of obstacles) solid.add(box);
  for (const [x, y] of samples.map((points) => points.at(-1)!))
    solid.add({ x: x - END_CLEARANCE, y: y - 4, w: 2 * END_CLEARANCE, h: 8 });

  const others = (box: Rect, edge: number): number =>
    new Set(lines.touching(box).map((point) => point.edge)).add(edge).size - 1;
  const boxes: (Rect | undefined)[] = requests.map(() => undefined);
  // Short edges have the least choice.
  for (const edge of [...requests.keys()].sort((a, b) => samples[a].length - samples[b].length)) {
    const { size } = requests[edge];
    if (!size) continue;
    let best = Infinity;
    for (const { box, penalty } of spotsAlong(samples[edge], size)) {
      if (penalty >= best) break;
      if (solid.touching(box).length > 0) continue;
      const around = { x: box.x - AIR, y: box.y - AIR, w: box.w + 2 * AIR, h: box.h + 2 * AIR };
      const cost = penalty + others(box, edge) + 0.4 * (others(around, edge) + solid.touching(around).length);
      if (cost < best) [best, boxes[edge]] = [cost, box];
    }
    if (boxes[edge]) solid.add(boxes[edge]);
  }
  return boxes;
}

/** The best is on the middle of the edge. Where the edge is level, just above or below it will do too. */
function spotsAlong(points: ScenePoint[], { w, h }: { w: number; h: number }): { box: Rect; penalty: number }[] {
  const spots = points.flatMap(([x, y], at) => {
    const isLevel = at > 0 && Math.abs(points[at - 1][1] - y) < 0.5;
    return (isLevel ? [0, -h / 2 - 2, h / 2 + 2] : [0]).map((shift) => ({
      box: { x: x - w / 2, y: y - h / 2 + shift, w, h },
      penalty: Math.abs((at + 1) / points.length - 0.5) + (shift === 0 ? 0 : 0.3),
    }));
  });
  return spots.sort((a, b) => a.penalty - b.penalty);
}

/** Moves a box sideways, as little as takes it clear of the most edges. It stays left of `limit`. */
export function slideClear(box: Rect, routes: Curve[][], limit: number): Rect {
  const points = routes
    .flat()
    .filter(([from, , , to]) => Math.min(from[1], to[1]) <= box.y + box.h && Math.max(from[1], to[1]) >= box.y)
    .slice(0, MANY_LABELS)
    .flatMap((curve) => pointsAlong(curve, 200))
    .filter(([, y]) => y >= box.y && y <= box.y + box.h);
  const covered = (left: number): number => points.filter(([x]) => x > left - AIR && x < left + box.w + AIR).length;
  let best = box.x;
  for (let x = box.x; x + box.w <= limit && covered(best) > 0; x += STEP) if (covered(x) < covered(best)) best = x;
  return { ...box, x: best };
}

function pointsAlong(curve: Curve, most: number): ScenePoint[] {
  const length = distance(curve[0], curve[1]) + distance(curve[1], curve[2]) + distance(curve[2], curve[3]);
  const count = Math.min(most, Math.max(1, Math.round(length / STEP)));
  return Array.from({ length: count }, (_, at) => pointOn(curve, (at + 1) / count));
}

/** Rectangles, filed by height, so that a tall picture takes no quadratic time. */
class Bands<T extends Rect> {
  private readonly bands = new Map<number, T[]>();

  add(item: T): void {
    for (const band of bandsOf(item)) {
      if (!this.bands.has(band)) this.bands.set(band, []);
      this.bands.get(band)!.push(item);
    }
  }

  touching(box: Rect): T[] {
    return bandsOf(box).flatMap((band) => this.bands.get(band)?.filter((item) => overlap(item, box)) ?? []);
  }
}

function bandsOf({ y, h }: Rect): number[] {
  const first = Math.floor(y / BAND);
  return Array.from({ length: Math.floor((y + h) / BAND) - first + 1 }, (_, at) => first + at);
}
