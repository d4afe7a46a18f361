import type { Diagram, JudgedState, Picture } from '@afterimage/core';
import { decidingStores } from './deciding-stores.js';

/** The stores whose loss the outcome rests on are marked `lost`. */
export function pictureDiagram({ diagram, judged, blamed }: Picture): Diagram {
  const { nodes, crashes } = diagram;
  const endsInCrash = nodes.every(({ run }) => run < crashes.length);
  const red = judged && endsInCrash ? decidingNodes(diagram, judged) : blamed;
  if (!red) return diagram;
  return { ...diagram, nodes: nodes.map((node, at) => (red.includes(at) ? { ...node, mark: 'lost' } : node)) };
}

function decidingNodes({ nodes, crashes }: Diagram, judged: JudgedState): number[] {
  const lost = [...nodes.keys()].filter((node) => nodes[node].lostWrite && nodes[node].run === crashes.length - 1);
  const writeOf = (node: number): { cell: number; value: number } => nodes[node].lostWrite!;
  return decidingStores(judged, {
    cells: [...new Set(lost.map((node) => writeOf(node).cell))],
    hidden: (cell) => lost.filter((node) => writeOf(node).cell === cell && writeOf(node).value !== judged.state[cell]),
    writeOf,
  });
}
