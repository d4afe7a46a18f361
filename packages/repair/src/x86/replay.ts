import { type Action, type Budget, interpretersFor, type Local, type Trace, type TraceEvent } from '@afterimage/core';
import { type Counterexample, violates } from './counterexample.js';
import type { GapInstruction } from './insertion.js';
import type { Instruction, Program } from '../joined.js';

/** Control passes a gap. */
export interface Pass {
  instruction: GapInstruction;
  registers: readonly number[];
}

/** What one thread does in one run: the events of a trace, by number, and the gaps between them. */
export interface Strand {
  run: number;
  thread: number;
  items: (number | Pass)[];
  /** Where it stands at the end: at its marker, if it has one. */
  last: Local;
}

/** A witness that is no run of its program. Nothing can be learnt from it. */
export class BadWitness extends Error {}

const PAUSES: Instruction['op'][] = ['gap', 'durable', 'call', 'return'];

/** Runs each thread of a counterexample again, in the program without insertions, to see which gaps it passes. */
export function replay(program: Program, { trace, symptom }: Counterexample, budget: Budget): Strand[] {
  const pausesAt = ({ op }: Pick<Instruction, 'op'>): boolean => PAUSES.includes(op);
  const interpreters = interpretersFor(program, { budget, pausesAt, keepsDead: true });
  const crashes = trace.steps.filter((step) => step.kind === 'crash');

  function matches(action: Action, event: TraceEvent, registers: readonly number[]): boolean {
    if (action.kind === 'call' || action.kind === 'return')
      return event.kind === action.kind && event.spec === action.spec;
    if (action.kind !== 'durable') return event.kind === (action.kind === 'end' ? 'marker' : action.kind);
    if (event.kind !== 'marker' || symptom.kind !== 'durable' || symptom.origin !== action.origin) return false;
    return violates(action.formula, true, (cell) => crashes[event.run].memory[cell], registers);
  }

  function follow(run: number, thread: number, events: number[], toNextAction: boolean): Strand {
    const interpreter = interpreters[thread];
    const items: Strand['items'] = [];
    let local = interpreter.start();
    const passAnnotations = (stopsAt: (action: Action) => boolean): void => {
      while (PAUSES.some((op) => op === local.action.kind) && !stopsAt(local.action)) {
        budget.tick();
        const instruction = interpreter.code.instructions[local.pc] as Instruction;
        if (instruction.op === 'gap') items.push({ instruction, registers: local.registers });
        local = interpreter.resume(local);
      }
    };
    for (const index of events) {
      const event = trace.events[index];
      passAnnotations((action) => matches(action, event, local.registers));
      if (!matches(local.action, event, local.registers)) throw new BadWitness();
      items.push(index);
      if (event.kind !== 'marker')
        local = interpreter.resume(local, 'value' in event && event.kind !== 'return' ? event.value : 0);
    }
    if (toNextAction) passAnnotations(() => false);
    return { run, thread, items, last: local };
  }

  const recovery = program.threads.length;
  return Array.from({ length: crashes.length + 1 }, (_, run) => {
    const byThread = eventsByThread(program, trace, run);
    const blamed = run === crashes.length && 'thread' in symptom ? symptom.thread : undefined;
    if (blamed !== undefined) byThread[blamed] ??= [];
    const restarted = run > 0 && program.recovery !== undefined && byThread.some((_, thread) => thread < recovery);
    if (restarted) byThread[recovery] ??= [];
    const goesOn = (thread: number): boolean =>
      (restarted && thread === recovery) || (symptom.kind === 'race' && thread === blamed);
    return byThread.flatMap((events, thread) => follow(run, thread, events, goesOn(thread)));
  }).flat();
}

/** Each thread's events in program order, without those of insertions. Threads that do nothing are holes. */
function eventsByThread({ origins }: Program, { events, steps }: Trace, run: number): number[][] {
  const byThread: number[][] = [];
  for (const step of steps) {
    if (step.kind !== 'execute') continue;
    const event = events[step.event];
    if (event.run === run && event.origin < origins.length && event.kind !== 'fault')
      (byThread[event.thread] ??= []).push(step.event);
  }
  return byThread;
}
