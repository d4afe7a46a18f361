import { type BarrierKind, hasFeature, MAIN_FILE } from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import { type FlushPlace, Insertion, TURN } from '../code/insertion.js';

/** What may be inserted at a gap. Of the flushes with a fixed address, only those of `lines` need be listed. */
export type CandidateInsertions = (gap: number, lines: readonly number[]) => Insertion[];

/** Every fence, and with `flushes` every flush of a place that can be named. */
export function allCandidates(code: EditableCode, { flushes }: { flushes: boolean }): CandidateInsertions {
  const { model, options, threads } = code.program;
  const offersFlushes = flushes && hasFeature(model, 'crashes') && !options.eadr;
  const overtakingShows = offersFlushes && threads.length > 1 && !model.sequential;
  const fenceSlots: [BarrierKind, number][] = [
    ['sfence', TURN.fence],
    ['mfence', TURN.fence],
  ];
  const flushSlots: [BarrierKind, number][] = [
    ['flushopt', TURN.flush],
    ['flush', TURN.flush],
  ];
  if (overtakingShows) {
    fenceSlots.push(['sfence', TURN.leadingFence]);
    flushSlots.push(['flushopt', TURN.trailingFlush]);
  }

  const made = new Map<number | FlushPlace, Insertion[]>();
  const insertionsOf = (gap: number, place?: FlushPlace): Insertion[] => {
    if (!made.has(place ?? gap)) {
      const slots = place ? flushSlots : fenceSlots;
      const insertions = slots.map(
        ([kind, turn]) => new Insertion(kind, gap, turn, place, rankOf(code, gap, turn, place)),
      );
      made.set(place ?? gap, insertions);
    }
    return made.get(place ?? gap)!;
  };
  return (gap, lines) => [
    ...insertionsOf(gap),
    ...(offersFlushes ? code.placesAt(gap, lines) : []).flatMap((place) => insertionsOf(gap, place)),
  ];
}

/** First the words of the store, then the usual order within a gap, running seldom, standing by the store, and early. */
function rankOf(code: EditableCode, gap: number, turn: number, place?: FlushPlace): number {
  const { gaps, statements } = code.info;
  const { after, before } = gaps[gap];
  const halfOctaves = Math.round(2 * Math.log2(code.frequencyOf(gap)));
  const digits = [
    [+(place?.general === false), 2],
    [+(turn === TURN.leadingFence || turn === TURN.trailingFlush), 2],
    [Math.min(255, Math.max(0, 128 + halfOctaves)), 256],
    [+(place?.justStored === false), 2],
    // What a file includes comes before its own text.
    [+(statements[after ?? before!].span.file === MAIN_FILE), 2],
  ];
  const position = (1 + (after ?? statements.length + before!)) / (1 + 2 * statements.length);
  return digits.reduce((rank, [digit, base]) => rank * base + digit, 0) + position;
}
