/** Events and crash states in words, as close to the source as they can be. */
import {
  allThreads,
  cellValue,
  type Instruction,
  type Label,
  type Lowered,
  persistentCells,
  type Trace,
  type TraceEvent,
  valueIn,
} from '@afterimage/core';
import { joinLabels } from '../names.js';
import { blameOf } from './blame.js';
import { factsOf, isRead } from './facts.js';

const MAX_CELLS = 8;
const FLUSH_NAMES = ['flush', 'clflush', 'flushopt', 'clflushopt', 'clwb'];
const COPY_NAMES = ['copy', 'fill', 'ntcopy', 'ntfill'];

export function eventLabel(lowered: Lowered, trace: Trace, index: number): Label {
  const event = trace.events[index];
  switch (event.kind) {
    case 'load':
      return ['read ', ...cellValue(event.cell, event.value)];
    case 'store':
      return event.nonTemporal
        ? ['ntstore(', { cell: event.cell }, ', ', valueIn(event.cell, event.value), ')']
        : [{ cell: event.cell }, ' := ', valueIn(event.cell, event.value)];
    case 'update': {
      const { cell, value, written } = event;
      const outcome =
        written === undefined
          ? [') fails on ', valueIn(cell, value)]
          : [') ', valueIn(cell, value), ' → ', valueIn(cell, written)];
      return [`${updateName(lowered, event)}(`, { cell }, ...outcome];
    }
    case 'flush':
      return [`${flushName(lowered, event)}(`, { cell: event.cell }, ')'];
    case 'sfence':
    case 'mfence':
      return [event.kind];
    case 'choose': {
      const builtin = builtinOf(lowered, event);
      return [COPY_NAMES.includes(builtin ?? '') ? `${builtin} picks element ${event.value}` : `choose ${event.value}`];
    }
    case 'marker':
      return [
        event.origin < 0 ? 'end of thread' : builtinOf(lowered, event) === 'durable' ? 'durable(…)' : 'this point',
      ];
    case 'call':
      return ['call ', ...callLabel(event)];
    case 'return':
      return [hasResult(lowered, trace, index) ? `return ${event.value}` : 'return'];
    case 'step':
      return [event.text];
    case 'fault':
      return [builtinOf(lowered, event) === 'assert' ? 'assert fails' : 'runtime error'];
  }
}

export const callLabel = ({ spec, operation, args }: TraceEvent & { kind: 'call' }): Label => [
  { spec, operation },
  `(${args.join(', ')})`,
];

/** Of a `return` event. A proc without a result gives 0, which nobody wrote. */
export function hasResult(lowered: Lowered, trace: Trace, index: number): boolean {
  const [end, call] = [index, factsOf(lowered, trace).events[index].partner ?? -1].map((each) => trace.events[each]);
  if (end.kind !== 'return' || call?.kind !== 'call' || end.value !== 0) return true;
  const { code, results } = lowered.program.specs[call.spec].operations[call.operation];
  return code.instructions.some((instruction) => 'target' in instruction && results.includes(instruction.target));
}

const builtinOf = (lowered: Lowered, { origin }: TraceEvent): string | undefined =>
  lowered.info.statements[lowered.info.origins[origin]?.statement]?.builtin;

function flushName(lowered: Lowered, event: TraceEvent & { kind: 'flush' }): string {
  const builtin = builtinOf(lowered, event) ?? '';
  if (builtin === 'persist') return 'clwb';
  if (FLUSH_NAMES.includes(builtin)) return builtin;
  return event.strong ? 'clflush' : 'clwb';
}

function updateName(lowered: Lowered, event: TraceEvent & { kind: 'update' }): string {
  const { thread, origin, cell } = event;
  if (lowered.info.cells[cell].format?.kind === 'set') return builtinOf(lowered, event) === 'free' ? 'free' : 'alloc';
  const isIt = (each: Instruction): boolean => each.op === 'update' && each.origin === origin;
  const instruction = allThreads(lowered.program)[thread].code.instructions.find(isIt);
  return instruction?.op === 'update' ? instruction.form : 'rmw';
}

/** The first few of `cells` with their values, in declaration order, and how many more of `total` there are. */
export function cellValues(
  cells: number[],
  valueOf: (cell: number) => number,
  total = cells.length,
  most = MAX_CELLS,
): Label {
  const shown = cells.slice(0, most).sort((a, b) => a - b);
  const parts = shown.map((cell) => cellValue(cell, valueOf(cell)));
  if (total > shown.length) parts.push([`and ${total - shown.length} more`]);
  return joinLabels(parts, ', ');
}

/** The cells that the outcome turns on: those of the culprits and their overtakers, then those that were judged. */
export function decidingCells(lowered: Lowered, trace: Trace): number[] {
  const { culprits, overtakers } = blameOf(lowered, trace);
  const stored = [...culprits.slice(-1), ...[...overtakers].reverse().flat()].flatMap((index) => cellOf(trace, index));
  const judged = trace.judged?.cells.filter((cell) => cell in lowered.program.cells) ?? [];
  // Of many cells, a message names the first two and the last few.
  const named = [...judged.slice(0, 2), ...judged.slice(2).reverse().slice(0, MAX_CELLS)];
  return [...new Set([...stored, ...named])];
}

/** What a crash left. Of many cells: those that decide, those that lost a store, and those read afterwards. */
export function crashLabel(lowered: Lowered, trace: Trace, crash: number): Label {
  const facts = factsOf(lowered, trace);
  const all = persistentCells(lowered.program);
  const valueOf = (cell: number): number => facts.crashes[crash].memory[cell];
  if (all.length <= MAX_CELLS) return cellValues(all, valueOf);
  const inRun = (run: number): number[] => facts.order.filter((index) => trace.events[index].run === run);
  const withFate = (fate: string): number[] => inRun(crash).filter((index) => facts.events[index].fate === fate);
  const isPersistent = (cell: number): boolean => lowered.program.cells[cell].persistent;
  const deciding = decidingCells(lowered, trace).filter(isPersistent);
  const others = [
    ...withFate('lost').slice(2 - MAX_CELLS),
    ...withFate('persisted').slice(-2),
    ...inRun(crash + 1).filter((index) => isRead(trace.events[index])),
  ].flatMap((index) => cellOf(trace, index).filter(isPersistent));
  const telling = [...new Set([...deciding, ...others])];
  return cellValues(telling.length > 0 ? telling : all, valueOf, all.length, Math.max(MAX_CELLS, deciding.length));
}

function cellOf({ events }: Trace, index: number): number[] {
  const event = events[index];
  return 'cell' in event ? [event.cell] : [];
}
