import { printable } from '../strings.js';
import { type Curve, type Pen, type ScenePoint, round, type Scene, type SceneShape, withArrowhead } from './scene.js';
import { type Color, PALETTE } from './style.js';

const POINTS_PER_PIXEL = 0.75;

/** TeX refuses lengths above 16,383 pt, and PDF viewers pages above 14,400. */
const MAX_POINTS = 14_000;

/** A character that pdfLaTeX has no glyph for is shown as its code point, in a box. */
const GLYPH_MACRO = String.raw`\providecommand\aiglyph[2]{\ifdefined\Umathchar#2\else\ifcsname u8:\detokenize{#2}\endcsname#2\else
  \resizebox{1.1em}{1.4ex}{\fboxsep=1pt\fbox{#1}}\fi\fi}`;

const SPECIAL: Record<string, string> = {
  '→': '$\\rightarrow$',
  '…': '\\ldots{}',
  '\\': '\\textbackslash{}',
  '^': '\\textasciicircum{}',
  '~': '\\textasciitilde{}',
};

/** A whole LaTeX document. What lies between its two comments can be pasted into any other that loads TikZ. */
export function sceneTikz({ width, height, groups }: Scene): string {
  const unit = Math.min(POINTS_PER_PIXEL, MAX_POINTS / Math.max(width, height));
  const length = (pixels: number): string => `${(pixels * unit).toFixed(2)}pt`;
  return [
    '\\documentclass{article}',
    `\\usepackage[paperwidth=${length(width + 2)},paperheight=${length(height + 2)},margin=0pt]{geometry}`,
    '\\ifdefined\\Umathchar\\else\\usepackage[T1]{fontenc}\\IfFileExists{lmodern.sty}{\\usepackage{lmodern}}{}\\fi',
    '\\usepackage{tikz}',
    '\\pagestyle{empty}',
    '\\begin{document}\\noindent',
    '% The picture begins.',
    `${GLYPH_MACRO}%`,
    '\\begin{tikzpicture}[x=1pt, y=-1pt, inner sep=0pt]\\frenchspacing',
    ...Object.entries(PALETTE).map(([name, hex]) => `\\definecolor{ai${name}}{HTML}{${hex.slice(1).toUpperCase()}}`),
    `\\useasboundingbox (0,0) rectangle (${round(width * unit)},${round(height * unit)});`,
    ...groups.flatMap((group) => group.shapes.map((shape) => shapeTikz(shape, unit))),
    '\\end{tikzpicture}',
    '% The picture ends.',
    '\\end{document}',
    '',
  ].join('\n');
}

function shapeTikz(shape: SceneShape, unit: number): string {
  const length = (pixels: number): string => `${(pixels * unit).toFixed(2)}pt`;
  const point = ([x, y]: ScenePoint): string => `(${round(x * unit)},${round(y * unit)})`;
  const color = (name: Color): string => `ai${name}`;
  const pen = ({ stroke, width = 1, dash }: Pen): string[] => {
    const pattern = dash?.map((each, at) => `${at % 2 ? 'off' : 'on'} ${length(each)}`).join(' ');
    return stroke
      ? [`draw=${color(stroke)}`, `line width=${length(width)}`, ...(dash ? [`dash pattern=${pattern}`] : [])]
      : [];
  };
  switch (shape.kind) {
    case 'box': {
      const { x, y, w, h, fill } = shape;
      const options = [...pen(shape), ...(fill ? [`fill=${color(fill)}`] : []), `rounded corners=${length(3)}`];
      return `\\path[${options.join(', ')}] ${point([x, y])} rectangle ${point([x + w, y + h])};`;
    }
    case 'path': {
      const segment = ([, a, b, to]: Curve): string => `.. controls ${point(a)} and ${point(b)} .. ${point(to)}`;
      const line = (curves: Curve[]): string =>
        `\\path[${pen(shape).join(', ')}] ${point(curves[0][0])} ${curves.map(segment).join('\n  ')};`;
      if (!shape.arrow) return line(shape.curves);
      const { shaft, head } = withArrowhead(shape.curves, shape.width);
      return `${line(shaft)}\n\\fill[${color(shape.stroke)}] ${head.map(point).join(' -- ')} -- cycle;`;
    }
    case 'text': {
      const { x, y, size, anchor, bold, text } = shape;
      const side = anchor === 'middle' ? 'base' : anchor === 'end' ? 'base east' : 'base west';
      // Scaling one design size needs no font that an installation might lack. TeX's typewriter is narrow: 0.525 em.
      const options = `anchor=${side}, text=${color(shape.color)}, scale=${((size * unit * 1.1) / 10).toFixed(3)}`;
      const font = bold ? '\\sffamily\\bfseries' : '\\ttfamily';
      return `\\node[${options}, font=${font}] at ${point([x, y + size * 0.35])} {${escapeTex(text)}};`;
    }
  }
}

/** Punctuation goes in braces of its own, which keeps it from forming ligatures such as `--` and `<<`. */
function escapeTex(text: string): string {
  return printable(text)
    .normalize('NFC')
    .replace(/[^A-Za-z0-9 .:;=+*/()[\]]/gu, (character) => {
      if (character in SPECIAL) return SPECIAL[character];
      if ('{}$&#%_'.includes(character)) return `\\${character}`;
      const code = character.codePointAt(0)!;
      return code < 128 ? `{${character}}` : `\\aiglyph{${code.toString(16).toUpperCase()}}{${character}}`;
    });
}
