import {
  Interpreter,
  type Local,
  localKey,
  type Lowered,
  type Program,
  startKey,
  type Value,
  type Witness,
} from '@afterimage/core';
import type { DecisionNode } from '../decision-nodes.js';
import type { Advisor, Job } from '../job.js';
import { StateDiagram } from '../state-diagram.js';
import { witnessForState } from '../witnesses.js';
import { callersOf, distinctBy, stateText } from '../wording.js';
import { fastSearch } from '@afterimage/search';
import { wantsRobustness } from './unflushed.js';

/** A load of recovery, with which its reads first show that stores have persisted out of order. */
export const notRobustAdvisor: Advisor = {
  topic: 'the search for loads that see stores out of order',
  *advise({ program, info }, _, job) {
    if (!program.recovery || program.options.eadr || !wantsRobustness({ program, info })) return;
    const loads =
      job.cache?.remember(program, 'not-robust', () => surprisedLoads({ program, info }, job)) ??
      surprisedLoads({ program, info }, job);
    for (const { origin, reads, witness } of distinctBy(loads, (load) => startKey(info.origins[load.origin].span))) {
      const state = Object.assign<Value[], object>([], Object.fromEntries(reads));
      const message = `Recovery can read ${stateText(
        info,
        state,
        reads.map(([cell]) => cell),
      )}, which was never in memory at one time: the stores can persist out of order.`;
      yield {
        finding: {
          code: 'not-robust',
          severity: 'warning',
          span: info.origins[origin].span,
          message,
          related: callersOf(info, origin),
          witness,
        },
      };
    }
  },
};

interface SurprisedLoad {
  origin: number;
  /** Cells and values, in order. */
  reads: [number, number][];
  witness?: Witness;
}

/** A run of recovery, with the crash states that agree with its reads: the model's, and those of `eadr`. */
interface Run {
  local: Local;
  stored: ReadonlyMap<number, number>;
  reads: [number, number][];
  possible: DecisionNode;
  inOrder: DecisionNode;
}

function surprisedLoads(lowered: Lowered, job: Job): SurprisedLoad[] {
  const { program } = lowered;
  const { budget } = job;
  const crashStates = (of: Program, shared?: StateDiagram): StateDiagram | undefined => {
    const diagram = new StateDiagram(program, budget, undefined, shared);
    let complete = true;
    fastSearch(of, { crash: (states) => diagram.add(states), cut: () => (complete = false) }, budget);
    return complete || !shared ? diagram : undefined;
  };
  const possible = crashStates(program)!;
  const inOrder = crashStates({ ...program, options: { ...program.options, eadr: true } }, possible);
  if (inOrder === undefined) return [];
  const { nodes, levels } = possible;
  const interpreter = new Interpreter(program, program.recovery!.code, [], { budget });
  const found = new Map<number, SurprisedLoad>();
  const seen = new Set<string>();
  const open: Run[] = [
    { local: interpreter.start(), stored: new Map(), reads: [], possible: possible.root, inOrder: inOrder.root },
  ];

  const resume = (run: Run, value: number): void => {
    const { action } = run.local;
    const written =
      action.kind === 'store' ? action.value : action.kind === 'update' ? action.written(value) : undefined;
    const stored =
      written === undefined || !('cell' in action) ? run.stored : new Map(run.stored).set(action.cell, written);
    open.push({ ...run, stored, local: interpreter.resume(run.local, value) });
  };
  const read = (run: Run, cell: number): void => {
    const known =
      run.stored.get(cell) ??
      (program.cells[cell].persistent ? run.reads.find(([each]) => each === cell)?.[1] : program.cells[cell].initial);
    if (known !== undefined) return resume(run, known);
    const level = levels.indexOf(cell);
    const { origin } = run.local.action;
    for (const value of nodes.valuesByLevel(run.possible, level + 1)[level] as number[]) {
      const reads: Run['reads'] = [...run.reads, [cell, value]];
      const next = {
        ...run,
        reads,
        possible: nodes.where(run.possible, level, value),
        inOrder: nodes.where(run.inOrder, level, value),
      };
      if (next.inOrder === nodes.none) {
        if (!found.has(origin))
          found.set(origin, {
            origin,
            reads,
            witness: witnessForState(lowered, { kind: 'crash' }, possible.rows(1, next.possible)[0], { budget }),
          });
      } else if (nodes.minus(next.possible, next.inOrder) !== nodes.none) resume(next, value);
    }
  };

  for (let run = open.pop(); run; run = open.pop()) {
    budget.visit();
    const { action } = run.local;
    const key = `${localKey(run.local)} ${run.possible.id} ${run.inOrder.id} ${[...run.stored].join()}`;
    if (seen.has(key) || action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') continue;
    seen.add(key);
    if (action.kind === 'load' || action.kind === 'update') read(run, action.cell);
    else for (const value of action.kind === 'choose' ? action.values : [0]) resume(run, (budget.tick(), value));
  }
  return [...found.values()];
}
