import { judge } from '@afterimage/checker';
import { Budget, type Program, type Witness } from '@afterimage/core';
import { simplify, textOf, witnessDiagram } from '@afterimage/render';
import { programOf } from '../../../test-support/compile.js';

/**
 * The witness of the first error. The literal machine of x86 goes breadth first, so its witnesses do not change when
 * the fast engine does; it is too slow only for long programs.
 */
export function witnessOf(text: string, engine: 'fast' | 'operational' = 'operational'): [Program, Witness] {
  const program = programOf(text);
  const { properties, failures } = judge(program, { budget: new Budget(), engine, stopAtFirstError: true });
  return [program, properties.find(({ witness }) => witness)?.witness ?? failures[0].witness];
}

/** The edges that are drawn, but for program order within a thread. */
export function edgesOf(program: Program, witness: Witness): string[] {
  const { nodes, edges } = simplify(witnessDiagram(program, witness));
  const name = (node: number): string =>
    nodes[node].column === undefined ? 'init' : textOf(program, nodes[node].lines[0]);
  return edges
    .filter(({ from, to, relation }) => relation !== 'po' || nodes[from].column !== nodes[to].column)
    .map(
      ({ from, to, relation, emphasis }) =>
        `${name(from)} ${emphasis ? `=${relation}=>` : `-${relation}->`} ${name(to)}`,
    )
    .sort();
}

/** The program with `text` added to the name of every cell, thread and operation. */
export function renamed(program: Program, text: string): Program {
  const copy = structuredClone(program);
  const operations = copy.specs.flatMap((spec) => spec.operations);
  for (const each of [...copy.cells, ...copy.threads, ...operations]) each.name += text;
  return copy;
}
