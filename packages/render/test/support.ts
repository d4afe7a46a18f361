import { judge, noteBlame } from '@afterimage/checker';
import { Budget, type Lowered, type Witness } from '@afterimage/core';
import { simplify, textOf, witnessDiagram } from '@afterimage/render';
import { loweredOf } from '../../../test-support/compile.js';

/**
 * The witness of the first error. The literal machine of x86 goes breadth first, so its witnesses do not change when
 * the fast engine does; it is too slow only for long programs.
 */
export function witnessOf(text: string, engine: 'fast' | 'operational' = 'operational'): [Lowered, Witness] {
  const lowered = loweredOf(text);
  const { properties, failures } = judge(lowered.program, { budget: new Budget(), engine, stopAtFirstError: true });
  const property = properties.findIndex(({ witness }) => witness);
  const witness = properties[property]?.witness ?? failures[0].witness;
  noteBlame(lowered.program, witness, lowered.program.properties[property]);
  return [lowered, witness];
}

/** The edges that are drawn, but for program order within a thread. */
export function edgesOf(lowered: Lowered, witness: Witness): string[] {
  const { nodes, edges } = simplify(witnessDiagram(lowered, witness));
  const name = (node: number): string =>
    nodes[node].column === undefined ? 'init' : textOf(lowered, nodes[node].lines[0]);
  return edges
    .filter(({ from, to, relation }) => relation !== 'po' || nodes[from].column !== nodes[to].column)
    .map(
      ({ from, to, relation, emphasis }) =>
        `${name(from)} ${emphasis ? `=${relation}=>` : `-${relation}->`} ${name(to)}`,
    )
    .sort();
}

/** The program with `text` added to the name of every cell, thread and operation. */
export function renamed(lowered: Lowered, text: string): Lowered {
  const copy = structuredClone(lowered);
  for (const spec of copy.info.specs) spec.operations = spec.operations.map((name) => name + text);
  for (const each of [...copy.info.cells, ...copy.info.threads]) each.name += text;
  return copy;
}
