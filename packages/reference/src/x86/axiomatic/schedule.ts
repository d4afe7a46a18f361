import type { Program, Trace, TraceEvent } from '@afterimage/core';
import {
  type Axiomatization,
  crashOf,
  domain,
  type Hardware,
  initialMemory,
  machineOf,
  seq,
  sortings,
  star,
  withMarkers,
  x86ExecutionOf,
} from '@afterimage/models/rules';
import { traceEventOf } from '../events.js';
import { type Candidate, crashState, type RunGraph } from './candidate.js';

/** A step of a thread. A choice has no `event` in the graph. */
interface ScheduledStep {
  shown: TraceEvent;
  event?: number;
}

/**
 * A run of the model's machine for a chain of graphs that its axioms allow: events take effect in the model's order.
 * A crash comes as soon as its stores have persisted. With `faulty`, that thread's fault ends the trace.
 */
export function scheduleOf(
  program: Program,
  model: Axiomatization,
  hw: Hardware,
  runs: readonly RunGraph[],
  faulty?: number,
): Trace {
  const trace: Trace = { kind: 'trace', events: [], steps: [] };
  const buffered = machineOf(program.model).initial(hw, withMarkers(hw, initialMemory(program))).B !== undefined;
  for (const { candidate, lastToPersist } of runs) {
    const G = x86ExecutionOf(hw, candidate);
    const crash = lastToPersist && crashOf(G, lastToPersist);
    const order = model.order(G, crash);
    const needed = crash ? domain(seq(star(order), crash.μ)) : G.E;
    const persists = (id: number): boolean => {
      const event = candidate.events[id];
      return 'cell' in event && event.written !== undefined && hw.persistent(event.cell) && !crash?.lost.has(id, id);
    };
    const run = new RunSchedule(trace, candidate, buffered, persists);
    const [events] = sortings(needed.members(), order);
    for (const id of events) if (candidate.events[id].shown) run.takeEffect(id);
    if (lastToPersist) trace.steps.push({ kind: 'crash', memory: crashState(program, candidate, lastToPersist) });
    else run.finish(faulty);
  }
  return trace;
}

class RunSchedule {
  /** What each thread has yet to execute. */
  private readonly todo: ScheduledStep[][];
  /** The number in the trace of each event of the graph that has one. */
  private readonly numbers = new Map<number, number>();

  constructor(
    private readonly trace: Trace,
    private readonly graph: Candidate,
    private readonly buffered: boolean,
    private readonly persists: (event: number) => boolean,
  ) {
    this.todo = graph.inputs.map((_, thread) => stepsOf(graph, thread));
  }

  /** Executes the event and all before it in its thread, unless a load is among those: then it is promoted. */
  takeEffect(id: number): void {
    const { thread, kind } = this.graph.events[id];
    const { recovery = thread } = this.graph;
    if (thread !== recovery) this.execute(recovery, Infinity);
    const index = this.todo[thread].findIndex(({ event }) => event === id);
    const load = this.todo[thread].slice(0, Math.max(index, 0)).findIndex(({ shown }) => shown.kind === 'load');
    this.execute(thread, load < 0 ? index + 1 : load);
    const event = this.numberOf({ shown: this.graph.events[id].shown!, event: id });
    if (load >= 0) this.trace.steps.push({ kind: 'promote', event });
    else if (this.buffered && isBufferable(kind)) this.trace.steps.push({ kind: 'drain', event });
    if (this.persists(id)) this.trace.steps.push({ kind: 'persist', event });
  }

  finish(faulty?: number): void {
    for (const thread of [...this.todo.keys()].reverse()) this.execute(thread, Infinity);
    if (faulty === undefined) return;
    const shown = traceEventOf(this.graph.trails[faulty].at(-1)!.action, faulty, this.graph.run)!;
    this.trace.steps.push({ kind: 'execute', event: this.numberOf({ shown }) });
  }

  private execute(thread: number, count: number): void {
    for (const step of this.todo[thread]?.splice(0, count) ?? []) {
      const event = this.numberOf(step);
      this.trace.steps.push({ kind: 'execute', event });
      if (!this.buffered && step.event !== undefined && isBufferable(this.graph.events[step.event].kind))
        this.trace.steps.push({ kind: 'drain', event });
    }
  }

  private numberOf({ shown, event }: ScheduledStep): number {
    const number = (event === undefined ? undefined : this.numbers.get(event)) ?? this.trace.events.push(shown) - 1;
    if (event !== undefined) this.numbers.set(event, number);
    return number;
  }
}

const isBufferable = (kind: string): boolean => ['W', 'FL', 'FO', 'SF'].includes(kind);

function stepsOf(graph: Candidate, thread: number): ScheduledStep[] {
  const own = [...graph.events.keys()].filter((id) => graph.events[id].thread === thread);
  const steps = graph.inputs[thread].flatMap((value, index): ScheduledStep[] => {
    const shown = traceEventOf(graph.trails[thread][index].action, thread, graph.run, value);
    return shown ? [{ shown, event: shown.kind === 'choose' ? undefined : own.shift() }] : [];
  });
  return [...steps, ...own.map((marker) => ({ shown: graph.events[marker].shown!, event: marker }))];
}
