import { escapeXml } from '../strings.js';
import {
  type Curve,
  type Group,
  type Pen,
  type ScenePoint,
  round,
  type Scene,
  type SceneShape,
  withArrowhead,
} from './scene.js';
import { type Color, PALETTE } from './style.js';

export interface SvgOptions {
  title?: string;
  /** Takes colours from CSS variables, and numbers nodes and edges, for use inside the viewer. */
  themed?: boolean;
}

const FONT = 'Menlo, Consolas, DejaVu Sans Mono, monospace';

type SvgAttributes = Record<string, string | number | undefined>;

/** Uses attributes alone, since a strict content security policy drops every `style`. */
export function sceneSvg({ width, height, groups }: Scene, { title, themed }: SvgOptions = {}): string {
  const paint = (color: Color | undefined): string =>
    color === undefined ? 'none' : themed ? `var(--graph-${color}, ${PALETTE[color]})` : PALETTE[color];
  const groupSvg = ({ shapes, title, node, edge }: Group): string => {
    const data = { 'data-node': node, 'data-relation': edge?.relation, 'data-from': edge?.from, 'data-to': edge?.to };
    const content = titleSvg(title) + shapes.map((shape) => shapeSvg(shape, paint)).join('');
    return element('g', themed ? data : {}, content);
  };
  const [w, h] = [Math.ceil(width), Math.ceil(height)];
  const content = [
    titleSvg(title) + element('rect', { width: w, height: h, fill: paint('paper') }),
    ...groups.map(groupSvg),
  ];
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    width: w,
    height: h,
    viewBox: `0 0 ${w} ${h}`,
    'font-family': FONT,
  };
  return `${element('svg', root, `\n${content.join('\n')}\n`)}\n`;
}

function shapeSvg(shape: SceneShape, paint: (color: Color | undefined) => string): string {
  const pen = ({ stroke, width, dash }: Pen): SvgAttributes =>
    stroke ? { stroke: paint(stroke), 'stroke-width': width, 'stroke-dasharray': dash?.join(' ') } : {};
  switch (shape.kind) {
    case 'box': {
      const { x, y, w, h } = shape;
      return element('rect', { x, y, width: w, height: h, rx: 4, fill: paint(shape.fill), ...pen(shape) });
    }
    case 'path': {
      const line = (curves: Curve[]): string => element('path', { d: pathData(curves), fill: 'none', ...pen(shape) });
      if (!shape.arrow) return line(shape.curves);
      const { shaft, head } = withArrowhead(shape.curves, shape.width);
      return line(shaft) + element('polygon', { points: head.map(pointData).join(' '), fill: paint(shape.stroke) });
    }
    case 'text': {
      const { x, y, size, color, bold, anchor, text } = shape;
      const font = { 'font-size': size, 'font-weight': bold ? 'bold' : undefined, 'text-anchor': anchor };
      return element('text', { x, y: y + size * 0.35, fill: paint(color), ...font }, escapeXml(text));
    }
  }
}

const pointData = ([x, y]: ScenePoint): string => `${round(x)},${round(y)}`;

const pathData = (curves: Curve[]): string =>
  `M${pointData(curves[0][0])}${curves.map((curve) => `C${curve.slice(1).map(pointData).join(' ')}`).join('')}`;

const titleSvg = (title: string | undefined): string => (title ? element('title', {}, escapeXml(title)) : '');

function element(name: string, attributes: SvgAttributes, content?: string): string {
  const written = Object.entries(attributes)
    .filter((entry): entry is [string, string | number] => entry[1] !== undefined)
    .map(([key, value]) => ` ${key}="${typeof value === 'number' ? round(value) : escapeXml(value)}"`)
    .join('');
  return content === undefined ? `<${name}${written}/>` : `<${name}${written}>${content}</${name}>`;
}
