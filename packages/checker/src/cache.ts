import { type Program, programKey } from '@afterimage/core';
import { LRUCache } from 'lru-cache';
import type { Recording } from './recording.js';
import type { Verdicts } from './verdicts.js';

const MAX_CHARACTERS = 8e6;

/** What earlier checks of one file have found, by the content of the program. */
export class CheckCache {
  /** Of the last complete search. It keeps that search's tables alive, so the host weighs it, and may drop the cache. */
  recorded: { key: string; recording: Recording } | undefined;
  /** The latest verdicts, whose witnesses are tried first after an edit. */
  latest: Verdicts | undefined;
  private readonly results = new LRUCache<string, { value: unknown }>({ maxSize: MAX_CHARACTERS });
  private readonly keys = new WeakMap<Program, string>();

  /** The result of `compute` for this program or an equal one. It must be plain data without spans or names. */
  remember<T>(
    program: Program,
    topic: string,
    compute: () => T,
    isWorthKeeping: (value: T) => boolean = () => true,
  ): T {
    if (!this.keys.has(program)) this.keys.set(program, programKey(program));
    return this.rememberBy(`${topic} ${this.keys.get(program)}`, compute, isWorthKeeping);
  }

  rememberBy<T>(key: string, compute: () => T, isWorthKeeping: (value: T) => boolean): T {
    const known = this.results.get(key);
    if (known) return known.value as T;
    const value = compute();
    if (isWorthKeeping(value))
      this.results.set(key, { value }, { size: key.length + (JSON.stringify(value)?.length ?? 0) });
    return value;
  }
}
