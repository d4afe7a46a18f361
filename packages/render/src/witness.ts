/** Every form of a witness, whatever its model. */
import type { Diagram, Frame, Program, Span, Witness } from '@afterimage/core';
import { diagramDot } from './graph/dot.js';
import { describeNode } from './graph/nodes.js';
import { type GraphOptions, graphScene } from './graph/scene.js';
import { simplify } from './graph/simplify.js';
import { diagramText } from './graph/text.js';
import { hasHistory, historyOf, historyRemark } from './history/history.js';
import { historyScene } from './history/scene.js';
import { historyText } from './history/text.js';
import { spanOf, textOf, threadName } from './names.js';
import type { Scene } from './scene/scene.js';
import { sceneSvg } from './scene/svg.js';
import { sceneTikz } from './scene/tikz.js';
import { traceDiagram } from './trace/diagram.js';
import { factsOf } from './trace/facts.js';
import { stepCaption, traceFrames } from './trace/frames.js';
import { traceText } from './trace/text.js';

export const GRAPH_FORMATS = ['svg', 'dot', 'tikz', 'json', 'text'] as const;

export type GraphFormat = (typeof GRAPH_FORMATS)[number];

export interface ExportOptions extends Pick<GraphOptions, 'hidden'> {
  title?: string;
  /** A witness of `not-linearizable` is shown as its history by default. No other has one. */
  view?: 'graph' | 'history';
  /** Drawn in place of the witness's own diagram: a folded one, say. */
  diagram?: Diagram;
}

/** A whole file. */
export function exportWitness(
  program: Program,
  witness: Witness,
  format: GraphFormat,
  options: ExportOptions = {},
): string {
  switch (format) {
    case 'svg':
      return sceneSvg(witnessScene(program, witness, options), { title: options.title });
    case 'tikz':
      return sceneTikz(witnessScene(program, witness, options));
    case 'dot': {
      const diagram = options.diagram ?? witnessDiagram(program, witness);
      return diagramDot(program, diagram, { hidden: options.hidden, remark: witnessRemark(program, witness) });
    }
    case 'json':
      return `${JSON.stringify(witnessJson(program, witness))}\n`;
    case 'text':
      return `${witnessText(program, witness, { maxSteps: Infinity }).join('\n')}\n`;
  }
}

export function witnessScene(program: Program, witness: Witness, { view, hidden, diagram }: ExportOptions = {}): Scene {
  if (hasHistory(witness) && view !== 'graph') return historyScene(program, historyOf(program, witness));
  return graphScene(program, diagram ?? witnessDiagram(program, witness), {
    hidden,
    remark: witnessRemark(program, witness),
  });
}

export const witnessDiagram = (program: Program, witness: Witness): Diagram =>
  witness.kind === 'trace' ? traceDiagram(program, witness) : witness.diagram;

export const witnessFrames = (program: Program, witness: Witness): Frame[] =>
  witness.kind === 'trace' ? traceFrames(program, witness) : witness.frames;

/** The sentence that says what the picture shows, if there is one. */
export function witnessRemark(program: Program, witness: Witness): string | undefined {
  if (hasHistory(witness)) return historyRemark(program, historyOf(program, witness));
  return witness.kind === 'picture' && witness.remark ? textOf(program, witness.remark) : undefined;
}

/** Lines of plain text. Beyond `maxSteps` events, the dullest are folded. */
export function witnessText(
  program: Program,
  witness: Witness,
  { maxSteps = 24 }: { maxSteps?: number } = {},
): string[] {
  if (witness.kind === 'picture') {
    const remark = witnessRemark(program, witness);
    return [...diagramText(program, witness.diagram, maxSteps), ...(remark ? [remark] : [])];
  }
  const steps = traceText(program, witness, maxSteps);
  return hasHistory(witness) ? [...historyText(program, historyOf(program, witness)), '', ...steps] : steps;
}

export interface WitnessStep {
  text: string;
  thread?: string;
  span?: Span;
}

/** Every step in order; for a picture without steps, every event. */
export function witnessSteps(program: Program, witness: Witness): WitnessStep[] {
  const stepOf = ({ caption, thread, origin }: Omit<Frame, 'panels'>): WitnessStep => ({
    text: textOf(program, caption),
    thread: thread === undefined ? undefined : threadName(program, thread),
    span: spanOf(program, origin),
  });
  if (witness.kind === 'trace') {
    const facts = factsOf(program, witness);
    return witness.steps.map((step, time) =>
      stepOf({
        ...(step.kind !== 'crash' && witness.events[step.event]),
        caption: stepCaption(program, witness, facts, time),
      }),
    );
  }
  if (witness.frames.length > 0) return witness.frames.map(stepOf);
  const { diagram } = witness;
  return diagram.nodes.flatMap(({ column, origin }, node) => {
    if (column === undefined) return [];
    const thread = textOf(program, diagram.columns[column]);
    return [{ text: describeNode(program, diagram, node), thread, span: spanOf(program, origin) }];
  });
}

/** The graph and the steps with every name spelled out, as docs/witnesses.md describes them. */
function witnessJson(program: Program, witness: Witness): object {
  const { columns, nodes, edges, crashes } = simplify(witnessDiagram(program, witness));
  const place = (span: Span | undefined): object => (span ? { line: span.line, column: span.column } : {});
  return {
    version: 1,
    model: program.model,
    threads: columns.map((column) => textOf(program, column)),
    nodes: nodes.map(({ lines, column, run, origin, mark }, id) => ({
      id,
      text: lines.map((line) => textOf(program, line)).join('; '),
      thread: column ?? null,
      run,
      mark,
      ...place(spanOf(program, origin)),
    })),
    edges: edges.map(({ detail, ...edge }) => ({ ...edge, detail: detail && textOf(program, detail) })),
    crashes: crashes.map((state) => textOf(program, state)),
    steps: witnessSteps(program, witness).map(({ span, ...step }) => ({ ...step, ...place(span) })),
    remark: witnessRemark(program, witness),
  };
}
