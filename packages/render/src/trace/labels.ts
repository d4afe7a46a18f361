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
import { isRead, type TraceFacts } from './facts.js';
import { overtakings } from './relations.js';

const MAX_CELLS = 8;
const FLUSH_NAMES = ['flush', 'clflush', 'flushopt', 'clflushopt', 'clwb'];
const COPY_NAMES = ['copy', 'fill', 'ntcopy', 'ntfill'];

export function eventLabel(lowered: Lowered, event: TraceEvent): Label {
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
      return [`return ${event.value}`];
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

const builtinOf = (lowered: Lowered, { origin }: TraceEvent): string | undefined =>
  lowered.info.statements[lowered.info.origins[origin]?.statement]?.builtin;

function flushName(lowered: Lowered, event: TraceEvent & { kind: 'flush' }): string {
  const builtin = builtinOf(lowered, event) ?? '';
  if (builtin === 'persist') return 'clwb';
  return FLUSH_NAMES.includes(builtin) ? builtin : event.strong ? 'flush' : 'flushopt';
}

function updateName(lowered: Lowered, event: TraceEvent & { kind: 'update' }): string {
  const { thread, origin, cell } = event;
  if (lowered.info.cells[cell].format?.kind === 'set') return builtinOf(lowered, event) === 'free' ? 'free' : 'alloc';
  const isIt = (each: Instruction): boolean => each.op === 'update' && each.origin === origin;
  const instruction = allThreads(lowered.program)[thread].code.instructions.find(isIt);
  return instruction?.op === 'update' ? instruction.form : 'rmw';
}

/** The first few of `cells` with their values, in declaration order, and how many more of `total` there are. */
export function cellValues(cells: number[], valueOf: (cell: number) => number, total = cells.length): Label {
  const shown = cells.slice(0, MAX_CELLS).sort((a, b) => a - b);
  const parts = shown.map((cell) => cellValue(cell, valueOf(cell)));
  if (total > shown.length) parts.push([`and ${total - shown.length} more`]);
  return joinLabels(parts, ', ');
}

/** What a crash left. Of many cells: those that lost a store, those that overtook them, and those read afterwards. */
export function crashLabel(lowered: Lowered, trace: Trace, facts: TraceFacts, crash: number): Label {
  const all = persistentCells(lowered.program);
  const valueOf = (cell: number): number => facts.crashes[crash].memory[cell];
  if (all.length <= MAX_CELLS) return cellValues(all, valueOf);
  const inRun = (run: number): number[] => facts.order.filter((index) => trace.events[index].run === run);
  const withFate = (fate: string): number[] => inRun(crash).filter((index) => facts.events[index].fate === fate);
  const telling = [
    ...withFate('lost').slice(2 - MAX_CELLS),
    ...withFate('persisted').slice(-2),
    ...overtakings(trace, facts).map(({ from }) => from),
    ...inRun(crash + 1).filter((index) => isRead(trace.events[index])),
  ]
    .map((index) => trace.events[index])
    .flatMap((event) => ('cell' in event && lowered.program.cells[event.cell].persistent ? [event.cell] : []));
  return cellValues(telling.length > 0 ? [...new Set(telling)] : all, valueOf, all.length);
}
