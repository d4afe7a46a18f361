import type { Diagram } from '@afterimage/core';
import { measure, type SceneShape, straight } from '../scene/scene.js';
import { type Mark, MARK_STYLES, relationStyle } from '../scene/style.js';
import { printable } from '../strings.js';
import { MARGIN, SMALL_SIZE } from './grid.js';
import { markShapes } from './nodes.js';

const SAMPLE = 26;
const ROW = 18;

/** As the papers write the events of a candidate execution. */
const ABBREVIATIONS = new Map([
  ['FL', 'clflush'],
  ['FO', 'clflushopt or clwb'],
  ['SF', 'sfence'],
  ['MF', 'mfence'],
  ['LF', 'lfence'],
  ['NTW', 'non-temporal store'],
  ['RMW', 'read-modify-write'],
  ['REX', 'failed compare-and-swap'],
]);

/** The marks, relations and abbreviations that the diagram has, in rows that start at height `top`. */
export function legendOf(
  { nodes, edges }: Diagram,
  top: number,
  width: number,
): { shapes: SceneShape[]; bottom: number } {
  const marks = (Object.keys(MARK_STYLES) as Mark[]).filter((mark) => nodes.some((node) => node.mark === mark));
  const letters = new Set(
    nodes.map(({ lines }) => (typeof lines[0]?.[0] === 'string' ? lines[0][0].split(/[( ]/)[0] : '')),
  );
  const entries = [
    ...marks.map((mark) => ({
      text: MARK_STYLES[mark].meaning,
      sample: (x: number, y: number): SceneShape[] => markShapes(mark, { x, y: y - 7, w: SAMPLE, h: 14 }, y),
    })),
    ...[...new Set(edges.map((edge) => edge.relation))].map((relation) => {
      const { color, dash, symmetric, meaning } = relationStyle(relation);
      return {
        text: printable(meaning ? `${relation}: ${meaning}` : relation),
        sample: (x: number, y: number): SceneShape[] => [
          {
            kind: 'path',
            curves: [straight([x, y], [x + SAMPLE, y])],
            stroke: color,
            dash,
            width: 1.3,
            arrow: !symmetric,
          },
        ],
      };
    }),
    ...[...ABBREVIATIONS]
      .filter(([short]) => letters.has(short))
      .map(([short, text]) => ({
        text,
        sample: (x: number, y: number): SceneShape[] => [
          { kind: 'text', x: x + SAMPLE, y, text: short, size: SMALL_SIZE, color: 'text', bold: true, anchor: 'end' },
        ],
      })),
  ];
  const shapes: SceneShape[] = [];
  let [x, y] = [MARGIN, top + ROW / 2];
  for (const { text, sample } of entries) {
    const w = SAMPLE + 6 + measure(text, SMALL_SIZE);
    if (x > MARGIN && x + w > width - MARGIN) [x, y] = [MARGIN, y + ROW];
    shapes.push(...sample(x, y), { kind: 'text', x: x + SAMPLE + 6, y, text, size: SMALL_SIZE, color: 'muted' });
    x += w + 14;
  }
  return { shapes, bottom: entries.length > 0 ? y + ROW / 2 : top };
}
