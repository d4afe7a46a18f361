import type { Label, Picture, Program } from '@afterimage/core';
import {
  type C11Execution,
  type EventStructure,
  INITIAL,
  minus,
  OUTSIDE,
  type RacingPair,
  relationWhere,
  seq,
  structureGraphOf,
} from '@afterimage/models/rules';
import { Drawing, frameOf, inCausalOrder } from '../picture.js';

/** Each branch has a column; the events outside the extracted execution are marked `unused`. */
export function drawStructure(
  program: Program,
  structure: EventStructure,
  X: C11Execution,
  race?: RacingPair,
): Picture {
  const G = structureGraphOf(structure);
  const nodeOf = (event: number): number =>
    event === INITIAL ? event : structure.findIndex(({ image }) => image === event);
  const { columns, columnOf } = branchColumns(program, structure);
  const drawing = new Drawing(program, structure, columns, (event) => columnOf[event]);
  const sameFork = relationWhere(
    G.size,
    (a, b) => a < b && G.cf.has(a, b) && structure[a].parent === structure[b].parent,
  );

  drawing.addSources('jf');
  drawing.add('cf', sameFork);
  drawing.add('ew', minus(seq(G.ew, G.inX), G.inX));
  drawing.add('rf', minus(seq(G.inX, G.rf, G.inX), G.jf));
  drawing.addCoherence(
    X.mo.map((writes) => writes.map(nodeOf)),
    G.inX.members(),
    (read) => nodeOf(X.events[structure[read].image].source),
  );
  drawing.addSynchronisation(G);
  if (race) drawing.markRace(nodeOf(race.writer), nodeOf(race.access));

  const outside = [...structure.keys()].filter((event) => structure[event].image === OUTSIDE);
  for (const event of outside) drawing.diagram.nodes[event].mark = 'unused';
  const frames = inCausalOrder(structure).map((event) => {
    const frame = frameOf(structure, event, 'as justified by');
    const { image, equal } = structure[event];
    if (image === OUTSIDE) frame.caption.push(', in a branch that is given up');
    if (image === OUTSIDE && equal !== OUTSIDE) frame.caption.push('; the execution has an equal write');
    return frame;
  });
  return { kind: 'picture', diagram: drawing.diagram, frames, remark: remarkOn(structure) };
}

/** A thread's first column is its run in the execution. A side branch goes on in its column until it forks. */
function branchColumns({ threads }: Program, structure: EventStructure): { columns: Label[]; columnOf: number[] } {
  const columns: Label[] = [];
  const columnOf: number[] = [];
  for (const thread of threads.keys()) {
    const main = columns.push([{ thread }]) - 1;
    const continued = new Set<number>();
    structure.forEach(({ thread: owner, image, parent }, event) => {
      if (owner !== thread) return;
      if (image !== OUTSIDE) columnOf[event] = main;
      else if (structure[parent]?.image === OUTSIDE && !continued.has(parent)) {
        continued.add(parent);
        columnOf[event] = columnOf[parent];
      } else columnOf[event] = columns.push([{ thread }, `, branch ${columns.length - main}`]) - 1;
    });
  }
  return { columns, columnOf };
}

function remarkOn(structure: EventStructure): Label | undefined {
  const read = structure.find(
    ({ source, thread }) => structure[source]?.image === OUTSIDE && structure[source].thread !== thread,
  );
  if (read === undefined) return undefined;
  const { thread, label } = structure[read.source];
  return [
    'It needs load buffering: ',
    { thread: read.thread },
    ' sees the store to ',
    { cell: label.cell },
    ' that ',
    { thread },
    ' also makes in another branch.',
  ];
}
