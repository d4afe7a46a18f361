import { CheckCache } from '@afterimage/checker';
import { collectGarbage, megabytesInUse } from './memory.js';

const CACHED_FILES = 8;

/** What an idle worker may keep, as a share of the memory limit. */
const KEPT_SHARE = 0.25;

/** Less is not worth a collection. It is also more than a worker needs without any cache. */
const SLACK_MEGABYTES = 48;

/** What a worker remembers about files. Nothing can tell what a cache keeps alive, so they are weighed by collecting. */
export class WorkerCaches {
  /** The least recently used first. */
  private readonly caches = new Map<string, CheckCache>();
  private liveMegabytes = 0;

  of(key: string): CheckCache {
    const cache = this.caches.get(key) ?? new CheckCache();
    this.caches.delete(key);
    this.caches.set(key, cache);
    if (this.caches.size > CACHED_FILES) this.dropOldest();
    return cache;
  }

  forget(key: string): void {
    if (this.caches.delete(key) && this.liveMegabytes > SLACK_MEGABYTES) this.collect();
  }

  /** Says whether there was anything to drop. A running task may hold on to its cache, so the recordings are cut off. */
  clear(): boolean {
    const hadAny = this.caches.size > 0;
    for (const cache of this.caches.values()) cache.recorded = undefined;
    this.caches.clear();
    return hadAny;
  }

  /** Between tasks: gives garbage back to the system, and drops caches until the rest is within its share. */
  trim(limitMegabytes: number): void {
    if (megabytesInUse() < this.liveMegabytes + SLACK_MEGABYTES) return;
    this.collect();
    while (this.liveMegabytes > Math.max(limitMegabytes * KEPT_SHARE, SLACK_MEGABYTES) && this.caches.size > 0) {
      this.dropOldest();
      this.collect();
    }
  }

  private dropOldest(): void {
    const [oldest] = this.caches.keys();
    this.caches.delete(oldest);
  }

  private collect(): void {
    collectGarbage();
    this.liveMegabytes = megabytesInUse();
  }
}
