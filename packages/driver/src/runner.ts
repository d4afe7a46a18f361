import type { Lowered, Report } from '@afterimage/core';

export interface TaskOptions extends Listeners {
  /** Names the file. Tasks with one key share a cache, and keep to the worker that holds it. */
  key?: string;
  signal?: AbortSignal;
}

export interface Listeners {
  /** The text has been read. */
  onLowered?: (lowered: Lowered) => void;
  /** What a check has found so far. */
  onReport?: (partial: Report, lowered: Lowered) => void;
  /** Called about ten times a second. */
  onProgress?: (states: number) => void;
}

/** When to kill a task that does not stop by itself. Reading the text is not part of its time limit. */
export const killAfterMilliseconds = (seconds: number): number =>
  Math.min(Math.ceil(seconds * 1100 + 5000), 2 ** 31 - 1);
