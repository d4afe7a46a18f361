import { allThreads, type Budget, type Code, type Observer, type Program, successorsOf } from '@afterimage/core';
import { type SpecCall, isLinearizable, SpecRunner } from '../history.js';
import { noted, type SearchQuestion } from './explore.js';
import { type TracePath, traceOf } from './path.js';
import type { ThreadPosition } from '../positions.js';
import { type Configuration, TransitionSystem, type SystemTransition } from './system.js';

/** The whole history is part of the state, so it needs bounds: on the rounds of a loop, and on unbounded crashes. */
const MOST_ROUNDS = 8;
const MOST_ERAS = 3;

interface CallHistory {
  era: number;
  /** Sorted by era and marker. */
  calls: readonly SpecCall[];
  key: string;
}

/** Judges one `linearizable` property. Only a return can make a history inexplicable, so only returns are checked. */
export function historyQuestion(
  program: Program,
  property: number,
  { spec, strength }: { spec: number; strength: 'plain' | 'durable' | 'strict' },
  observer: Observer,
  budget: Budget,
): SearchQuestion<CallHistory> {
  let markerCount = 0;
  const markersOf = allThreads(program).map(({ code }) =>
    Array.from({ length: mostCalls(code, spec) }, () => program.cells.length + markerCount++),
  );
  const system = new TransitionSystem(program, {
    budget,
    markers: markerCount,
    pausesAt: (instruction) => (instruction.op === 'call' || instruction.op === 'return') && instruction.spec === spec,
    cut: (reason) => observer.cut(reason),
  });
  const runner = new SpecRunner(program, program.specs[spec], budget);
  const explained = new Set<string>();
  let refuted = false;

  function* begin(
    config: Configuration,
    position: ThreadPosition,
    { era, calls }: CallHistory,
  ): Iterable<[SystemTransition, CallHistory]> {
    const { action, thread } = position;
    if (action.kind !== 'call') return;
    const current = calls.filter((call) => call.era === era);
    const marker = markersOf[thread].at(current.filter((call) => call.thread === thread).length);
    if (marker === undefined || (program.options.crashes === 'unbounded' && era >= MOST_ERAS))
      return observer.cut('a history of calls can grow without bound');
    const seen = current
      .filter((call) => call.thread !== thread && system.machine.visible(system.hw, config.memory, call.marker) === 1)
      .map((call) => call.marker);
    const call = { era, thread, marker, operation: action.operation, args: action.args, seen };
    yield [system.localStep(config, position), history(era, [...calls, call])];
  }

  function* end(
    config: Configuration,
    position: ThreadPosition,
    before: CallHistory,
    path: TracePath,
  ): Iterable<[SystemTransition, CallHistory]> {
    const { action, thread } = position;
    if (action.kind !== 'return') return;
    const call = before.calls.findLast((each) => each.thread === thread)!;
    const calls = before.calls.map((each) => (each === call ? { ...call, result: action.value } : each));
    const next = history(before.era, calls);
    for (const transition of system.mark(config, position, call.marker)) {
      if (next.era > 0) observer.callAfterCrash?.(spec);
      if (!explained.has(next.key) && !isLinearizable(calls, runner, strength === 'strict', budget))
        return refute({ before: path, event: transition.event, steps: transition.steps });
      explained.add(next.key);
      yield [transition, next];
    }
  }

  function refute(path: TracePath): void {
    refuted = true;
    observer.notLinearizable?.(property, () => {
      const trace = traceOf(path);
      return { ...trace, unexplained: { spec, event: trace.events.length - 1 } };
    });
  }

  return {
    system,
    initial: history(0, []),
    key: (note) => note.key,
    *visit({ config, note, path }) {
      if (refuted) return;
      yield* noted(note, system.steps(config));
      for (const position of config.threads) {
        if (position) yield* begin(config, position, note);
        if (position) yield* end(config, position, note, path);
      }
      if (strength !== 'plain') for (const crash of system.crash(config)) yield [crash, cutByCrash(note, config)];
    },
  };
}

/** A crash cuts the calls whose markers have not persisted. */
function cutByCrash({ era, calls }: CallHistory, { memory }: Configuration): CallHistory {
  const isCut = (call: SpecCall): boolean => call.era === era && memory.m[call.marker] !== 1;
  const kept = calls.map((call) => (isCut(call) ? { ...call, result: undefined } : call));
  return history((calls.at(-1)?.era ?? 0) + 1, kept);
}

function history(era: number, unsorted: readonly SpecCall[]): CallHistory {
  const calls = unsorted.toSorted((a, b) => a.era - b.era || a.marker - b.marker);
  const parts = calls.map(
    (call) => `${call.era}.${call.marker}.${call.operation}(${call.args})${call.seen}=${call.result}`,
  );
  return { era, calls, key: `${era} ${parts.join(' ')}` };
}

/** How many markers a thread gets for one run. */
function mostCalls(code: Code, spec: number): number {
  const inLoop = (at: number): boolean =>
    code.instructions.some((_, pc) => pc >= at && successorsOf(code, pc).some((next) => next <= at));
  return code.instructions.reduce(
    (sum, each, pc) => sum + (each.op !== 'call' || each.spec !== spec ? 0 : inLoop(pc) ? MOST_ROUNDS : 1),
    0,
  );
}
