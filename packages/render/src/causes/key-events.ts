import type { DiagramNode, Lowered, Witness } from '@afterimage/core';
import { textOf } from '../names.js';
import { pictureDiagram } from '../picture.js';
import { traceDiagram } from '../trace/diagram.js';
import type { NodeCause } from './cause.js';
import { diagramCauses } from './of-diagram.js';
import { traceCauses } from './of-trace.js';

export interface KeyEvent extends NodeCause, Pick<DiagramNode, 'origin' | 'mark' | 'run'> {
  thread: string;
  text: string;
}

/** The two or three events that bring a witness's outcome about; of a cycle, up to four. */
export function keyEvents(lowered: Lowered, witness: Witness): KeyEvent[] {
  const diagram = witness.kind === 'trace' ? traceDiagram(lowered, witness) : pictureDiagram(witness);
  const causes = witness.kind === 'trace' ? traceCauses(lowered, witness) : diagramCauses(lowered, diagram);
  return causes.map((cause) => {
    const { lines, column, origin, mark, run } = diagram.nodes[cause.node];
    const text = lines.map((line) => textOf(lowered, line)).join('; ');
    return { ...cause, origin, mark, run, text, thread: textOf(lowered, diagram.columns[column!]) };
  });
}
