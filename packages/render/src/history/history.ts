import { allThreads, type Lowered, type Trace, type Witness } from '@afterimage/core';
import { lineOf, textOf, threadName } from '../names.js';
import { factsOf } from '../trace/facts.js';
import { callLabel, hasResult } from '../trace/labels.js';

/** The calls of one spec. Times are ranks: 0, 1, 2 and so on, one for each thing that happens. */
export interface History {
  /** The threads that call, in order. */
  threads: number[];
  calls: Call[];
  crashes: number[];
  /** The time at which calls that never return are left. */
  end: number;
}

export interface Call {
  thread: number;
  origin: number;
  /** The node of its `call` event in the diagram of the trace. */
  node: number;
  /** `push(1)`, or `pop() → 1`. */
  text: string;
  begin: number;
  /** When it returned, or else the end of its run. */
  end: number;
  /** When other threads could tell that it had returned, if something happened in between. */
  visible?: number;
  state: 'returned' | 'pending' | 'cut' | 'unexplained';
}

export type HistoryTrace = Trace & Required<Pick<Trace, 'unexplained'>>;

export const hasHistory = (witness: Witness): witness is HistoryTrace =>
  witness.kind === 'trace' && witness.unexplained !== undefined;

export function historyOf(lowered: Lowered, trace: HistoryTrace): History {
  const facts = factsOf(lowered, trace);
  const endOfRun = (run: number): number => facts.crashes[run]?.time ?? trace.steps.length;
  const calls = facts.order.flatMap((index, node): Call[] => {
    const call = trace.events[index];
    if (call.kind !== 'call' || call.spec !== trace.unexplained.spec) return [];
    const returned = facts.events[index].partner;
    const known = returned === undefined ? undefined : facts.events[returned];
    const event = returned === undefined ? undefined : trace.events[returned];
    const result = event?.kind === 'return' && hasResult(lowered, trace, returned!) ? ` → ${event.value}` : '';
    const isCut = call.run < facts.crashes.length && known?.fate !== 'persisted';
    return [
      {
        thread: call.thread,
        origin: call.origin,
        node,
        text: textOf(lowered, callLabel(call)) + result,
        begin: facts.events[index].executed!,
        end: known?.executed ?? endOfRun(call.run),
        visible: known && (known.visible ?? endOfRun(call.run)),
        state: returned === trace.unexplained.event ? 'unexplained' : isCut ? 'cut' : known ? 'returned' : 'pending',
      },
    ];
  });
  const threads = [...allThreads(lowered.program).keys()].filter((thread) =>
    calls.some((call) => call.thread === thread),
  );
  return inRanks({ threads, calls, crashes: facts.crashes.map(({ time }) => time), end: trace.steps.length });
}

/** Only the order of times matters, and a late return only if another thread begins a call meanwhile. */
function inRanks({ threads, calls, crashes, end }: History): History {
  const lateness = ({ thread, end, visible = end }: Call): number | undefined =>
    calls.some((other) => other.thread !== thread && other.begin > end && other.begin < visible) ? visible : undefined;
  const times = calls.flatMap((call) => [call.begin, call.end, lateness(call) ?? call.end]);
  const sorted = [...new Set([...times, ...crashes, end])].sort((a, b) => a - b);
  const rank = (time: number): number => sorted.indexOf(time);
  return {
    threads,
    calls: calls.map((call) => {
      const late = lateness(call);
      return { ...call, begin: rank(call.begin), end: rank(call.end), visible: late && rank(late) };
    }),
    crashes: crashes.map(rank),
    end: rank(end),
  };
}

/**
 * A position for each time, such that each call is at least as long as it needs. `gaps` are the least distances between
 * two times of which none, one or both are crashes.
 */
export function positionsOf(history: History, gaps: [number, number, number], needs: (call: Call) => number): number[] {
  const gap = (time: number): number =>
    gaps[history.crashes.filter((crash) => crash === time || crash === time - 1).length];
  const positions = [0];
  for (let time = 1; time <= history.end; time++) {
    const ending = history.calls.filter((call) => call.end === time);
    positions.push(
      Math.max(positions[time - 1] + gap(time), ...ending.map((call) => positions[call.begin] + needs(call))),
    );
  }
  return positions;
}

/** Whether its run ended before it returned. */
export const isOpen = ({ end, crashes }: History, call: Call): boolean =>
  call.end === end || crashes.includes(call.end);

export const callText = ({ text, state }: Call): string =>
  state === 'cut' || state === 'pending' ? `${text}, ${state}` : text;

/** The sentence that names the call which cannot be explained. */
export function historyRemark(lowered: Lowered, history: History): string {
  const call = history.calls.find(({ state }) => state === 'unexplained');
  if (!call) return 'No order of these calls is one that the spec can run.';
  const place = [threadName(lowered, call.thread), lineOf(lowered, call.origin)].filter(Boolean).join(', ');
  return `No order of these calls explains ${call.text} (${place}).`;
}
