export type Limit = 'time' | 'memory' | 'cancelled';

/** Unwinds a search. Whoever catches it keeps what was found, and reports `incomplete`. */
export class LimitReached extends Error {
  constructor(readonly limit: Limit) {
    super(`The search stopped: ${limit}.`);
  }
}

export interface BudgetOptions {
  seconds?: number;
  megabytes?: number;
  /** How much memory is in use; only the host can tell. */
  usedBytes?: () => number;
  cancelled?: () => boolean;
  /** Called about ten times a second. */
  onProgress?: (states: number) => void;
}

/** The limits of one job. Every loop that may run long calls `visit` or `tick`, which throw `LimitReached`. */
export class Budget {
  /** How many states have been visited. */
  states = 0;
  private readonly deadline: number;
  private countdown = 1;
  private nextProbe = 0;

  constructor(readonly options: BudgetOptions = {}) {
    this.deadline = Date.now() + (options.seconds ?? Infinity) * 1000;
  }

  get secondsLeft(): number {
    return Math.max(0, this.deadline - Date.now()) / 1000;
  }

  /** Counts one state. */
  visit(): void {
    this.states++;
    this.tick();
  }

  tick(): void {
    if (--this.countdown <= 0) this.checkLimits();
  }

  /** Call before a large allocation. */
  reserve(bytes: number): void {
    const { megabytes = Infinity, usedBytes } = this.options;
    if ((usedBytes?.() ?? 0) + bytes > megabytes * 2 ** 20) this.stop('memory');
  }

  /** A budget for a part of the job, with at most so many of the remaining seconds. */
  portion(seconds: number): Budget {
    return new Budget({ ...this.options, seconds: Math.min(seconds, this.secondsLeft) });
  }

  /** At once, for those who wait. */
  checkLimits(): void {
    this.countdown = 128;
    const now = Date.now();
    if (now >= this.deadline) this.stop('time');
    if (this.options.cancelled?.()) this.stop('cancelled');
    if (now < this.nextProbe) return;
    if (this.nextProbe > 0) {
      this.reserve(0);
      this.options.onProgress?.(this.states);
    }
    this.nextProbe = now + 100;
  }

  private stop(limit: Limit): never {
    this.countdown = 1;
    throw new LimitReached(limit);
  }
}
