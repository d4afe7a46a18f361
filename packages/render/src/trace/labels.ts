/** Events and crash states in words, as close to the source as they can be. */
import { allThreads, type Instruction, type Label, persistentCells } from '@afterimage/core';
import type { Program, Trace, TraceEvent } from '@afterimage/core';
import { joinLabels } from '../names.js';
import type { TraceFacts } from './facts.js';
import { writeOf } from './machine.js';

const MAX_CELLS = 8;
const FLUSH_NAMES = ['flush', 'clflush', 'flushopt', 'clflushopt', 'clwb'];

export function eventLabel(program: Program, event: TraceEvent): Label {
  switch (event.kind) {
    case 'load':
      return ['read ', { cell: event.cell }, ` = ${event.value}`];
    case 'store':
      return event.nonTemporal
        ? ['ntstore(', { cell: event.cell }, `, ${event.value})`]
        : [{ cell: event.cell }, ` := ${event.value}`];
    case 'update': {
      const outcome = event.written === undefined ? ` fails on ${event.value}` : ` ${event.value} → ${event.written}`;
      return [`${updateName(program, event)}(`, { cell: event.cell }, `)${outcome}`];
    }
    case 'flush':
      return [`${flushName(program, event)}(`, { cell: event.cell }, ')'];
    case 'sfence':
    case 'mfence':
      return [event.kind];
    case 'choose':
      return [`choose ${event.value}`];
    case 'marker':
      return [
        event.origin < 0 ? 'end of thread' : builtinOf(program, event) === 'durable' ? 'durable(…)' : 'this point',
      ];
    case 'call':
      return ['call ', ...callLabel(event)];
    case 'return':
      return [`return ${event.value}`];
    case 'fault':
      return [builtinOf(program, event) === 'assert' ? 'assert fails' : 'runtime error'];
  }
}

export const callLabel = ({ spec, operation, args }: TraceEvent & { kind: 'call' }): Label => [
  { spec, operation },
  `(${args.join(', ')})`,
];

const builtinOf = (program: Program, { origin }: TraceEvent): string | undefined =>
  program.statements[program.origins[origin]?.statement]?.builtin;

function flushName(program: Program, event: TraceEvent & { kind: 'flush' }): string {
  const builtin = builtinOf(program, event) ?? '';
  if (builtin === 'persist') return 'clwb';
  return FLUSH_NAMES.includes(builtin) ? builtin : event.strong ? 'flush' : 'flushopt';
}

function updateName(program: Program, { thread, origin }: TraceEvent): string {
  const isIt = (each: Instruction): boolean => each.op === 'update' && each.origin === origin;
  const instruction = allThreads(program)[thread].code.instructions.find(isIt);
  return instruction?.op === 'update' ? instruction.form : 'rmw';
}

export const cellValue = (cell: number, value: number): Label => [{ cell }, ` = ${value}`];

/** The first few of `cells` with their values, in declaration order, and how many more of `total` there are. */
export function cellValues(cells: number[], valueOf: (cell: number) => number, total = cells.length): Label {
  const shown = cells.slice(0, MAX_CELLS).sort((a, b) => a - b);
  const parts = shown.map((cell) => cellValue(cell, valueOf(cell)));
  if (total > shown.length) parts.push([`and ${total - shown.length} more`]);
  return joinLabels(parts, ', ');
}

/** What a crash left. Where there are many cells, those that lost a store come first, then those stored to last. */
export function crashLabel(program: Program, trace: Trace, facts: TraceFacts, crash: number): Label {
  const cellsWith = (fate: string): number[] =>
    facts.order
      .filter((index) => trace.events[index].run <= crash && facts.events[index].fate === fate)
      .flatMap((index) => writeOf(trace.events[index])?.cell ?? [])
      .reverse();
  const all = persistentCells(program);
  const ranked = new Set([...cellsWith('lost').slice(0, MAX_CELLS - 2), ...cellsWith('persisted'), ...all]);
  return cellValues([...ranked], (cell) => facts.crashes[crash].memory[cell], all.length);
}
