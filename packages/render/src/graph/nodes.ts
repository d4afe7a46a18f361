/** The shapes of events, headings and crashes. */
import type { Diagram, Lowered } from '@afterimage/core';
import { lineOf, shortPlace, textOf } from '../names.js';
import { CODE_SIZE, type Group, type ScenePoint, polyline, type Rect, type SceneShape } from '../scene/scene.js';
import { type Mark, MARK_STYLES, SIGNS } from '../scene/style.js';
import { type Grid, LINE, MARGIN, NOTE_SIZE, SIGN_WIDTH, SMALL_SIZE } from './grid.js';

export function nodeGroups(lowered: Lowered, diagram: Diagram, grid: Grid): Group[] {
  return diagram.nodes.flatMap(({ column, origin }, node): Group[] => {
    const mark: Mark = diagram.nodes[node].mark ?? 'plain';
    if (column === undefined) return [];
    const box = grid.boxes[node];
    const y = box.y + 4.5 + LINE / 2;
    const x = box.x + 10 + (SIGNS[mark] ? SIGN_WIDTH : 0);
    const color = mark === 'unused' ? 'muted' : 'text';
    const shapes = markShapes(mark, box, y);
    grid.lines[node].forEach((text, at) =>
      shapes.push({ kind: 'text', x, y: y + at * LINE, text, size: CODE_SIZE, color }),
    );
    const place = shortPlace(lowered, origin);
    if (place)
      shapes.push({
        kind: 'text',
        x: box.x + box.w - 6,
        y,
        text: place,
        size: SMALL_SIZE,
        color: 'muted',
        anchor: 'end',
      });
    return [{ node, title: describeNode(lowered, diagram, node), shapes }];
  });
}

export function describeNode(lowered: Lowered, diagram: Diagram, node: number): string {
  const { column, lines, origin, mark = 'plain' } = diagram.nodes[node];
  const what = lines.map((line) => textOf(lowered, line)).join('; ');
  const who = column === undefined ? 'initially' : textOf(lowered, diagram.columns[column]);
  return [who, lineOf(lowered, origin), what, MARK_STYLES[mark].meaning].filter(Boolean).join(', ');
}

/** A box in the style of a mark, with its sign at height `y`. */
export function markShapes(mark: Mark, box: Rect, y: number): SceneShape[] {
  const { fill, stroke, width, dash } = MARK_STYLES[mark];
  const sign = (SIGNS[mark] ?? []).map((points): SceneShape => {
    const curves = polyline(points.map(([dx, dy]) => [box.x + 13 + dx, y + dy]));
    return { kind: 'path', curves, stroke, width: 1.7 };
  });
  return [{ kind: 'box', ...box, fill, stroke, width, dash }, ...sign];
}

export function captionShapes({ initial, headings }: Grid): SceneShape[] {
  const shapes = headings.flatMap(({ box, text }): SceneShape[] => [
    {
      kind: 'text',
      x: box.x + box.w / 2,
      y: box.y + box.h / 2,
      text,
      size: CODE_SIZE,
      color: 'text',
      bold: true,
      anchor: 'middle',
    },
  ]);
  if (!initial) return shapes;
  const { box, lines } = initial;
  const texts = lines.map((text, at): SceneShape => {
    const y = box.y + 4 + (at + 0.5) * LINE;
    return { kind: 'text', x: box.x + box.w / 2, y, text, size: NOTE_SIZE, color: 'text', anchor: 'middle' };
  });
  return [{ kind: 'box', ...box, fill: 'shade', stroke: 'rule' }, ...texts, ...shapes];
}

/** A jagged cut across the picture, with the state that the crash left below it. */
export function crashShapes({ y, box, lines }: Grid['crashes'][number], title: string, width: number): SceneShape[] {
  const left = MARGIN + title.length * 8 + 6;
  const teeth = Math.round((width - MARGIN - left) / 7);
  const cut = Array.from({ length: teeth + 1 }, (_, at): ScenePoint => [
    left + ((width - MARGIN - left) * at) / teeth,
    y + (at % 2 ? -2.5 : 2.5),
  ]);
  return [
    { kind: 'path', curves: polyline(cut), stroke: 'lost', width: 1.5 },
    { kind: 'box', x: MARGIN - 2, y: y - 7, w: left - MARGIN - 2, h: 14, fill: 'paper' },
    { kind: 'text', x: MARGIN, y, text: title, size: CODE_SIZE, color: 'lost', bold: true },
    ...(lines.length > 0 ? [{ kind: 'box', ...box, fill: 'paper' } as const] : []),
    ...lines.map((text, at): SceneShape => ({
      kind: 'text',
      x: box.x + 3,
      y: box.y + (at + 0.5) * LINE,
      text,
      size: NOTE_SIZE,
      color: 'text',
    })),
  ];
}
