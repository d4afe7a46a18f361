/** A picture as plain shapes with coordinates, in pixels from the top left. SVG and TikZ both print it as it is. */
import { textWidth, wrap } from '../strings.js';
import type { Color } from './style.js';

export interface Scene {
  width: number;
  height: number;
  /** From back to front. */
  groups: Group[];
}

export interface Group {
  shapes: SceneShape[];
  /** For tooltips and screen readers. */
  title?: string;
  /** The node of the diagram that this shows. */
  node?: number;
  /** The edge of the diagram that this shows. */
  edge?: { from: number; to: number; relation: string };
}

export type ScenePoint = [x: number, y: number];

/** A cubic Bézier curve. */
export type Curve = [ScenePoint, ScenePoint, ScenePoint, ScenePoint];

export interface Rect {
  x: number;
  y: number;
  w: number;
  h: number;
}

export interface Pen {
  stroke?: Color;
  width?: number;
  dash?: number[];
}

export type SceneShape =
  | ({ kind: 'box'; fill?: Color } & Rect & Pen)
  /** Each curve starts where the last one ended. */
  | ({ kind: 'path'; curves: Curve[]; stroke: Color; arrow?: boolean } & Pen)
  /** One line in a monospaced font, so that its width is known. `y` is its middle. */
  | {
      kind: 'text';
      x: number;
      y: number;
      text: string;
      size: number;
      color: Color;
      bold?: boolean;
      anchor?: 'middle' | 'end';
    };

export const CODE_SIZE = 13;

/** In em. No common monospaced font is wider. */
const CHARACTER_WIDTH = 0.61;

export const measure = (text: string, size = CODE_SIZE): number => Math.ceil(textWidth(text) * size * CHARACTER_WIDTH);

export const wrapWithin = (text: string, pixels: number, size: number): string[] =>
  wrap(text, Math.floor(pixels / size / CHARACTER_WIDTH));

export const straight = (from: ScenePoint, to: ScenePoint): Curve => [
  from,
  between(from, to, 1 / 3),
  between(from, to, 2 / 3),
  to,
];

export const polyline = (points: ScenePoint[]): Curve[] => points.slice(1).map((to, at) => straight(points[at], to));

const between = ([x0, y0]: ScenePoint, [x1, y1]: ScenePoint, t: number): ScenePoint => [
  x0 + (x1 - x0) * t,
  y0 + (y1 - y0) * t,
];

export function pointOn([a, b, c, d]: Curve, t: number): ScenePoint {
  const [ab, bc, cd] = [between(a, b, t), between(b, c, t), between(c, d, t)];
  return between(between(ab, bc, t), between(bc, cd, t), t);
}

export const distance = (a: ScenePoint, b: ScenePoint): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

export const overlap = (a: Rect, b: Rect): boolean =>
  a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;

/** Ends the path at the base of its arrowhead, and gives the corners of that. */
export function withArrowhead(curves: Curve[], width = 1): { shaft: Curve[]; head: ScenePoint[] } {
  const last = curves.at(-1)!;
  const [length, half] = [5.5 + width * 1.5, 2.2 + width * 0.8];
  const tip = last[3];
  let t = 1;
  while (t > 0 && distance(pointOn(last, t), tip) < length) t -= 0.005;
  const behind = pointOn(last, t);
  const base = between(tip, behind, length / (distance(tip, behind) || 1));
  const [dx, dy] = [((tip[0] - base[0]) / length) * half, ((tip[1] - base[1]) / length) * half];
  const [ab, bc] = [between(last[0], last[1], t), between(last[1], last[2], t)];
  return {
    shaft: [...curves.slice(0, -1), [last[0], ab, between(ab, bc, t), base]],
    head: [tip, [base[0] - dy, base[1] + dx], [base[0] + dy, base[1] - dx]],
  };
}

/** A coordinate, short enough to print. */
export const round = (value: number): number => Math.round(value * 10) / 10;
