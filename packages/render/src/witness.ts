/** Every form of a witness, whatever its model. */
import { type Diagram, type Frame, type Lowered, MAIN_FILE, type Span, type Witness } from '@afterimage/core';
import { keyEvents } from './causes/key-events.js';
import { diagramDot } from './graph/dot.js';
import { describeNode } from './graph/nodes.js';
import { type GraphOptions, graphScene } from './graph/scene.js';
import { simplify } from './graph/simplify.js';
import { diagramText } from './graph/text.js';
import { hasHistory, historyOf, historyRemark } from './history/history.js';
import { historyScene } from './history/scene.js';
import { historyText } from './history/text.js';
import { callStack, spanOf, textOf, threadName } from './names.js';
import { pictureDiagram } from './picture.js';
import type { Scene } from './scene/scene.js';
import type { Mark } from './scene/style.js';
import { sceneSvg } from './scene/svg.js';
import { sceneTikz } from './scene/tikz.js';
import { traceDiagram } from './trace/diagram.js';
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
  lowered: Lowered,
  witness: Witness,
  format: GraphFormat,
  options: ExportOptions = {},
): string {
  switch (format) {
    case 'svg':
      return sceneSvg(witnessScene(lowered, witness, options), { title: options.title });
    case 'tikz':
      return sceneTikz(witnessScene(lowered, witness, options));
    case 'dot': {
      const diagram = options.diagram ?? witnessDiagram(lowered, witness);
      return diagramDot(lowered, diagram, { hidden: options.hidden, remark: witnessRemark(lowered, witness) });
    }
    case 'json':
      return `${JSON.stringify(witnessJson(lowered, witness))}\n`;
    case 'text':
      return `${witnessText(lowered, witness, { maxSteps: Infinity }).join('\n')}\n`;
  }
}

export function witnessScene(lowered: Lowered, witness: Witness, { view, hidden, diagram }: ExportOptions = {}): Scene {
  if (hasHistory(witness) && view !== 'graph') return historyScene(lowered, historyOf(lowered, witness));
  return graphScene(lowered, diagram ?? witnessDiagram(lowered, witness), {
    hidden,
    remark: witnessRemark(lowered, witness),
  });
}

export const witnessDiagram = (lowered: Lowered, witness: Witness): Diagram =>
  witness.kind === 'trace' ? traceDiagram(lowered, witness) : pictureDiagram(witness);

export const witnessFrames = (lowered: Lowered, witness: Witness): Frame[] =>
  witness.kind === 'trace' ? traceFrames(lowered, witness) : witness.frames;

/** The sentence that says what the picture shows, if there is one. */
export function witnessRemark(lowered: Lowered, witness: Witness): string | undefined {
  if (hasHistory(witness)) return historyRemark(lowered, historyOf(lowered, witness));
  return witness.kind === 'picture' && witness.remark ? textOf(lowered, witness.remark) : undefined;
}

/** Lines of plain text. Beyond `maxSteps` events, the dullest are folded. */
export function witnessText(
  lowered: Lowered,
  witness: Witness,
  { maxSteps = 24 }: { maxSteps?: number } = {},
): string[] {
  if (witness.kind === 'picture') {
    const remark = witnessRemark(lowered, witness);
    return [...diagramText(lowered, pictureDiagram(witness), maxSteps), ...(remark ? [remark] : [])];
  }
  const steps = traceText(lowered, witness, maxSteps);
  return hasHistory(witness) ? [...historyText(lowered, historyOf(lowered, witness)), '', ...steps] : steps;
}

export interface WitnessStep {
  text: string;
  thread?: string;
  span?: Span;
  /** The calls that led there, innermost first. */
  calls?: Span[];
}

/** Every step in order; for a picture without steps, every event. */
export function witnessSteps(lowered: Lowered, witness: Witness): WitnessStep[] {
  const stepOf = ({ caption, thread, origin }: Omit<Frame, 'panels'>): WitnessStep => ({
    text: textOf(lowered, caption),
    thread: thread === undefined ? undefined : threadName(lowered, thread),
    span: spanOf(lowered, origin),
    calls: callStack(lowered, origin).slice(1),
  });
  if (witness.kind === 'trace') {
    return witness.steps.map((step) =>
      stepOf({
        ...(step.kind !== 'crash' && witness.events[step.event]),
        caption: stepCaption(lowered, witness, step),
      }),
    );
  }
  if (witness.frames.length > 0) return witness.frames.map(stepOf);
  const { diagram } = witness;
  return diagram.nodes.flatMap(({ column, origin }, node) => {
    if (column === undefined) return [];
    const thread = textOf(lowered, diagram.columns[column]);
    return [{ text: describeNode(lowered, diagram, node), thread, span: spanOf(lowered, origin) }];
  });
}

/** The field `mark` of the JSON knows no finer distinctions. */
const BROAD_MARKS: Partial<Record<Mark, Mark>> = {
  persisted: 'persisted',
  lost: 'lost',
  unpersisted: 'lost',
  culprit: 'culprit',
  unused: 'unused',
};

/** The graph and the steps with every name spelled out, as docs/witnesses.md describes them. */
function witnessJson(lowered: Lowered, witness: Witness): object {
  const { columns, nodes, edges, crashes } = simplify(witnessDiagram(lowered, witness));
  const place = (span: Span | undefined): object =>
    span
      ? {
          ...(span.file !== MAIN_FILE && { file: lowered.info.paths[span.file] }),
          line: span.line,
          column: span.column,
        }
      : {};
  return {
    version: 1,
    model: lowered.program.model.name,
    threads: columns.map((column) => textOf(lowered, column)),
    nodes: nodes.map(({ lines, column, run, origin, mark }, id) => ({
      id,
      text: lines.map((line) => textOf(lowered, line)).join('; '),
      thread: column ?? null,
      run,
      mark: mark && BROAD_MARKS[mark],
      drawnAs: mark,
      ...place(spanOf(lowered, origin)),
    })),
    edges: edges.map(({ detail, ...edge }) => ({ ...edge, detail: detail && textOf(lowered, detail) })),
    crashes: crashes.map((state) => textOf(lowered, state)),
    steps: witnessSteps(lowered, witness).map(({ span, ...step }) => ({ ...step, ...place(span) })),
    remark: witnessRemark(lowered, witness),
    causes: keyEvents(lowered, witness).map(({ node, note }) => ({ node, note })),
  };
}
