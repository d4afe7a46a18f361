import { surveyActions } from '@afterimage/checker';
import {
  type AccessedPlace,
  type Action,
  type BarrierKind,
  type Budget,
  type Executable,
  type FlushedLines,
  type InterpretedNotation,
  type Notation,
  type Paused,
  type SourceInfo,
  type ThreadCode,
  WHOLE_CELL,
} from '@afterimage/core';
import type { EditableCode, PausedThread, WrittenBarrier } from './editable-code.js';
import { type ActionEdits, EditedThread, flushActions } from './edited-threads.js';
import { estimatedFrequency } from './frequency.js';
import { type FlushPlace, inProgramOrder, insertedOrigin, type Insertion, isFlush } from './insertion.js';

/** Only runs show how many lines it covers. */
interface MeasuredPlace extends FlushPlace {
  size: number;
  accessed: AccessedPlace;
}

/** A thread's actions, latest first. */
interface ActionLog {
  action: Action;
  earlier?: ActionLog;
}

/** Flushes and fences that are taken out. With `asGaps`, each leaves the gap `gapCount + index` behind. */
interface Deletions {
  barriers: readonly WrittenBarrier[];
  asGaps: boolean;
}

/** Code that a front end runs itself, as for C. Edits apply to its actions, so no guess needs a compiler. */
export class InterpretedCode implements EditableCode {
  readonly program: Executable;
  readonly isApproximate: boolean;
  private readonly places: (MeasuredPlace[] | undefined)[] = [];
  private readonly interpreted: InterpretedNotation;
  private allGaps?: readonly ThreadCode[];

  constructor(
    private readonly original: Executable,
    readonly info: SourceInfo,
    private readonly notation: Notation,
    private readonly budget: Budget,
    private readonly deletions: Deletions = { barriers: [], asGaps: false },
  ) {
    this.interpreted = notation.interpreted!;
    this.isApproximate = this.interpreted.isOptimized;
    this.program = deletions.barriers.length === 0 ? original : this.with([]);
  }

  placesAt(gap: number): FlushPlace[] {
    return (this.places[gap] ??= this.interpreted
      .placesAt(gap)
      .map((accessed) => ({ text: accessed.text, size: 1, general: true, justStored: accessed.justStored, accessed })));
  }

  frequencyOf(gap: number): number {
    const { loops, branches } = this.interpreted.nestingOf(gap);
    return estimatedFrequency(loops, branches);
  }

  /** Only those that some run passes: a header has many that a harness never calls. */
  writtenBarriers(): WrittenBarrier[] {
    const { original, info, notation, interpreted } = this;
    const all = info.gaps.flatMap(({ before: statement }, gap) =>
      (statement === undefined ? [] : notation.barriersOf(statement)).map((kind) => {
        const hasSideEffects = this.isApproximate || interpreted.mustStay(statement!);
        return {
          gap,
          barrier: { statement: statement!, kind, size: 1, runByThreads: false, runByRecovery: false, hasSideEffects },
        };
      }),
    );
    if (all.length > 0)
      surveyActions(original, new Set(all.map(({ gap }) => gap)), this.budget, ({ action, afterCrash, streak }) => {
        for (const { gap, barrier } of action.kind === 'gap' || action.kind === 'flush' ? all : [])
          if (action.kind === 'gap' && action.gap === gap)
            barrier[afterCrash ? 'runByRecovery' : 'runByThreads'] = true;
          else if (this.isOf(barrier, action)) barrier.size = Math.max(barrier.size, streak);
      });
    return all
      .map(({ barrier }) => barrier)
      .filter(({ runByThreads, runByRecovery }) => runByThreads || runByRecovery)
      .sort((a, b) => a.statement - b.statement);
  }

  with(insertions: readonly Insertion[]): Executable {
    const byGap = new Map<number, Insertion[]>();
    const watched = new Map<AccessedPlace, number>();
    for (const each of inProgramOrder(insertions)) {
      byGap.set(each.gap, [...(byGap.get(each.gap) ?? []), each]);
      if (isMeasured(each.place)) watched.set(each.place.accessed, each.gap);
    }
    const inserted = (gap: number, linesOf: (place: FlushPlace) => readonly number[], origin?: number): Action[] =>
      (byGap.get(gap) ?? []).flatMap((insertion) => {
        const { kind, place } = insertion;
        const own = origin ?? insertedOrigin(insertions, insertion);
        if (kind === 'sfence' || kind === 'mfence') return [{ kind, origin: own }];
        return flushActions(this.original, linesOf(place!), kind === 'flush', own);
      });
    const gaps = new Set([...byGap.keys(), ...[...watched.keys()].flatMap(({ since }) => since ?? [])]);
    return this.edited(gaps, {
      watched,
      replace: (action, covered) => {
        if (action.kind === 'gap')
          return inserted(action.gap, (place) =>
            isMeasured(place) ? measured(place, covered.get(place.accessed)) : [],
          );
        const gap = this.gapInPlaceOf(action);
        return gap === undefined ? undefined : inserted(gap, () => (action.kind === 'flush' ? [action.line] : []));
      },
    });
  }

  without(barriers: readonly WrittenBarrier[]): EditableCode {
    return new InterpretedCode(this.original, this.info, this.notation, this.budget, { barriers, asGaps: false });
  }

  withGapsFor(barriers: readonly WrittenBarrier[]): EditableCode {
    return new InterpretedCode(this.original, this.info, this.notation, this.budget, { barriers, asGaps: true });
  }

  withEndGaps(): Executable {
    const { gapCount, code } = this.program;
    const threads = code.threads.map((inner, thread) => {
      const gap: Action = { kind: 'gap', gap: gapCount + thread, origin: -1 };
      const replace = (action: Action): Action[] | undefined => (action.kind === 'end' ? [gap, action] : undefined);
      return new EditedThread(inner, { watched: new Map(), replace }, this.budget);
    });
    return { ...this.program, gapCount: gapCount + threads.length, code: { ...code, threads } };
  }

  start(thread: number, crashes: number, { pausesAtGaps }: { pausesAtGaps: boolean }): PausedThread {
    const { code } = this.original;
    const pausesAtAll = pausesAtGaps && !this.deletions.asGaps;
    const own = (
      pausesAtAll ? (this.allGaps ??= code.pausingAt!(new Set(this.info.gaps.keys())).threads) : code.threads
    )[thread];
    const pausedAt = (state: Paused, earlier?: ActionLog): PausedThread => {
      const { action } = state;
      const gap = this.gapInPlaceOf(action);
      return {
        action: gap === undefined ? action : { kind: 'gap', gap, origin: action.origin },
        resume: (value = 0) => pausedAt(own.resume(state, value), pausesAtAll ? { action, earlier } : undefined),
        linesOf: (place) =>
          isMeasured(place)
            ? measured(place, coveredBy(place.accessed, action, earlier))
            : action.kind === 'flush'
              ? [action.line]
              : [],
        isBrokenBy: (read) =>
          action.kind === 'persisted' &&
          action.expected.some(
            ({ cell, value, mask = WHOLE_CELL }) => code.merge(read(cell), value, mask) !== read(cell),
          ),
      };
    };
    return pausedAt(own.start(crashes));
  }

  private edited(gaps: ReadonlySet<number>, edits: ActionEdits): Executable {
    const code = this.original.code.pausingAt!(gaps);
    const threads = code.threads.map((inner) => new EditedThread(inner, edits, this.budget));
    return { ...this.original, code: { ...code, threads } };
  }

  /** For a flush or a fence that is taken out. */
  private gapInPlaceOf(action: Action): number | undefined {
    const index = kindOf(action) ? this.deletions.barriers.findIndex((barrier) => this.isOf(barrier, action)) : -1;
    return index < 0 ? undefined : this.original.gapCount + index;
  }

  private isOf({ kind, statement }: WrittenBarrier, action: Action): boolean {
    const own = kindOf(action);
    return (
      own !== undefined && isFlush(own) === isFlush(kind) && this.info.origins[action.origin]?.statement === statement
    );
  }
}

const isMeasured = (place: FlushPlace | undefined): place is MeasuredPlace =>
  place !== undefined && 'accessed' in place;

function measured(place: MeasuredPlace, covered: FlushedLines | undefined): readonly number[] {
  place.size = Math.max(place.size, covered?.size ?? 0);
  return covered?.lines ?? [];
}

/** At a gap, from the actions since the place's statement began. */
function coveredBy(place: AccessedPlace, at: Action, log: ActionLog | undefined): FlushedLines | undefined {
  const isStart = (action: Action): boolean =>
    action.kind === 'gap' && (action.gap === place.since || (at.kind === 'gap' && action.gap === at.gap));
  const actions: Action[] = [];
  for (let entry = log; entry && !isStart(entry.action); entry = entry.earlier) actions.push(entry.action);
  return actions.reduceRight<FlushedLines | undefined>((known, action) => place.cover(action, known), undefined);
}

function kindOf(action: Action): BarrierKind | undefined {
  if (action.kind === 'flush') return action.strong ? 'flush' : 'flushopt';
  return action.kind === 'sfence' || action.kind === 'mfence' ? action.kind : undefined;
}
