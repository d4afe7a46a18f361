import type { Diagram, DiagramEdge, Lowered } from '@afterimage/core';
import { spanOf, textOf } from '../names.js';
import { MARK_STYLES, PALETTE, relationStyle } from '../scene/style.js';
import { printable, shorten } from '../strings.js';
import { edgeText } from './grid.js';
import { isProgramOrder, rowsOf, stacksOf } from './rows.js';
import type { GraphOptions } from './scene.js';
import { simplify } from './simplify.js';

/** Graphviz refuses very long strings. */
const MAX_CHARACTERS = 400;

/** A graph for `dot`. Invisible edges hold the columns straight and the runs on either side of each crash. */
export function diagramDot(lowered: Lowered, whole: Diagram, { hidden, remark }: GraphOptions = {}): string {
  const diagram = simplify(whole, hidden);
  const statements = [
    `graph [nodesep=0.6, ranksep=0.3, fontname="monospace", fontsize=11${remark ? `, label=${quote(remark)}` : ''}]`,
    'node [shape=box, style="rounded,filled", fontname="monospace", fontsize=11, height=0.3]',
    'edge [fontname="monospace", fontsize=10, arrowsize=0.7]',
    ...diagram.nodes.map((_, node) => nodeDot(lowered, diagram, node)),
    ...diagram.crashes.map((state, crash) => {
      const label = quote('crash', textOf(lowered, state));
      return `crash${crash} [label=${label}, shape=box, style=bold, color="${PALETTE.lost}", fontcolor="${PALETTE.lost}"]`;
    }),
    ...skeleton(lowered, diagram),
    ...diagram.edges.map((edge) => edgeDot(lowered, edge)),
  ];
  return `digraph witness {\n${statements.map((statement) => `  ${statement};\n`).join('')}}\n`;
}

function nodeDot(lowered: Lowered, { nodes }: Diagram, node: number): string {
  const { lines, column, origin, mark = 'plain' } = nodes[node];
  const { fill, stroke, dash, meaning } = MARK_STYLES[mark];
  const line = spanOf(lowered, origin)?.line;
  const note = [column === undefined && 'initially', line && `line ${line}`, meaning].filter(Boolean).join(', ');
  const label = quote(...lines.map((each) => textOf(lowered, each)), note);
  const extras = `${dash ? ', style="rounded,filled,dashed"' : ''}${column === undefined ? '' : `, group=c${column}`}`;
  return `n${node} [label=${label}, color="${PALETTE[stroke]}", fillcolor="${PALETTE[fill]}"${extras}]`;
}

function* skeleton(lowered: Lowered, diagram: Diagram): Iterable<string> {
  const { nodes, columns, crashes } = diagram;
  const rows = rowsOf(diagram);
  const stacks = stacksOf(diagram).sort((a, b) => nodes[a[0]].column! - nodes[b[0]].column!);
  const initial = [...nodes.keys()].filter((node) => nodes[node].column === undefined).map((node) => `n${node}`);
  const headings = new Map<number, string[]>();
  for (const stack of stacks) {
    const { run, column } = nodes[stack[0]];
    const heading = `h${run}_${column}`;
    headings.set(run, [...(headings.get(run) ?? []), heading]);
    yield `${heading} [label=${quote(textOf(lowered, columns[column!]))}, shape=plaintext, style="", group=c${column}]`;
    for (const above of run === 0 ? initial : run <= crashes.length ? [`crash${run - 1}`] : [])
      yield `${above} -> ${heading} [style=invis]`;
    for (const [at, node] of stack.entries()) {
      const [above, row] = at === 0 ? [heading, -1] : [`n${stack[at - 1]}`, rows[stack[at - 1]]!];
      yield `${above} -> n${node} [style=invis, weight=100, minlen=${rows[node]! - row}]`;
    }
    if (run < crashes.length) yield `n${stack.at(-1)} -> crash${run} [style=invis]`;
  }
  for (const row of headings.values()) if (row.length > 1) yield `{ rank=same; ${row.join(' -> ')} [style=invis] }`;
  for (let crash = 1; crash < crashes.length; crash++) yield `crash${crash - 1} -> crash${crash} [style=invis]`;
}

function edgeDot(lowered: Lowered, edge: DiagramEdge): string {
  const { color, dash, symmetric } = relationStyle(edge.relation);
  const attributes = [
    `${isProgramOrder(edge) ? 'tooltip' : 'label'}=${quote(edgeText(lowered, edge))}`,
    `color="${PALETTE[color]}", fontcolor="${PALETTE[color]}", constraint=false`,
    dash && `style=${dash[0] <= 2 ? 'dotted' : 'dashed'}`,
    symmetric && 'dir=none',
    edge.emphasis && 'penwidth=2',
  ];
  return `n${edge.from} -> n${edge.to} [${attributes.filter(Boolean).join(', ')}]`;
}

/** Graphviz gives a meaning to `\N` and its like, and to HTML entities, even in a quoted string. */
function quote(...lines: string[]): string {
  const escape = (line: string): string =>
    shorten(printable(line), MAX_CHARACTERS).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  return `"${lines.filter(Boolean).map(escape).join('\\n')}"`;
}
