import {
  binary,
  type Box,
  constant,
  type ExplainState,
  fixedAddress,
  type Observer,
  walk,
  WHOLE_CELL,
} from '@afterimage/core';
import type { Slicer } from './reductions/slicer.js';
import { BoxTable } from './state/box-table.js';
import type { BoxMachine } from './state/machine.js';
import type { LocalNode } from './state/locals.js';
import type { Tables } from './state/tables.js';

/** What an observer wants to know of the NVM states at a point. */
export interface PointQuestion {
  /** Equal for points that ask the same. */
  key: string;
  cells: () => readonly number[];
  report(box: Box, explain: ExplainState): void;
}

/** Reports the boxes at points, each once for each question. */
export class PointReader {
  private readonly byKey = new Map<string, { question: PointQuestion; boxes: BoxTable }>();
  private readonly byNode = new Map<LocalNode, { question: PointQuestion; boxes: BoxTable } | undefined>();

  constructor(
    private readonly tables: Tables,
    private readonly slicer: Slicer,
    private readonly observer: Observer,
  ) {}

  read(machine: BoxMachine, point: LocalNode, explain: () => ExplainState): void {
    const { tables, byKey, byNode } = this;
    if (!byNode.has(point)) {
      const question = questionAt(point, this.observer, this.slicer, tables);
      if (question && !byKey.has(question.key)) {
        const groups = tables.groupsOf(question.cells()).filter((group) => machine.scope.tracked[group] === 1);
        byKey.set(question.key, { question, boxes: new BoxTable(tables, groups) });
      }
      byNode.set(point, question && byKey.get(question.key));
    }
    const known = byNode.get(point);
    const box = known?.boxes.readNew(machine);
    if (box) known!.question.report(box, explain());
  }
}

/** Undefined if the observer does not ask. */
export function questionAt(
  { local: { action, registers = [] } }: LocalNode,
  observer: Observer,
  slicer: Slicer,
  { programCode }: Tables,
): PointQuestion | undefined {
  const { points, durable } = observer;
  const { origin } = action;
  if (action.kind === 'gap' && points)
    return {
      key: JSON.stringify(action),
      cells: () => slicer.askedBy(undefined),
      report: (box, explain) => points.see(action.gap, box, explain),
    };
  if (action.kind === 'durable' && durable) {
    const { formula } = action;
    const values: number[] = [];
    walk(formula, (part) => part.kind === 'register' && values.push(registers[part.register]));
    return {
      key: JSON.stringify([action, values]),
      cells: () => slicer.askedBy(formula, registers),
      report: (box, explain) => durable({ origin, formula, registers }, box, explain),
    };
  }
  if (action.kind !== 'persisted' || !durable) return undefined;
  return {
    key: JSON.stringify(action),
    cells: () => action.expected.map(({ cell }) => cell),
    // A formula cannot look inside a word, so the observer is given one that denies a wrong word of the box.
    report(box, explain) {
      const { groupOf, slotOf } = box.layout;
      for (const { cell, value, mask = WHOLE_CELL } of action.expected) {
        const words = box.choices[groupOf[cell]].contents.map((content) => content[slotOf[cell]]);
        const wrong = words.find((word) => programCode.merge(word, value, mask) !== word);
        if (wrong === undefined) continue;
        const formula = binary('!=', { kind: 'cell', address: fixedAddress(cell) }, constant(wrong));
        return durable({ origin, formula, registers }, box, explain);
      }
    },
  };
}
