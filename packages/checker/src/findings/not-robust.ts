import {
  type Budget,
  type CellWrite,
  type DecisionNode,
  Interpreter,
  isExecutable,
  type Local,
  localKey,
  type Lowered,
  type Paused,
  type Program,
  startKey,
  type ThreadCode,
  type Value,
  valueAfterCrash,
  WHOLE_CELL,
  type Witness,
} from '@afterimage/core';
import { fastSearch } from '@afterimage/search';
import type { Advisor, Job, Source } from '../job.js';
import { StateDiagram } from '../state-diagram.js';
import { witnessForState } from '../witnesses.js';
import { callersOf, distinctBy, stateText } from '../wording.js';
import { wantsRobustness } from './claims.js';

/** A load of recovery, with which its reads first show that stores have persisted out of order. */
export const notRobustAdvisor: Advisor = {
  topic: 'the search for loads that see stores out of order',
  *advise(source, _, job) {
    const { program, info } = source;
    if (!(program.recovery ?? isExecutable(program)) || program.options.eadr || !wantsRobustness(source, job)) return;
    const search = (): SurprisedLoad[] => surprisedLoads(source, job);
    const loads = job.cache?.remember(program, 'not-robust', search) ?? search();
    for (const { origin, reads, witness } of distinctBy(loads, (load) => startKey(info.origins[load.origin].span))) {
      const message = `Recovery can read ${readsText(source, reads)}, which was never in memory at one time: the stores can persist out of order.`;
      const { span } = info.origins[origin];
      yield {
        finding: { code: 'not-robust', severity: 'warning', span, message, related: callersOf(info, origin), witness },
      };
    }
  },
};

const MOST_READS_SHOWN = 5;

function readsText({ info, notation }: Source, reads: CellWrite[]): string {
  const interpreted = notation?.interpreted;
  if (interpreted) {
    const texts = reads.map((read) => interpreted.contentsText(read)).filter(Boolean);
    return [...(texts.length > MOST_READS_SHOWN ? ['...'] : []), ...texts.slice(-MOST_READS_SHOWN)].join(', ');
  }
  const state: Value[] = [];
  for (const { cell, value } of reads) state[cell] = value;
  const cells = reads.map(({ cell }) => cell);
  return stateText(info, state, cells);
}

interface SurprisedLoad {
  origin: number;
  /** What has been read from NVM, in order. */
  reads: CellWrite[];
  witness?: Witness;
}

/** A run of recovery, with the crash states that agree with its reads: the model's, and those of `eadr`. */
interface RecoveryRun {
  state: Paused;
  /** The bytes that it has read or stored, by cell. */
  known: ReadonlyMap<number, Required<Pick<CellWrite, 'value' | 'mask'>>>;
  /** The cells among them that it has stored to. */
  stored: ReadonlySet<number>;
  reads: CellWrite[];
  possible: DecisionNode;
  inOrder: DecisionNode;
}

/** In C, recovery is `main` after a crash. */
function recoveryCode(program: Program, budget: Budget): ThreadCode {
  if (isExecutable(program)) return program.code.threads[0];
  const interpreter = new Interpreter(program, program.recovery!.code, [], { budget });
  return {
    start: () => interpreter.start(),
    resume: (local: Local, value) => interpreter.resume(local, value),
    keyOf: localKey,
  };
}

function crashStates(
  program: Program,
  budget: Budget,
  shared?: StateDiagram,
): { diagram: StateDiagram; complete: boolean } {
  const result = { diagram: new StateDiagram(program, budget, undefined, shared), complete: true };
  fastSearch(program, { crash: (states) => result.diagram.add(states), cut: () => (result.complete = false) }, budget);
  return result;
}

function surprisedLoads(lowered: Lowered, { budget }: Job): SurprisedLoad[] {
  const { program } = lowered;
  const { diagram } = crashStates(program, budget);
  const ordered = crashStates({ ...program, options: { ...program.options, eadr: true } }, budget, diagram);
  if (!ordered.complete) return [];
  const { nodes, levels } = diagram;
  const code = recoveryCode(program, budget);
  const merge = (old: number, value: number, mask: number): number =>
    mask !== WHOLE_CELL && isExecutable(program) ? program.code.merge(old, value, mask) : value;
  const found = new Map<number, SurprisedLoad>();
  const open: RecoveryRun[] = [
    {
      state: code.start(1),
      known: new Map(),
      stored: new Set(),
      reads: [],
      possible: diagram.root,
      inOrder: ordered.diagram.root,
    },
  ];

  const learning = (run: RecoveryRun, writes: readonly CellWrite[]): RecoveryRun['known'] => {
    const known = new Map(run.known);
    for (const { cell, value, mask = WHOLE_CELL } of writes) {
      const { persistent } = program.cells[cell];
      const old =
        known.get(cell) ??
        (persistent ? { value: 0, mask: 0 } : { value: valueAfterCrash(program.cells[cell]), mask: WHOLE_CELL });
      known.set(cell, { value: merge(old.value, value, mask), mask: old.mask | mask });
    }
    return known;
  };
  const resume = (run: RecoveryRun, value: number): void => {
    budget.tick();
    const { action } = run.state;
    const written = action.kind === 'update' ? action.written(value) : undefined;
    const writes: CellWrite[] = action.kind === 'store' ? [action] : action.kind === 'stores' ? [...action.stores] : [];
    if (action.kind === 'update' && written !== undefined) writes.push({ cell: action.cell, value: written });
    const state = code.resume(run.state, value);
    if (writes.length === 0) open.push({ ...run, state });
    else
      open.push({
        ...run,
        state,
        known: learning(run, writes),
        stored: new Set([...run.stored, ...writes.map(({ cell }) => cell)]),
      });
  };
  const read = (run: RecoveryRun, cell: number, wanted: number): void => {
    const known = run.known.get(cell);
    const mask = wanted & ~(known?.mask ?? 0);
    if (mask === 0 || !program.cells[cell].persistent)
      return resume(run, known?.value ?? valueAfterCrash(program.cells[cell]));
    const level = levels.indexOf(cell);
    const { origin } = run.state.action;
    const words = nodes.valuesByLevel(run.possible, level + 1)[level] as number[];
    for (const value of new Set(words.map((word) => merge(0, word, mask)))) {
      const agreeing = (root: DecisionNode): DecisionNode =>
        words
          .filter((word) => merge(0, word, mask) === value)
          .reduce((all, word) => nodes.union(all, nodes.where(root, level, word)), nodes.none);
      const reads = [...run.reads, { cell, value, mask }];
      const next = {
        ...run,
        reads,
        known: learning(run, reads.slice(-1)),
        possible: agreeing(run.possible),
        inOrder: agreeing(run.inOrder),
      };
      if (next.inOrder !== nodes.none) {
        if (nodes.minus(next.possible, next.inOrder) !== nodes.none) resume(next, next.known.get(cell)!.value);
      } else if (!found.has(origin)) {
        const witness = witnessForState(lowered, { kind: 'crash' }, diagram.rows(1, next.possible)[0], { budget });
        found.set(origin, { origin, reads, witness });
      }
    }
  };

  const seen = new Set<string>();
  for (let run = open.pop(); run; run = open.pop()) {
    budget.visit();
    const { state, known, possible, inOrder } = run;
    const { action } = state;
    const stores = [...run.stored].map((cell) => `${cell}=${known.get(cell)!.value}/${known.get(cell)!.mask}`);
    const key = `${code.keyOf(state)} ${possible.id} ${inOrder.id} ${stores.join()}`;
    if (seen.has(key) || action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') continue;
    seen.add(key);
    if (action.kind === 'load') read(run, action.cell, action.mask ?? WHOLE_CELL);
    else if (action.kind === 'update') read(run, action.cell, WHOLE_CELL);
    else for (const value of action.kind === 'choose' ? action.values : [0]) resume(run, value);
  }
  return [...found.values()];
}
