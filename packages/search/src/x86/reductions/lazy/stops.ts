import type { GroupWrite } from '../../state/groups.js';
import { type LocalNode, NodeKind } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import type { QuietRunCache } from './quiet-run-cache.js';
import { isFence, type QuietPosition, type QuietRuns } from './quiet-runs.js';

/** Where a thread may have to stop before one write of another. */
export interface Stops {
  cell: number;
  value: number;
  all: readonly QuietPosition[];
  /** By the thread's quiet runs after the write. */
  needed: Map<QuietRuns, NeededStops>;
}

interface NeededStops {
  always: readonly QuietPosition[];
  /** Those that are left if a flush of any of the `lines` would change nothing. */
  ifClean: readonly QuietPosition[];
  lines: readonly number[];
}

export const NOWHERE: readonly QuietPosition[] = [];

/** Longer runs are not searched for another way to a stop. */
const MAX_COMPARED = 100;

/**
 * Before a write, another thread may have to be just after a read that would go on differently with the new value, or after
 * a flush of the line. It need not if it can get as far after the write, with no more flushes and fences.
 */
export class StopFinder {
  constructor(
    private readonly machine: BoxMachine,
    private readonly cache: QuietRunCache,
  ) {}

  /** `value` is what the write leaves in its cell. */
  stopsOf(
    thread: number,
    runs: QuietRuns,
    node: LocalNode,
    write: GroupWrite,
    value: number,
  ): readonly QuietPosition[] {
    if ((runs.lineBits & (1 << node.line)) === 0) return NOWHERE;
    const { machine } = this;
    const { all, needed } = this.knownStops(runs, node, value);
    if (all.length === 0 || runs.positions.length > MAX_COMPARED || !machine.tables.options.reductions.subsumption)
      return all;
    const before = machine.group(node.group);
    machine.setGroup(node.group, machine.tables.groups.store(before, write));
    const later = this.cache.of(machine, thread);
    machine.setGroup(node.group, before);
    let stops = needed.get(later);
    if (stops === undefined) needed.set(later, (stops = neededAmong(all, later, node.line)));
    for (let index = 0; index < stops.lines.length; index++) if (!this.isClean(stops.lines[index])) return stops.always;
    return stops.ifClean;
  }

  private knownStops(runs: QuietRuns, { cell, line, group }: LocalNode, value: number): Stops {
    const { stops } = runs;
    for (let index = 0; index < stops.length; index++)
      if (stops[index].cell === cell && stops[index].value === value) return stops[index];
    const all: QuietPosition[] = [];
    for (const { node, to } of runs.reads) {
      if (node.cell !== cell) continue;
      const mergesOwnBytes = to.buffer.latest(cell) !== undefined;
      if (mergesOwnBytes || node.changes(value) || node.next(value) !== to.local) all.push(to);
    }
    if (this.machine.scope.tracked[group] === 1)
      for (const { node, to } of runs.flushes) if (node.line === line && !all.includes(to)) all.push(to);
    stops.push({ cell, value, all, needed: new Map() });
    return stops[stops.length - 1];
  }

  private isClean(line: number): boolean {
    const groups = this.machine.tables.groupsOfLine[line];
    for (let index = 0; index < groups.length; index++) {
      const { survivors, visible } = this.machine.group(groups[index]);
      if (survivors !== undefined && survivors !== visible) return false;
    }
    return true;
  }
}

function neededAmong(stops: readonly QuietPosition[], later: QuietRuns, written: number): NeededStops {
  const extras = stops.map((stop) =>
    later.positions.length > MAX_COMPARED ? undefined : fewestExtraFlushes(stop, later, written),
  );
  return {
    always: stops.filter((_, index) => extras[index]?.length !== 0),
    ifClean: stops.filter((_, index) => extras[index] === undefined),
    lines: [...new Set(extras.flatMap((lines) => lines ?? []))],
  };
}

/** The lines that a later run flushes and the thread would not by way of the stop; undefined if none can take its place. */
function fewestExtraFlushes(stop: QuietPosition, later: QuietRuns, written: number): number[] | undefined {
  let fewest: number[] | undefined;
  for (let at: QuietPosition | undefined = stop; at; at = at.sequel)
    for (const other of later.positions) {
      if (other.local !== at.local || other.buffer !== at.buffer) continue;
      const lines = extraFlushes(other.effects.nodes, at.effects.nodes, stop.effects.nodes.length, written);
      if (lines && lines.length < (fewest?.length ?? Infinity)) fewest = lines;
    }
  return fewest;
}

/**
 * Matches `effects`, which all follow the write, in order with `allowed`, of which so many come before it. Undefined if they
 * begin other calls, or if more than a flush of another line is left over.
 */
function extraFlushes(
  effects: readonly LocalNode[],
  allowed: readonly LocalNode[],
  beforeWrite: number,
  written: number,
): number[] | undefined {
  const [calls, allowedCalls] = [effects, allowed].map((nodes) => nodes.filter(({ kind }) => kind === NodeKind.Call));
  if (calls.length !== allowedCalls.length || calls.some((call, index) => call !== allowedCalls[index]))
    return undefined;
  const lines: number[] = [];
  let matched = 0;
  for (const node of effects) {
    if (node.kind === NodeKind.Call) continue;
    const isFlush = !isFence(node);
    const from = isFlush && node.line === written ? Math.max(matched, beforeWrite) : matched;
    const match = allowed.findIndex(
      (each, index) => index >= from && (isFlush ? each.kind === node.kind && each.line === node.line : isFence(each)),
    );
    if (match >= 0) matched = match + 1;
    else if (isFlush && node.line !== written) lines.push(node.line);
    else return undefined;
  }
  return lines;
}
