import {
  Budget,
  crashBound,
  type Fault,
  hasFeature,
  type Instruction,
  interpretersFor,
  type Local,
  type Program,
  type Race,
  type Trace,
} from '@afterimage/core';
import { faultOf } from '../events.js';
import { afterCrash, hardwareOf, initialMemory, racesOf } from '@afterimage/models/rules';
import { type SpecCall, isLinearizable, SpecRunner } from '../history.js';
import { IllegalStep } from './memory.js';
import { type ReplayContext, ReplayedRun } from './run.js';

/** What a trace has reached. If it ends in a crash, that is also the start of the next run. */
export interface Reached {
  /** What the last step left, if it is a crash. */
  crash?: number[];
  /** The gaps and `durable` statements at which a thread stopped, if its marker persisted before that crash. */
  points: Local[];
  /** Whether a marker at the end of every thread persisted before that crash. */
  finished: boolean;
  final?: number[];
  /** Memory as recovery sees it, if it has just reached its end. */
  recovered?: number[];
  faults: Fault[];
  races: Race[];
  /** What each running thread does next. */
  threads: (Local | undefined)[];
  /** Whether the calls in the trace can be explained, where it has `unexplained`. */
  linearizable?: { durable: boolean; strict: boolean };
}

/** Takes each step of a trace, from any engine, on the machine of `program.model`. Throws if one is not allowed. */
export function replayTrace(program: Program, trace: Trace, budget = new Budget()): Reached {
  const replay = prepare(program, trace, budget);
  const earlierCalls: SpecCall[] = [];
  let run = new ReplayedRun(replay, 0, initialMemory(program));
  let crashed: { run: ReplayedRun; nvm: number[] } | undefined;
  for (const [index, step] of trace.steps.entries()) {
    try {
      crashed = undefined;
      if (step.kind !== 'crash') run.step(step);
      else {
        crashed = { run, nvm: crashOf(program, run, step.memory, index === trace.steps.length - 1) };
        const { m } = run.memory.state;
        earlierCalls.push(...run.calls.map((call) => (m[call.marker] === 1 ? call : { ...call, result: undefined })));
        run = new ReplayedRun(replay, run.number + 1, crashed.nvm);
      }
    } catch (refusal) {
      if (!(refusal instanceof IllegalStep)) throw refusal;
      const subject = JSON.stringify(step.kind === 'crash' ? step.memory : trace.events[step.event]);
      throw new Error(
        `Step ${index} (${step.kind} ${subject}) fails under ${program.model.name}: ${refusal.message}.`,
        {
          cause: refusal,
        },
      );
    }
  }
  const reached = { crash: crashed?.nvm, ...markersOf(program, crashed?.run), ...momentOf(program, run) };
  if (!trace.unexplained) return reached;
  const spec = new SpecRunner(program, program.specs[trace.unexplained.spec], budget);
  const [durable, strict] = [false, true].map((each) =>
    isLinearizable([...earlierCalls, ...run.calls], spec, each, budget),
  );
  return { ...reached, linearizable: { durable, strict } };
}

function prepare(program: Program, trace: Trace, budget: Budget): ReplayContext {
  const marked = [...trace.events.keys()].filter((id) => ['marker', 'call'].includes(trace.events[id].kind));
  const specs = new Set(trace.events.flatMap((event) => (event.kind === 'call' ? [event.spec] : [])));
  const pausesAt = (each: Instruction): boolean => ('spec' in each ? specs.has(each.spec) : each.op !== 'loop');
  return {
    program,
    trace,
    hw: hardwareOf(program, marked.length),
    interpreters: interpretersFor(program, { budget, pausesAt }),
    markerOf: new Map(marked.map((id, index) => [id, program.cells.length + index])),
  };
}

/** The crash that shows the NVM states at a point comes last, and is not counted. */
function crashOf(program: Program, run: ReplayedRun, claimed: number[], last: boolean): number[] {
  const marked = program.threads.length === 0 || run.threads.some((stretch) => stretch?.marker !== undefined);
  if (!hasFeature(program.model, 'crashes') || run.number >= crashBound(program) + (marked && last ? 1 : 0))
    throw new IllegalStep('no further crash may strike');
  const nvm = afterCrash(program, run.memory.crash());
  if (nvm.join() !== claimed.join()) throw new IllegalStep(`the crash leaves [${nvm.join()}]`);
  return nvm;
}

function markersOf(program: Program, crashed?: ReplayedRun): Pick<Reached, 'points' | 'finished'> {
  if (!crashed) return { points: [], finished: false };
  crashed.startThreads();
  const { m } = crashed.memory.state;
  const marked = crashed.threads.map((each) => (each?.marker !== undefined && m[each.marker] === 1 ? each : undefined));
  return {
    points: marked.flatMap((stretch) => stretch?.points ?? []),
    finished: crashed.started && program.threads.every((_, thread) => marked[thread]?.next.action.kind === 'end'),
  };
}

function momentOf(program: Program, run: ReplayedRun): Omit<Reached, 'points' | 'finished'> {
  run.startThreads();
  const { memory } = run;
  const recovery = program.threads.length;
  const threads = Array.from(run.threads, (stretch) => (stretch?.marker === undefined ? stretch?.next : undefined));
  const actions = threads.map((local) => local?.action);
  const view = (thread?: number): number[] => program.cells.map((_, x) => memory.read(x, thread));
  const drained = (memory.state.B ?? []).every((buffer) => buffer.every((entry) => entry.kind !== 'W'));
  const isFinal = run.started && drained && program.threads.every((_, thread) => run.hasEnded(thread));
  const locals = (): number[] => program.observed.map(({ thread, register }) => threads[thread]!.registers[register]);
  return {
    final: isFinal ? [...view(), ...locals()] : undefined,
    recovered: run.hasEnded(recovery) ? view(recovery) : undefined,
    faults: threads.flatMap((local, thread) => (local && faultOf(local, thread)) ?? []),
    races: [...racesOf(program, actions, run.lastStores)],
    threads,
  };
}
