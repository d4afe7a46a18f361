import type { CheckCache } from '@afterimage/checker';
import type { Lowered, Report } from '@afterimage/core';

/** What the thread that performs a task supplies. */
export interface Host {
  cache?: CheckCache;
  /** Memory is getting short. Says whether that freed any. */
  dropCaches?: () => boolean;
  cancelled?: () => boolean;
  onLowered?: (lowered: Lowered) => void;
  onReport?: (partial: Report) => void;
  onProgress?: (states: number) => void;
}
